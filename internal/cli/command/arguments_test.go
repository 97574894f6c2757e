package command

import (
	"fmt"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

// seen runs "p lab one" with the words, and returns the value of one flag and the notes, or the error.
func seen(t *testing.T, name string, words ...string) string {
	var result string
	one := &cli.Command{
		Name: "one",
		Flags: []cli.Flag{
			ClusterFlag(), &cli.StringFlag{Name: "out"}, &cli.BoolFlag{Name: "json"}, &cli.IntFlag{Name: "days"},
			&cli.UintFlag{Name: "fd"}, &cli.StringSliceFlag{Name: "run"},
		},
		Action: func(c *cli.Context) error {
			result = c.String(name)
			if name == "run" {
				result = fmt.Sprint(c.StringSlice(name))
			}
			result = strings.Join(append([]string{result}, Notes(c.Context)...), " | ")
			return nil
		},
	}
	app := &cli.App{Name: "p", Commands: []*cli.Command{{Name: "lab", Args: true, Subcommands: []*cli.Command{one}}}}
	if err := runApp(t.Context(), app, append([]string{"p", "lab", "one"}, words...)); err != nil {
		return fmt.Sprintf("exit %d: %v", exitCode(err), err)
	}
	return result
}

func TestCommandLines(t *testing.T) {
	const repeated = " is repeated, and its last value counts: "
	swallows := func(word string) string {
		return "exit 2: --out needs a value, but the flag " + word + " follows it; " +
			"put the value between them, or write --out=" + word + " if that is the value"
	}
	for _, c := range []struct{ line, flag, want string }{
		{"--cluster a,b --json -cluster=c", "cluster", "a,b,c"},
		{"--cluster a,b --cluster b,c --cluster=", "cluster", "a,b,c"},
		{"--cluster a,a", "cluster", "a,a"},
		{"--run a,b --run c", "run", "[a,b c]"},
		{"--out a --out=a", "out", "a"},
		{"--out a -out b", "out", "b | --out" + repeated + `"b" replaces "a"`},
		{"--out a --out b --out c --out a", "out", "a | --out" + repeated + `"a" replaces "b" and "c"`},
		{"--json --json=1", "json", "true"},
		{"--json --json=false", "json", "false | --json" + repeated + `"false" replaces "true"`},
		{"--out", "out", "exit 2: --out needs a value"},
		{"--out --json", "out", swallows("--json")},
		{"--out -json", "out", swallows("-json")},
		{"--out --jsno", "out", swallows("--jsno")},
		{"--out --days=3", "out", swallows("--days=3")},
		{"--out -h", "out", swallows("-h")},
		{"--out=--json", "out", "--json"},
		{"--out=a=b", "out", "a=b"},
		{"--out -1", "out", "-1"},
		{"--out -inf", "out", "-inf"},
		{"--out -", "out", "-"},
		{"--out 010", "out", "010"},
		{"--days 010", "days", "10"},
		{"--days=-009", "days", "-9"},
		{"--days 00", "days", "0"},
		{"--days 100", "days", "100"},
		{"--days 010 --days 10", "days", "10"},
		{"--fd 010", "fd", "10"},
	} {
		if got := seen(t, c.flag, strings.Fields(c.line)...); got != c.want {
			t.Errorf("%s gives\n%s, not\n%s", c.line, got, c.want)
		}
	}
}
