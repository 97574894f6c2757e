package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/problem"
)

// fromRepository returns the text of one of the repository's files.
func fromRepository(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("../..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestManualHasEveryMethod(t *testing.T) {
	t.Parallel()
	page := fromRepository(t, "docs/methods.md")
	table := start(t, "ps methods --markdown").wait(0).stdout.String()
	_, rules, found := strings.Cut(page, "\n\n"+table+"\n")
	if !found {
		t.Fatalf("docs/methods.md must hold this table:\n%s", table)
	}
	rules, _, _ = strings.Cut(rules, "## What the defaults reach")
	for _, name := range job.MethodNames() {
		if !strings.Contains(rules, "\n| `"+name+"` | ") {
			t.Errorf("docs/methods.md has no rule for %s", name)
		}
	}
}

func TestManualHasEveryFieldAndProblem(t *testing.T) {
	page := fromRepository(t, "docs/jobs.md")
	for _, name := range problem.Names() {
		if !strings.Contains(page, "\n| `"+name+"`") {
			t.Errorf("docs/jobs.md has no row for the problem %s", name)
		}
	}
	for _, field := range job.Fields {
		if !strings.Contains(page, "`"+field.Name+"`") && !strings.Contains(page, "`--"+field.Name+"`") {
			t.Errorf("docs/jobs.md lacks the field %s", field.Name)
		}
	}
}

// The page's code is laid over the source for one build, which leaves the repository as it is.
func TestTheWalkThroughExtendingWorks(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	page := fromRepository(t, "docs/extending.md")
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	replace := map[string]string{}
	for _, m := range regexp.MustCompile("(?s)(?:Create|Add a line to `(\\w+)` in) `([^`]+)`:\n\n```go\n(.*?)```").FindAllStringSubmatch(page, -1) {
		table, name, code := m[1], m[2], m[3]
		if table != "" {
			source := fromRepository(t, name)
			if strings.Contains(source, code) {
				t.Skip("this clone has been through the walk")
			}
			opening := regexp.MustCompile("\nvar " + table + " = .*\n").FindString(source)
			code = strings.Replace(source, opening, opening+code, 1)
		}
		replace[filepath.Join(root, name)] = jobtest.File(t, filepath.Base(name), code)
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(t.TempDir(), "ps")
	if out, err := exec.Command("go", "build", "-overlay", jobtest.File(t, "overlay.json", string(overlay)), "-o", program, ".").CombinedOutput(); err != nil {
		t.Fatalf("building: %v\n%s", err, out)
	}
	for method, within := range map[string]float64{"optimistic": 1e-2, "newton": 1e-12} {
		s := start(t, program+" sim --json --out out --problem log-cosh --data synthetic:regression,rows=400,features=5 --optimizer "+method).wait(0).summary()
		if !(float64(s.Gap) < within) {
			t.Errorf("%s ends with the gap %v", method, s.Gap)
		}
	}
}
