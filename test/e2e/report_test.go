package e2e

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/experiment/runfolder"
)

var markup = regexp.MustCompile(`<[^>]*>`)

func TestReportComesFromSavedRowsAndRepeatsItsRun(t *testing.T) {
	t.Parallel()
	data := filepath.Join(t.TempDir(), "it's $(a) b")
	must(t, os.WriteFile(data, []byte("1 1:1\n-1 1:-2\n1 1:3\n-1 2:1\n"), 0o644))
	p := start(t, "ps sim --json --out out --optimizer admm --intercept --rounds 50 --sync quorum:3 --slow w1=3 --fault kill:leader@20+1s --data", data)
	want, page := p.hash(), contents(t, p.folder.Path(runfolder.ReportFile))

	line := html.UnescapeString(markup.ReplaceAllString(regexp.MustCompile(`<pre>.*</pre>`).FindString(page), ""))
	if got := start(t, "/bin/sh -c", strings.Replace(line, "bin", binDir, 1)+" --json").hash(); got != want {
		t.Errorf("%s gives %s, want %s", line, got, want)
	}

	must(t, os.Remove(data))
	again := start(t, "ps report --out out --run", string(p.folder)).wait(0)
	if contents(t, again.folder.Path(runfolder.ReportFile)) != page {
		t.Error("the page is drawn differently")
	}
	for _, name := range []string{"rounds", "gradients", "virtual-seconds"} {
		if !again.folder.Has("figures/gap-to-the-optimum-against-" + name + ".png") {
			t.Errorf("there is no figure against %s", name)
		}
	}
	for _, name := range []string{"residuals-against-rounds", "staleness", "timeline"} {
		if !again.folder.Has("figures/" + name + ".svg") {
			t.Errorf("there is no figure of %s", name)
		}
	}
}

func TestReportComparesRuns(t *testing.T) {
	t.Parallel()
	a, b := startSim(t, "--rounds 20 --window 2"+smallData).wait(0), startSim(t, "--rounds 20 --window 3"+smallData).wait(0)
	p := start(t, "ps report --out out --run", string(a.folder), "--run", string(b.folder)).wait(0)
	page := contents(t, p.folder.Path(runfolder.ReportFile))
	if !strings.Contains(page, "<td>window</td><td>2</td><td>3</td>") || strings.Contains(page, "<td>batch</td>") || !strings.Contains(page, b.hash()[:12]) {
		t.Errorf("the page is\n%s", page)
	}
}
