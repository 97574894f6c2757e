package dataset_test

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/planner"
)

var (
	// advisedFlag matches a flag with a value that the user can type as it stands.
	advisedFlag = regexp.MustCompile(`--(ignore|categorical|header|decimal|separator|missing|missing-words|problem|encoding)` +
		`(?:, such as)? (\d+|yes|no|point|comma|semicolon|space|drop|mean|none|logistic|softmax|squares|windows-1251)\b(?: or (softmax|squares))?`)
	asksForAChange = regexp.MustCompile(`fix (the|its) |write them alike|add [a-z ]+ to the file|save the file`)
	showsAPlace    = regexp.MustCompile(`t:\d+: |line \d+, column \d+|every row of`)
)

// follow takes every piece of advice in turn, to its end. It fails if a refusal comes twice on the way, or offers no
// way forward. Flags that take lists add up, and the last value of any other flag wins.
func follow(t *testing.T, path string, flags map[string]string, seen []string) {
	line := "--shards 1 --rounds 3 --data " + path
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		line += " --" + name + " " + flags[name]
	}
	j, err := jobtest.Job(t, line)
	if err != nil {
		t.Fatal(err)
	}
	resolved, err := planner.Job(j, 1)
	if err == nil {
		jobtest.Train(t, resolved)
		return
	}

	refusal := err.Error()
	if slices.Contains(seen, refusal) || len(seen) > 10 {
		t.Fatalf("%v leads in a circle:\n%s\n%s", flags, strings.Join(seen, "\n"), refusal)
	}
	if !showsAPlace.MatchString(refusal) {
		t.Errorf("%v: no line is shown: %s", flags, refusal)
	}
	advised := advisedFlag.FindAllStringSubmatch(refusal, -1)
	if len(advised) == 0 && !asksForAChange.MatchString(refusal) {
		t.Errorf("%v: there is no way forward: %s", flags, refusal)
	}

	for _, advice := range advised {
		name := advice[1]
		for _, value := range slices.DeleteFunc(advice[2:], func(s string) bool { return s == "" }) {
			next := maps.Clone(flags)
			if (name == "ignore" || name == "categorical") && flags[name] != "" {
				value = flags[name] + "," + value
			}
			next[name] = value
			follow(t, path, next, append(slices.Clip(seen), refusal))
		}
	}
}

func TestFollowingAdviceEnds(t *testing.T) {
	const gaps = "a,b,y\n1,,0\n,2,1\n3,,1\n,4,0\n"
	files := map[string]string{
		"empty labels":         "a,b,y\n1,2,\n3,4,\n",
		"labels all NA":        "a,b,y\n1,2,NA\n3,4,NA\n",
		"an empty column":      "a,b,y\n1,,0\n2,,1\n",
		"no complete row":      gaps,
		"only an id":           "name,y\n" + repeated(5, "n%d,0\n") + repeated(5, "m%d,1\n"),
		"two ids":              "k,l,a,y\n" + repeated(5, "n%d,o%[1]d,1,0\n") + repeated(5, "m%d,p%[1]d,2,1\n"),
		"only row numbers":     ",y\n0,1\n1,0\n",
		"only headings":        "a,b,y\n",
		"headings twice":       "a,b,y\na,b,y\n",
		"only comments":        "a,y\n# c,d,e\n",
		"one column":           "y\nu\nv\nu\n",
		"numerals as headings": "400,410,class\n1,2,a\n3,4,b\n5,6,a\n3,3,b\n",
		"counting":             "0,1,2\n" + repeated(5, "%d,0.5,1\n") + repeated(5, "%d,0.5,0\n"),
		"a word on top":        "x,1,0\n2,3,1\n4,5,0\n6,7,1\n",
		"spaces in headings":   "body mass top speed\n1 0\n2 1\nx 1\n4 0\n",
		"joined words":         "c,y\nu,no\nv,yes\nc,y\nu,no\nv,yes\nu,yes\n",
		"other headings":       "a,b,y\n1,2,0\n3,4,1\nb,a,y\n5,6,0\n7,8,1\n",
		"both marks":           "a;b;y\n1,5;1;0\n2.5;2;1\n",
		"both marks in labels": "a;y\n1;1,5\n2;2.5\n",
		"both groupings":       "a;b;y\n1,234.5;1;0\n1.234,5;2;1\n",
		"doubtful commas":      "a;y\n1,234;0\n2,500;1\n",
		"a title or decimals":  "x\n1,5\n2,25\n",
		"a word in numbers":    "a,b,y\n1,1,0\n2,NA,1\n-,3,0\n4,4,1\n",
		"NA of both kinds":     "c,a,y\nEU,1,0\nNA,2,1\nEU,NA,0\n,4,1\nEU,5,1\n",
		"a word in labels":     "a,y\n1,0\n2,1\n3,yes\n4,1\n",
		"three words":          "a,y\n1,u\n2,v\n3,w\n4,u\n",
		"one word":             "a,y\n1,u\n2,u\n",
		"many numbers":         "a,y\n" + repeated(120, "1,%d.5\n"),
		"many words":           "a,y\n" + repeated(120, "1,w%d\n"),
		"pairs between tabs":   repeated(5, "%d 7\t0\n") + repeated(5, "%d 8\t1\n"),
		"a short row":          "a,b,y\n1,2,0\n3,1\n4,5,1\n",
		"an open quote":        "a,y\n1,0\n\"2,1\n3,0\n",
		"no code page":         "c,y\n\x98\x98\x98,0\nu,1\n",
		"too large":            "a,y\n1e31,0\n2,1\n",
	}
	starts := []map[string]string{
		{}, {"label": "2"}, {"problem": "squares"}, {"problem": "softmax"}, {"header": "yes"}, {"header": "no"},
		{"missing": "drop"}, {"missing": "mean"}, {"categorical": "1"}, {"decimal": "point"}, {"decimal": "comma"},
	}
	for name, text := range files {
		t.Run(name, func(t *testing.T) {
			path := jobtest.File(t, "t", text)
			for _, flags := range starts {
				mayLackColumn2 := name == "one column" || name == "a title or decimals"
				if flags["label"] == "" || !mayLackColumn2 {
					follow(t, path, flags, nil)
				}
			}
		})
	}
}
