//go:build system

package system

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

const extendingPage = "docs/extending.md"

// codeEdit matches a new file, or a new line of a table.
var codeEdit = regexp.MustCompile("(?s)(?:Create|Add a line to `(\\w+)` in) `([^`]+)`:\n\n```go\n(.*?)```")

// walkThroughExtending edits a clone as the page tells its reader to, and then runs the page's commands.
func (u *user) walkThroughExtending(p *page, clone string) {
	t := u.t
	write := func(name, text string) { must(t, os.WriteFile(filepath.Join(clone, name), []byte(text), 0o644)) }
	replace := func(name, old, text string) {
		source := read(clone, name)
		if old == "" || !strings.Contains(source, old) {
			t.Fatalf("%s has no place for %q", name, text)
		}
		write(name, strings.Replace(source, old, text, 1))
	}
	for _, m := range codeEdit.FindAllStringSubmatch(read(clone, p.path), -1) {
		table, file, code := m[1], m[2], m[3]
		switch source := read(clone, file); {
		case strings.Contains(source, code):
			t.Skip("this clone has been through the walk")
		case table == "":
			write(file, code)
		default:
			opening := regexp.MustCompile("\nvar " + table + " = .*\n").FindString(source)
			replace(file, opening, opening+code+"\n")
		}
	}

	// The page leaves the words of the manual to its reader.
	sh := func(commands string) string { return u.sh(0, "cd '"+clone+"'; "+commands) }
	replace("docs/methods.md", sh("bin/ps methods --markdown"), sh("go run ./cmd/ps methods --markdown"))
	replace("docs/methods.md", "\n## Adaptive methods", "\n| `optimistic` | its rule |\n\n## Adaptive methods")
	replace("docs/jobs.md", "\n| `squares`", "\n| `log-cosh` | its loss; and `optimism` is a field |\n| `squares`")

	must(t, u.runPage(p, clone))

	for method, within := range map[string]float64{"optimistic": 1e-2, "newton": 1e-12} {
		sh("bin/ps sim --problem log-cosh --data synthetic:regression,rows=400,features=5 --out " + method + " --optimizer " + method)
		var s runfolder.Summary
		must(t, json.Unmarshal([]byte(read(clone, method, runfolder.SummaryFile)), &s))
		if !(float64(s.Gap) < within) {
			t.Errorf("%s ends with the gap %v", method, s.Gap)
		}
	}
}
