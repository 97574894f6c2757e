package ps

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/cli/command"
	"github.com/cocops/cocops/internal/experiment/model"
	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/experiment/sweep"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
)

// runWithFlags runs a line and any further words into a new folder. It returns the folder and standard error.
func runWithFlags(t *testing.T, wantCode int, line string, more ...string) (runfolder.Folder, string) {
	t.Helper()
	dir := t.TempDir()
	stderr, err := os.Create(filepath.Join(dir, "stderr"))
	if err != nil {
		t.Fatal(err)
	}
	defer stderr.Close()
	defer func(original *os.File) { os.Stderr = original }(os.Stderr)
	os.Stderr = stderr

	out := filepath.Join(dir, "out")
	app := New()
	app.Writer = io.Discard
	code := command.Run(app, slices.Concat([]string{"ps"}, strings.Fields(line), more, []string{"--out", out}))
	printed := contentOf(t, stderr.Name())
	if code != wantCode {
		t.Fatalf("%s %q exits with %d:\n%s", line, more, code, printed)
	}
	return runfolder.Folder(out), printed
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

const leakyJob = "sim --rounds 5 --data testdata/03-repeat-ignore.csv "

func TestRepeatedListsGiveTheRunOfTheCommaForm(t *testing.T) {
	const twoIDs = "sim --rounds 5 --data testdata/03-two-ids.csv "
	for _, c := range []struct {
		repeated, commas string
		weights          int
	}{
		{leakyJob + "--ignore leak --ignore customer", leakyJob + "--ignore leak,customer", 1},
		{twoIDs + "--ignore 1 --ignore 2", twoIDs + "--ignore 1,2", 1},
		{twoIDs + "--categorical 1 --categorical 2", twoIDs + "--categorical 1,2", 25},
	} {
		repeated, printed := runWithFlags(t, 0, c.repeated)
		commas, _ := runWithFlags(t, 0, c.commas)
		for _, name := range []string{runfolder.JobFile, runfolder.ModelFile} {
			if contentOf(t, repeated.Path(name)) != contentOf(t, commas.Path(name)) {
				t.Errorf("%s: %s differs from the comma form's", c.repeated, name)
			}
		}
		m, err := model.Load(string(repeated))
		if err != nil {
			t.Fatal(err)
		}
		if len(m.Weights) != c.weights || strings.Contains(printed, "is repeated") {
			t.Errorf("%s gives %d weights, not %d, and prints\n%s", c.repeated, len(m.Weights), c.weights, printed)
		}
	}
}

func TestDroppedValuesAreNotedOnceAndKeptInTheSummary(t *testing.T) {
	file := filepath.Join(t.TempDir(), "job.yaml")
	if err := os.WriteFile(file, []byte("ignore: [leak, customer]\nrounds: 9\n"), 0o644); err != nil {
		t.Fatal(err)
	}

	for flags, want := range map[string][]string{
		"--rounds 010":                       {`--rounds is repeated, and its last value counts: "010" replaces "5"`},
		"--slow w1=2 --slow w2=3 --slow 1=4": {`--slow is repeated, and its last value counts: "w1=4" replaces "w1=2"`},
		"--ignore customer": {
			`--ignore "customer" replaces "leak,customer" from ` + file + "; to keep both, add --ignore leak",
		},
		"--ignore customer --ignore leak": nil,
		"--rounds 5 --x0 -1 --positive 0": nil,
	} {
		folder, printed := runWithFlags(t, 0, leakyJob+flags, "--job", file)
		summary, err := folder.ReadSummary()
		if err != nil {
			t.Fatal(err)
		}
		got := slices.DeleteFunc(summary.Notes, func(note string) bool { return !strings.Contains(note, " replaces ") })
		if !slices.Equal(got, want) || strings.Count(printed, " replaces ") != len(want) {
			t.Errorf("%s has the notes %q, not %q, and prints\n%s", flags, got, want, printed)
		}
	}
}

// sweepOf returns the settings and the notes of "ps bench" with the given flags, without running it.
func sweepOf(t *testing.T, flags ...string) string {
	var lines []string
	app := New()
	app.Command("bench").Action = func(c *cli.Context) error {
		spec, err := readSweep(c)
		if err != nil {
			lines = []string{err.Error()}
			return nil
		}
		lines = append([]string{job.Line("ps", "bench", spec.Settings)}, command.Notes(c.Context)...)
		return nil
	}
	if code := command.Run(app, append([]string{"ps", "bench"}, flags...)); code != 0 {
		t.Errorf("%q exits with %d", flags, code)
	}
	return strings.TrimPrefix(strings.Join(lines, "\n"), "bin/ps bench ")
}

func TestRepeatedFlagsOfASweep(t *testing.T) {
	for flags, want := range map[string]string{
		"--vary|window=1,4|--vary|l2=0,1|--vary|window=4,8": "--vary window=1,4,8 --vary l2=0,1",
		"--vary|constraint=box:0,1|--vary|constraint=none":  "--vary constraint=box:0,1,none",
		"--vary|ignore=a,b;c|--vary|ignore=d":               "--vary 'ignore=a,b;c;d;'",
		"--tune|step=1|--tune|step=2":                       "--tune step=1,2",
		"--ignore|a|--ignore|b|--variant|v: --ignore c":     "--ignore a,b --variant 'v: --ignore c'",
		"--variant|v: --ignore a --intercept --ignore b":    "--variant 'v: --ignore a,b --intercept true'",
		"--variant|--ignore a --ignore b":                   "--variant '--ignore a,b'",
		"--variant|--denoiser none|--variant|--intercept":   "--variant '--denoiser none' --variant=--intercept",
		"--vary|--window=1,4":                               "--vary=--window=1,4",
		"--variant|v: --slow w1=2 --slow w2=2 --l2 1 --l2 0.5": "--variant 'v: --slow w1=2 --slow w2=2 --l2 1 --l2 0.5'\n" +
			`in the variant "v", --l2 is repeated, and its last value counts: "0.5" replaces "1"`,
		"--tune|step=1|--tune|l2=2": `--tune "l2=2": only one flag can be tuned, and that is step; give the other with --vary`,
	} {
		if got := sweepOf(t, strings.Split(flags, "|")...); got != want {
			t.Errorf("%s gives\n%s, not\n%s", flags, got, want)
		}
	}

	// A stored sweep is parsed as it is, so the last list of a variant stands.
	stored, err := sweep.Parse([]job.Setting{{Name: "variant", Text: "v: --ignore a --ignore b"}}, job.Format)
	if err != nil {
		t.Fatal(err)
	}
	if j, _, err := stored.Job(0, 0, 0); err != nil || j.Ignore != "b" {
		t.Errorf("the stored sweep gives %+v, %v", j, err)
	}
}

func TestNoFlagOfAnyCommandSwallowsTheNext(t *testing.T) {
	jobtest.SkipUnderRace(t)
	var check func(path string, c *cli.Command)
	check = func(path string, c *cli.Command) {
		for _, flag := range c.Flags {
			details, name := flag.(cli.DocGenerationFlag), flag.Names()[0]
			if !details.TakesValue() {
				continue
			}
			// A list shows in the name of its value.
			isList := strings.Contains(details.GetUsage(), ",...`") || strings.Contains(details.GetUsage(), "`COLUMNS`")
			if _, addsUp := flag.(cli.DocGenerationSliceFlag); isList && !addsUp {
				t.Errorf("%s --%s takes a list, but does not add up", path, name)
			}
			_, printed := runWithFlags(t, command.BadInput, path+" --"+name)
			if !strings.Contains(printed, "--"+name+" needs a value, but the flag --out follows") {
				t.Errorf("%s --%s --out prints %s", path, name, printed)
			}
		}
		if len(c.Subcommands) > 0 { // the labs all have the same flags
			check(path+" "+c.Subcommands[0].Name, c.Subcommands[0])
		}
	}
	for _, c := range New().Commands {
		check(c.Name, c)
	}
}
