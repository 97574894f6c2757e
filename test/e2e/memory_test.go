package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

// Under a limit on memory, a job must train or be refused with the figures. It must never crash.
func TestJobsThatDoNotFitInMemoryAreRefused(t *testing.T) {
	if jobtest.UnderRace() || runtime.GOOS != "linux" {
		t.Skip("it needs Linux's limit on address space, under which the race detector cannot start")
	}
	t.Parallel()
	var words strings.Builder
	words.WriteString("k,a,y\n")
	for i := range 40000 {
		if i < 20000 {
			fmt.Fprint(&words, "w", i)
		}
		fmt.Fprintf(&words, ",%d,%d\n", i%7, i%2)
	}
	halfEmpty := " --categorical k --data " + jobtest.File(t, "k.csv", words.String())
	withIndex := func(index int) string {
		return " --data " + jobtest.File(t, "wide", fmt.Sprintf("1 1:1\n-1 2:1\n1 %d:1\n-1 3:1\n", index))
	}

	for _, c := range []struct{ command, cause string }{
		{"sim --missing mean" + halfEmpty, `needs about 4.8 GB of memory`},
		{"sim --missing drop" + halfEmpty, ""}, // as the refusal advises
		{"sim" + withIndex(16777215), "number the features without gaps"},
		{"sim --standardize" + withIndex(16777215), "of memory"},
		{"local" + withIndex(4000000), "with --servers 3 and --workers 4"},
		{"sim --optimizer sgd --denoiser none" + withIndex(3000000), ""},
		{"sim --data synthetic:classification,rows=2000000,features=100", "generating synthetic"},
		{"sim --standardize --data synthetic:classification,rows=2000,features=100000,nonzeros=1", "--standardize fills in"},
		{"sim --problem quadratic --dim 100000 --shards 4000", "fewer --shards"},
		{"sim --problem mlp --hidden 60000 --data synthetic:classification,rows=20,features=200", "of memory"},
	} {
		out := filepath.Join(t.TempDir(), "out")
		script := `ulimit -v 3000000; exec "$0" ` + c.command + ` --rounds 2 --out "$1"`
		ps := exec.CommandContext(t.Context(), "sh", "-c", script, filepath.Join(binDir, "ps"), out)
		output, _ := ps.CombinedOutput()
		_, err := os.Stat(out)

		refused := ps.ProcessState.ExitCode() == 2 && err != nil && bytes.Contains(output, []byte("(ulimit -v)"))
		asExpected := ps.ProcessState.Success()
		if c.cause != "" {
			asExpected = refused && bytes.Contains(output, []byte(c.cause))
		}
		if !asExpected {
			t.Errorf("%s: %v, want %q in\n%.600s", c.command, ps.ProcessState, c.cause, output)
		}
	}
}
