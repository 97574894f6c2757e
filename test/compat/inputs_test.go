package compat

import (
	"io"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/cli/ps"
	"github.com/cocops/cocops/internal/cli/worker"
	"github.com/cocops/cocops/internal/rpc/wire"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/problem"
)

// commandFacts describes the commands, flags and environment variables of the three programs.
func commandFacts(t *testing.T) []string {
	facts := []string{
		"the servers' addresses are in $" + wire.ClusterVariable,
		"the credential is in $" + wire.CredentialVariable,
		"the worker's id is in $" + wire.WorkerIDVariable,
	}
	workerCommand := worker.Command()
	workerApp := &cli.App{Name: workerCommand.Name, Flags: workerCommand.Flags, Action: workerCommand.Action}

	for _, app := range []*cli.App{ps.New(), ps.Installed(), workerApp} {
		// A program gains --help and --version when it first runs.
		app.Writer = io.Discard
		if code := command.Run(app, []string{app.Name, "--version"}); code != 0 {
			t.Fatalf("%s --version exited with %d", app.Name, code)
		}

		// The library's help command is its own subcommand once it has run, so it is not walked.
		commands := slices.DeleteFunc(slices.Clone(app.Commands), func(c *cli.Command) bool { return c.Name == "help" })
		facts = append(facts, describeCommand(app.Name, app.Flags, commands)...)
	}
	return facts
}

// describeCommand describes a command and its subcommands, under every alias.
func describeCommand(path string, flags []cli.Flag, subcommands []*cli.Command) []string {
	facts := []string{path}
	for _, f := range flags {
		details := f.(cli.DocGenerationFlag)
		for _, name := range f.Names() {
			fact := path + " --" + name
			if details.TakesValue() {
				fact += " VALUE"
			}
			facts = append(facts, fact)
			for _, variable := range details.GetEnvVars() {
				facts = append(facts, fact+" from $"+variable)
			}
		}
	}

	for _, sub := range subcommands {
		for _, name := range sub.Names() {
			facts = append(facts, describeCommand(path+" "+name, sub.Flags, sub.Subcommands)...)
		}
	}
	return facts
}

func TestChangedCommandsAreNoticed(t *testing.T) {
	before := describeCommand("ps", nil, []*cli.Command{{Name: "run", Aliases: []string{"r"}, Flags: []cli.Flag{
		&cli.StringFlag{Name: "out", Aliases: []string{"o"}, EnvVars: []string{"OUT"}},
		&cli.BoolFlag{Name: "json"},
	}}})
	after := describeCommand("ps", nil, []*cli.Command{{Name: "run", Flags: []cli.Flag{
		&cli.StringFlag{Name: "out"},
		&cli.StringFlag{Name: "json"},
	}}})
	wantLost(t, before, after, "ps r", "ps run --o VALUE", "ps run --out VALUE from $OUT", "ps run --json")
}

// jobFacts lists the keys of a job file, and the values of --optimizer and --problem.
func jobFacts(*testing.T) (facts []string) {
	for _, field := range job.Fields {
		facts = append(facts, "key "+field.Name)
	}
	for _, name := range methods.Names() {
		facts = append(facts, "optimizer "+name)
	}
	for _, name := range problem.Names() {
		facts = append(facts, "problem "+name)
	}
	return facts
}

var (
	// caseArm matches the patterns of a shell "case" arm that starts with a flag: "-h | --help)".
	caseArm = regexp.MustCompile(`(?m)(?:^\s*|\bin )(-[-\w=* |]+)\)`)
	// optionalVariable matches the reading of an environment variable with a default: "${WORKERS:-".
	optionalVariable = regexp.MustCompile(`\$\{([A-Z][A-Z_]*):-`)
	// goFlag matches the declaration of a flag in Go, with its kind and its name.
	goFlag = regexp.MustCompile(`cli\.(\w+)Flag\{\s*Name:\s*"([\w-]+)"`)
)

// scriptFacts describes the scripts from their source, since most of them are slow to run.
func scriptFacts(t *testing.T) []string {
	facts := describeScripts(t, os.DirFS(root+"/scripts"))

	// bench.sh passes its flags on to a Go program.
	source, err := os.ReadFile(root + "/scripts/bench/main.go")
	must(t, err)
	for _, match := range goFlag.FindAllStringSubmatch(string(source), -1) {
		fact := "bench.sh --" + match[2]
		if match[1] != "Bool" {
			fact += " VALUE"
		}
		facts = append(facts, fact)
	}
	return facts
}

func describeScripts(t *testing.T, folder fs.FS) (facts []string) {
	names, err := fs.Glob(folder, "*.sh")
	must(t, err)
	for _, name := range names {
		source, err := fs.ReadFile(folder, name)
		must(t, err)

		facts = append(facts, name)
		for _, match := range caseArm.FindAllStringSubmatch(string(source), -1) {
			for pattern := range strings.SplitSeq(match[1], "|") {
				facts = append(facts, name+" "+strings.TrimSpace(pattern))
			}
		}
		for _, match := range optionalVariable.FindAllStringSubmatch(string(source), -1) {
			facts = append(facts, name+" reads $"+match[1])
		}
	}
	return facts
}

func TestChangedScriptsAreNoticed(t *testing.T) {
	before := describeScripts(t, fstest.MapFS{"a.sh": {Data: []byte("case $1 in\n  -p | --prefix) x=${DIR:-} ;;")}})
	after := describeScripts(t, fstest.MapFS{"a.sh": {Data: []byte("case $1 in\n  -p) x=${FOLDER:-} ;;")}})
	wantLost(t, before, after, "a.sh --prefix", "a.sh reads $DIR")
}
