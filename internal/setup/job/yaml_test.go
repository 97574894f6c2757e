package job_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/setup/job"
)

// Each value that is accepted must be spelt in a way that reads back the same.
func FuzzReadYAML(f *testing.F) {
	for _, text := range []string{
		"rounds: 5\nstep: 0.5/L\nsync: ssp:3\n", "\ufeff---\r\ndata: \"a b.csv\" # mine\r\nignore: [id, 3-5]\r\nseparator: ';'\r\n",
		"l2: &a 0.1\nl1: *a\nconstraint: box:0,1\npositive: no\nintercept: yes\n",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		j, again := job.New(), job.New()
		if j.ReadYAML("job", strings.NewReader(text)) != nil {
			return
		}
		for _, s := range j.Settings() {
			if j.Given(s.Name) {
				if err := again.Set(s.Name, s.Text); err != nil {
					t.Fatalf("%q set %s to %q: %v", text, s.Name, s.Text, err)
				}
			}
		}
		for _, s := range j.Settings() {
			if j.Given(s.Name) && slices.ContainsFunc(again.Settings(), func(other job.Setting) bool { return other.Name == s.Name && other.Text != s.Text }) {
				t.Errorf("%s, which is %q, changed when it was read back", s.Name, s.Text)
			}
		}
	})
}
