package job

import (
	"regexp"
	"strings"

	"github.com/cocops/cocops/internal/base/buildinfo"
	"github.com/cocops/cocops/internal/base/flagvalue"
)

var plainWord = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

// Quote returns a word so that a shell takes it as it is.
func Quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// Line returns a command of the named program as a user would type it.
func Line(program, command string, flags []Setting) string {
	words := []string{program, command}
	if program != buildinfo.InstalledName {
		words[0] = "bin/" + program
	}
	for _, f := range flags {
		switch {
		case flagvalue.LooksLikeFlag(f.Text): // as a word of its own, it would not be taken as a value
			words = append(words, Quote("--"+f.Name+"="+f.Text))
		case !IsSwitch(f.Name):
			words = append(words, "--"+f.Name, Quote(f.Text))
		case f.Text == "true":
			words = append(words, "--"+f.Name)
		default:
			words = append(words, Quote("--"+f.Name+"="+f.Text))
		}
	}
	return strings.Join(words, " ")
}
