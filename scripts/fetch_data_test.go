// Package scripts tests the shell scripts that need neither root nor a build.
package scripts

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
)

// fourclass has the shape of the set of that name.
var fourclass = strings.Repeat("-1 1:0.5 2:1e-3 \n", 861) + "+1 2:167.25\n"

// site is a server on loopback, and a working folder to fetch into.
type site struct {
	t                *testing.T
	url, dir, script string
	requests         atomic.Int32
}

func newSite(t *testing.T, handler http.HandlerFunc) *site {
	t.Helper()
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("fetch-data.sh needs curl")
	}
	// Reading the script here tells Go's test cache about it.
	text, err := os.ReadFile("fetch-data.sh")
	must(t, err)
	s := &site{t: t, dir: filepath.Join(t.TempDir(), "my work"), script: jobtest.File(t, "fetch-data.sh", string(text))}
	must(t, os.Mkdir(s.dir, 0o755))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		handler(w, r)
	}))
	t.Cleanup(server.Close)
	s.url = server.URL + "/sets/"
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func serve(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }
}

func (s *site) command(names ...string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), "bash", append([]string{s.script}, names...)...)
	cmd.Dir, cmd.Env = s.dir, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + s.dir, "COCOPS_DATA_URL=" + s.url}
	return cmd
}

// fetch checks the exit code, and that the output has the phrase.
func (s *site) fetch(code int, phrase string, names ...string) {
	s.t.Helper()
	cmd := s.command(names...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != code || !strings.Contains(string(out), phrase) {
		s.t.Errorf("fetching %q: %v, want the exit code %d and %q in:\n%s", names, err, code, phrase, out)
	}
}

// files returns the content of all that is in data/, hidden files included.
func (s *site) files() map[string]string {
	files := map[string]string{}
	entries, _ := os.ReadDir(filepath.Join(s.dir, "data"))
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(s.dir, "data", entry.Name()))
		must(s.t, err)
		files[entry.Name()] = string(text)
	}
	return files
}

func (s *site) want(requests int, files map[string]string) {
	s.t.Helper()
	if got := s.files(); !maps.Equal(got, files) {
		s.t.Errorf("data/ has %q, want %q with the content served", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(files)))
	}
	if got := int(s.requests.Load()); got != requests {
		s.t.Errorf("the server had %d requests, want %d", got, requests)
	}
}

func TestFetchAcceptsEveryPublicSet(t *testing.T) {
	served, want := map[string]string{}, map[string]string{}
	for _, file := range strings.Fields(`binary/a4a binary/a4a.t binary/a9a binary/a9a.t binary/mushrooms binary/w8a
		binary/fourclass binary/fourclass_scale regression/housing_scale multiclass/dna.scale multiclass/dna.scale.t`) {
		text, err := os.ReadFile(jobtest.Data(t, path.Base(file)))
		must(t, err)
		served["/sets/"+file], want[path.Base(file)] = string(text), string(text)
	}
	// The public sets have these rows only in their scaled form.
	served["/sets/regression/housing"], want["housing"] = want["housing_scale"], want["housing_scale"]
	s := newSite(t, func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, served[r.URL.Path]) })
	s.fetch(0, "data/w8a: 49749 rows, 300 features", strings.Fields("a4a a9a mushrooms w8a fourclass fourclass_scale housing housing_scale dna.scale")...)
	s.want(len(want), want)
}

func TestFetchesAgainOnlyWhatIsDamaged(t *testing.T) {
	s, want := newSite(t, serve(fourclass)), map[string]string{"fourclass": fourclass}
	s.fetch(0, "data/fourclass: 862 rows, 2 features", "fourclass")
	s.fetch(0, "already there", "fourclass")
	s.want(1, want)
	must(t, os.Truncate(filepath.Join(s.dir, "data", "fourclass"), 1000))
	s.fetch(0, "fetching data/fourclass again", "fourclass")
	s.want(2, want)
}

func TestFetchKeepsNoBadDownload(t *testing.T) {
	for name, c := range map[string]struct {
		handler http.HandlerFunc
		phrase  string
	}{
		"not found": {http.NotFound, "404"},
		"connection cut": {func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", fmt.Sprint(len(fourclass)))
			fmt.Fprint(w, fourclass[:1000])
		}, "could not download"},
		"cut in the last row": {serve(fourclass[:len(fourclass)-2]), "last row is cut off"},
		"web page":            {serve("<!DOCTYPE html>\n<p>Sign in</p>\n"), "web page"},
		"empty":               {serve(""), "0 rows"},
		"a row too many":      {serve(fourclass + "1 1:1\n"), "863 rows and 2 features, not 862 and 2"},
		"too wide":            {serve(strings.Replace(fourclass, " 2:", " 10:", 1)), "862 rows and 10 features"},
		"a word for a value":  {serve(strings.Replace(fourclass, "167.25", "oops", 1)), "line 862 is not LIBSVM"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, c.handler)
			s.fetch(1, c.phrase, "fourclass")
			s.want(1, nil)
		})
	}
}

func TestFetchGoesOnAfterAFailure(t *testing.T) {
	s := newSite(t, serve(fourclass))
	s.fetch(1, "binary/mushrooms is not kept", "mushrooms", "fourclass")
	s.want(2, map[string]string{"fourclass": fourclass})
}

func TestFetchChecksNamesFirst(t *testing.T) {
	s := newSite(t, serve(fourclass))
	s.fetch(2, `there is no set "a9"; they are a4a a9a`, "fourclass", "a9")
	s.fetch(2, "usage:")
	s.want(0, nil)
}

func TestInterruptedFetchLeavesNothing(t *testing.T) {
	s := newSite(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	cmd := s.command("fourclass")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, cmd.Start())
	jobtest.Eventually(t, "the download has begun", func() bool { return s.requests.Load() == 1 && len(s.files()) == 1 })
	must(t, syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM))
	if cmd.Wait() == nil {
		t.Error("the script reports success")
	}
	s.want(1, nil)
}
