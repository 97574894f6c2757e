// Package compat checks that whatever a release offered to users and their scripts is still there:
// commands, flags, job keys, environment variables, output fields and the protobuf schema.
// scripts/check-api.sh does the same for the Go API.
//
// Each surface of the program is described as a list of one-line facts. The folder testdata/RELEASE
// holds the facts of one release, and all of them must still be true. Additions pass. A released
// file is never edited: if a test fails, restore what was removed.
//
// To add a release, run this at its commit, with the first seven digits of that commit as the name:
//
//	go test ./test/compat -run TestReleasedFactsStillHold -record testdata/RELEASE
//
// Commit the new folder, and add the commit to the list in scripts/check-api.sh.
package compat

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// root is the top folder of the repository.
const root = "../.."

var recordTo = flag.String("record", "", "write the facts of the present code into this new `folder`")

// surfaces maps the name of each fixture file to the function that describes the present code.
var surfaces = map[string]func(*testing.T) []string{
	"commands.txt":      commandFacts,
	"scripts.txt":       scriptFacts,
	"job.txt":           jobFacts,
	"json-types.txt":    jsonTypeFacts,
	"written-files.txt": writtenFileFacts,
	"protobuf.txt":      protobufFacts,
	"stored-files.txt":  storedFileFacts,
}

func TestReleasedFactsStillHold(t *testing.T) {
	if *recordTo != "" {
		record(t, *recordTo)
	}

	fixtures, err := filepath.Glob("testdata/*/*")
	must(t, err)
	for _, fixture := range fixtures {
		if surfaces[filepath.Base(fixture)] == nil {
			t.Errorf("nothing checks %s", fixture)
		}
	}

	for name, describe := range surfaces {
		t.Run(name, func(t *testing.T) {
			files, err := filepath.Glob("testdata/*/" + name)
			must(t, err)
			if len(files) == 0 {
				t.Fatal("no release has recorded this surface")
			}

			present := describe(t)
			for _, file := range files {
				text, err := os.ReadFile(file)
				must(t, err)
				released := strings.Split(strings.TrimSpace(string(text)), "\n")
				for _, fact := range missing(released, present) {
					t.Errorf("%s: no longer true: %s", file, fact)
				}

				// The control: losing a released fact is noticed.
				damaged := slices.DeleteFunc(slices.Clone(present), func(f string) bool { return f == released[0] })
				wantLost(t, released, damaged, released[0])
			}
		})
	}
}

// record writes one sorted file for each surface. It refuses a folder that already exists.
func record(t *testing.T, folder string) {
	must(t, os.Mkdir(folder, 0o755))
	for name, describe := range surfaces {
		facts := describe(t)
		slices.Sort(facts)
		text := strings.Join(slices.Compact(facts), "\n") + "\n"
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o644))
	}
}

// missing returns the released facts that are not among the present facts.
func missing(released, present []string) []string {
	return slices.DeleteFunc(slices.Clone(released), func(fact string) bool { return slices.Contains(present, fact) })
}

// wantLost fails unless a comparison of before and after reports each of the facts as lost.
func wantLost(t *testing.T, before, after []string, facts ...string) {
	t.Helper()
	lost := missing(before, after)
	for _, fact := range facts {
		if !slices.Contains(lost, fact) {
			t.Errorf("the loss of %q was not noticed; the comparison found %q", fact, lost)
		}
	}
}

func TestAdditionsPass(t *testing.T) {
	if lost := missing([]string{"old"}, []string{"new", "old"}); len(lost) > 0 {
		t.Errorf("an addition was reported as the loss of %q", lost)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
