//go:build system

package system

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/jobtest"
)

// pageTimeout allows for a page that builds with an empty cache.
const pageTimeout = 10 * time.Minute

// strictShell goes in front of a page's first line, which keeps its number.
const strictShell = `set -Eeuo pipefail; trap 'echo "$0:$LINENO: exit code $?: $BASH_COMMAND" >&2' ERR; `

// supervisor is process 1 of a page's namespaces, so all that the page started ends when it does.
// Its arguments are the page's name and script.
const supervisor = `
	ip link set lo up
	bash -c "$2" "$1"
	for ((tries = 0; tries < 100; tries++)); do
		processes=(/proc/[0-9]*)
		((${#processes[@]} > 1)) || exit 0
		sleep 0.05
	done
	echo "$1 leaves these running:"
	for process in "${processes[@]:1}"; do tr '\0' ' ' <"$process/cmdline" && echo; done
	exit 1`

// wholeSuite matches the commands that would run every test, or this one, once more.
var wholeSuite = regexp.MustCompile(`^[^#]*(go test .*(\./\.\.\.|test/system)|\.ci/run)`)

// runPage runs a page's blocks in one shell, with a loopback of its own and no other network.
// It fails at the first command that does, and if a process outlives the last.
func (u *user) runPage(p *page, folder string) error {
	if i := slices.IndexFunc(p.script, wholeSuite.MatchString); i >= 0 {
		return fmt.Errorf("%s:%d: this is the test suite itself; mark its block as not run", p.path, i+1)
	}
	ctx, cancel := context.WithTimeout(u.t.Context(), pageTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, "unshare", line("--net --pid --mount-proc --kill-child bash -ec",
		supervisor, "supervisor", p.path, strictShell+strings.Join(p.script, "\n"))...)
	cmd.Dir, cmd.Env = folder, u.env
	if out, err := cmd.CombinedOutput(); err != nil {
		if ctx.Err() != nil {
			err = fmt.Errorf("not done after %v", pageTimeout)
		}
		return fmt.Errorf("%s: %w; its output ends:\n%s", p.path, err, out[max(0, len(out)-4000):])
	}
	return nil
}

// readOnlyData returns a view of the public data sets that no page can write to, though it runs as root.
func readOnlyData(t *testing.T) string {
	t.Helper()
	view := t.TempDir()
	run(t, line("mount -o bind,ro", filepath.Dir(jobtest.Data(t, "a9a")), view)...)
	t.Cleanup(func() { run(t, "umount", view) })
	return view
}

// TestDocsCommands runs every sh block, but for those under a line "<!-- not run: REASON -->". Each page
// starts in a new clone that has bin/ps, bin/worker and the public sets in data/.
func TestDocsCommands(t *testing.T) {
	t.Parallel()
	data, url := readOnlyData(t), publish(t)
	for _, p := range readPages(t, os.DirFS("../..")) {
		if p.run == 0 {
			continue
		}
		t.Run(strings.TrimPrefix(p.path, "docs/"), func(t *testing.T) {
			t.Parallel() // each page has its own clone, network and processes
			u := newUser(t)
			u.sh(0, fmt.Sprintf(`git clone -q %s cocops; cd cocops; mkdir bin data; cp %q %q bin; ln -s %q/* data`, url, ps, worker, data))
			clone := filepath.Join(u.home, "cocops")
			if p.path == extendingPage {
				u.walkThroughExtending(p, clone)
			} else {
				must(t, u.runPage(p, clone))
			}
			t.Logf("%d blocks run, %d not run", p.run, p.skipped)
		})
	}
}

func TestDocsCommandsFindsFaults(t *testing.T) {
	t.Parallel()
	block := func(commands string) string { return "```sh\n" + commands + "\n```\n" }
	for name, c := range map[string]struct{ text, fault string }{
		"blocks share a shell":  {block("a=1") + "Prose.\n" + block("[ $a = 1 ] &&\n  true && true"), ""},
		"not run":               {"<!-- not run: it fails -->\n" + block("false") + "```text\nfalse\n```\n", ""},
		"a failure":             {"# Title\n" + block("true") + block("false\ntrue"), "page.md:6: exit code 1: false"},
		"in a pipeline":         {block("false | cat\ntrue"), "exit code 1"},
		"in a list":             {block("false && true\ntrue"), "exit code 1"},
		"in an indented block":  {"- Item\n  ```sh\n  false\n  ```\n", "page.md:3: exit code 1"},
		"an unset variable":     {block("echo $servers"), "unbound variable"},
		"a mark with no reason": {"<!-- not run: -->\n" + block("false"), "exit code 1"},
		"a process left behind": {block("setsid sleep 600 &"), "leaves these running:\nsleep 600"},
		"the test suite":        {block("go test ./..."), "page.md:2: this is the test suite"},
		"another language":      {"```bash\ntrue\n```\n", "mark commands as sh"},
		"an open block":         {"```sh\ntrue\n", "never closed"},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := parsePage("page.md", c.text)
			if u := newUser(t); err == nil {
				err = u.runPage(p, u.home)
			}
			if (err == nil) != (c.fault == "") || !strings.Contains(fmt.Sprint(err), c.fault) {
				t.Errorf("the error is %v, want %q", err, c.fault)
			}
		})
	}
}
