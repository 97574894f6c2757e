package app

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/command"
)

// TestBashCompletes types lines, tabs included, into an interactive bash whose cocops prints its arguments.
func TestBashCompletes(t *testing.T) {
	var script strings.Builder
	program := Installed()
	program.Writer = &script
	program.Commands = append(program.Commands, &cli.Command{
		Name: "novel", Args: true, ArgsUsage: "first|second", Flags: []cli.Flag{&cli.BoolFlag{Name: "unheard-of"}},
	})
	if code := command.Run(program, []string{"cocops", "completion", "bash"}); code != 0 {
		t.Fatalf("the exit code is %d", code)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{
		"rc":          script.String() + `cocops() { local IFS='|'; echo "$*"; }`,
		"my rows.csv": "",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for typed, want := range map[string]string{
		"loc\t":                      "local",
		"--vers\t":                   "--version",
		"help pred\t":                "help|predict",
		"completion f\t":             "completion|fish",
		"local --optimi\t":           "local|--optimizer",
		"local --json --stand\t":     "local|--json|--standardize",
		"local --hel\t":              "local|--help",
		"local --optimizer rms\t":    "local|--optimizer|rmsprop",
		"sim --problem=softm\t":      "sim|--problem=softmax",
		"local --data my\t":          "local|--data|my rows.csv",
		"local --data=my\t":          "local|--data=my rows.csv",
		"local --data my\t--stand\t": "local|--data|my rows.csv|--standardize",
		"methods --optimi\t":         "methods|--optimi", // another command's flag
		"worker --lifel\t":           "worker|--lifel",   // a hidden flag
		"nov\tsec\t--unh\t":          "novel|second|--unheard-of",
	} {
		bash := exec.CommandContext(t.Context(), "bash", "--noprofile", "--rcfile", "rc", "-i")
		bash.Dir, bash.Env = dir, []string{"HOME=" + dir, "INPUTRC=/dev/null", "TERM=dumb"}
		bash.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // or it would take over the terminal
		bash.Stdin = strings.NewReader("cocops " + typed + "\n")
		out, err := bash.Output()
		if got := strings.TrimSpace(string(out)); err != nil || got != want {
			t.Errorf("typing %q gives %q and the error %v, want %q", typed, got, err, want)
		}
	}
}

func TestCompletionNeedsOneKnownShell(t *testing.T) {
	for _, line := range []string{"cocops completion", "cocops completion tcsh", "cocops completion bash zsh"} {
		var out strings.Builder
		program := Installed()
		program.Writer = &out
		if code := command.Run(program, strings.Fields(line)); code != command.BadInput || out.Len() > 0 {
			t.Errorf("%q exits with %d and prints %q, want %d and nothing", line, code, &out, command.BadInput)
		}
	}
}
