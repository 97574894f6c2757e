package scripts

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// runWithStubs runs a copy of a script beside a ps that prints its arguments, and a go that does nothing.
func runWithStubs(t *testing.T, script string, args ...string) string {
	t.Helper()
	root := t.TempDir()
	if err := os.CopyFS(filepath.Join(root, "scripts"), os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	bin := filepath.Join(root, "bin")
	if err := os.Mkdir(bin, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, body := range map[string]string{"go": "", "ps": `echo "$*"; exit 1`} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\n"+body+"\n"), 0o755); err != nil {
			t.Fatal(err)
		}
	}

	cmd := exec.Command("bash", append([]string{filepath.Join(root, "scripts", script)}, args...)...)
	cmd.Dir = root
	cmd.Env = append(os.Environ(), "WORKERS=", "PATH="+bin+":"+os.Getenv("PATH"))
	out, _ := cmd.CombinedOutput() // the stub fails, which ends the script
	return string(out)
}

func TestScriptsRepeatNoFlag(t *testing.T) {
	for line, want := range map[string]string{
		"failover.sh":                          "local --rounds 1000 --compute 4ms --out ",
		"failover.sh --rounds 500":             "local --compute 4ms --rounds 500 --out ",
		"failover.sh -compute=1ms --rounds=50": "local -compute=1ms --rounds=50 --out ",
		"scaling.sh --seeds 1 --vary l2=0,1": "bench --vary workers=1,2,4,8 --eval-every 20 --rounds 200 " +
			"--compute 10ms --optimizer sgd --by gradients_per_second --engine local --seeds 1 --vary l2=0,1\n",
		"scaling.sh --vary workers=3": "bench --seeds 3 --eval-every 20 --rounds 200 " +
			"--compute 10ms --optimizer sgd --by gradients_per_second --engine local --vary workers=3\n",
		"install.sh --prefix a --prefix=b": `note: --prefix is repeated, and its last value counts: "b" replaces "a"`,
		"install.sh --prefix --help":       "--prefix needs a folder",
	} {
		words := strings.Fields(line)
		if got := runWithStubs(t, words[0], words[1:]...); !strings.Contains(got, want) {
			t.Errorf("%s prints\n%s\nwithout\n%s", line, got, want)
		}
	}
}
