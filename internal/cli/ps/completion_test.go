package ps

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
)

// typists type $KEYS, tabs included, into a shell that has read the file "script". Its cocops
// prints its arguments, with bars between them.
var typists = map[string]string{
	"bash": `
		echo 'cocops() { local IFS="|"; echo "$*"; }' | cat script - >rc
		echo "cocops $KEYS" | bash --noprofile --rcfile rc -i`,
	"zsh": `
		zmodload zsh/zpty
		zpty shell zsh -fi
		zpty -w shell 'autoload compinit; compinit -u; source ./script'
		zpty -w shell 'cocops() { print -r -- ${(j:|:)@} >typed; exit }; print rea""dy'
		zpty -r shell seen '*ready*'
		zpty -w shell "cocops $KEYS"
		zpty -r shell >/dev/null
		cat typed && rm typed`,
	// Fish tells what it would offer without a terminal. A tab takes the offer if there is just one.
	"fish": `
		source script
		function cocops; string join -- '|' $argv; or true; end
		set line 'cocops '
		for key in (string split -- '' $KEYS)
			if test $key != \t
				set line "$line$key"
				continue
			end
			set offers (complete -C "$line" | string split -f 1 -- \t)
			if test (count $offers) = 1
				set line (string replace -r -- '[^ ]*$' '' $line)(string escape -- $offers)' '
			end
		end
		eval $line`,
}

func TestShellsComplete(t *testing.T) {
	for _, shell := range shells {
		t.Run(shell, func(t *testing.T) {
			if _, err := exec.LookPath(shell); err != nil {
				t.Skipf("needs %s", shell)
			}
			dir := folderWithCompletion(t, shell)
			for keys, want := range completions {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				cmd := exec.CommandContext(ctx, shell, "-c", typists[shell])
				cmd.Dir = dir
				cmd.Env = []string{"KEYS=" + keys, "HOME=" + dir, "PATH=" + os.Getenv("PATH"), "INPUTRC=/dev/null", "TERM=dumb"}
				cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // or it would take over the terminal
				out, err := cmd.Output()
				cancel()
				if got := strings.TrimSpace(string(out)); err != nil || got != want {
					t.Errorf("typing %q gives %q and the error %v, want %q", keys, got, err, want)
				}
			}
		})
	}
}

var completions = map[string]string{
	"loca\t":                     "local",
	"--vers\t":                   "--version",
	"help pred\t":                "help|predict",
	"completion f\t":             "completion|fish",
	"local --optimi\t":           "local|--optimizer",
	"local --json --stand\t":     "local|--json|--standardize",
	"local --hel\t":              "local|--help",
	"local --optimizer rms\t":    "local|--optimizer|rmsprop",
	"local --optimizer fis\t":    "local|--optimizer|fista",
	"sim --problem=softm\t":      "sim|--problem=softmax",
	"local --data my\t":          "local|--data|my rows.csv",
	"local --data=my\t":          "local|--data=my rows.csv",
	"local --data my\t--stand\t": "local|--data|my rows.csv|--standardize",
	"methods --optimi\t":         "methods|--optimi", // another command's flag
	"worker --lifel\t":           "worker|--lifel",   // a hidden flag
	"nov\tsec\t--unh\t":          "novel|second|--unheard-of",

	"nest\tinn\t--deep\t":              "nested|inner-one|--deepest",
	"nested --shal\t":                  "nested|--shallow",
	"lab stragg\t--seeds 2 --ou\t":     "lab|stragglers|--seeds|2|--out",
	"nested inner-one --shal\t":        "nested|inner-one|--shal", // the parent's flag
	"nested local --optimi\t":          "nested|local|--optimi",   // a namesake's flag
	"nested inner-one inn\t":           "nested|inner-one|inn",
	"nested secr\t":                    "nested|secr", // a hidden command
	"nested inner-one --data my\t":     "nested|inner-one|--data|my rows.csv",
	"nested inner-one --problem sof\t": "nested|inner-one|--problem|softmax",
}

// folderWithCompletion returns a folder with a data file, and the script for cocops with two more commands.
func folderWithCompletion(t *testing.T, shell string) string {
	t.Helper()
	const awkward = `it's [a]: \ "b" $(c)`
	var script strings.Builder
	program := Installed()
	program.Writer = &script
	program.Commands = append(program.Commands, &cli.Command{
		Name: "novel", Args: true, ArgsUsage: "first|second", Flags: []cli.Flag{&cli.BoolFlag{Name: "unheard-of"}},
	}, &cli.Command{
		Name: "nested", Flags: []cli.Flag{&cli.BoolFlag{Name: "shallow"}},
		Subcommands: []*cli.Command{{Name: "local"}, {Name: "secret", Hidden: true}, {
			Name: "inner-one", Usage: awkward,
			Flags: []cli.Flag{&cli.BoolFlag{Name: "deepest", Usage: awkward}, &cli.StringFlag{Name: "data"}, &cli.StringFlag{Name: "problem"}},
		}},
	})
	if code := command.Run(program, []string{"cocops", "completion", shell}); code != 0 {
		t.Fatalf("the exit code is %d", code)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{"script": script.String(), "my rows.csv": ""} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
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
