package flagvalue

import (
	"regexp"
	"slices"
	"strings"
)

var flagWord = regexp.MustCompile(`^--?[a-zA-Z][\w-]*(=|$)`)

// LooksLikeFlag reports whether a word of a command line has the form of a flag, as --json, -h and
// --out=x do. A negative number, a lone dash and a phrase such as "--denoiser none" do not.
func LooksLikeFlag(word string) bool { return flagWord.MatchString(word) }

// JoinLists joins comma-separated lists into one. It leaves out an empty list, and any entry that an
// earlier list has.
func JoinLists(lists []string) string {
	var entries []string
	for _, list := range lists {
		if list != "" {
			entries = AppendNew(entries, strings.Split(list, ","))
		}
	}
	return strings.Join(entries, ",")
}

// AppendNew appends to earlier those of the later entries that it does not have.
func AppendNew(earlier, later []string) []string {
	all := slices.Clone(earlier)
	for _, entry := range later {
		if !slices.Contains(earlier, entry) {
			all = append(all, entry)
		}
	}
	return all
}
