package job_test

import (
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

func TestTextbookNamesAreStoredAsMainNames(t *testing.T) {
	for alias, name := range map[string]string{"ista": "gd", "FISTA": "nesterov", "heavy-ball": "momentum"} {
		text, err := jobtest.Resolve(t, "--problem quadratic --optimizer "+alias).Plan.Job.YAML()
		if err != nil || !strings.Contains(string(text), "optimizer: "+name+"\n") {
			t.Errorf("%s gives the error %v and this file, want the optimizer %s:\n%s", alias, err, name, text)
		}
	}
}
