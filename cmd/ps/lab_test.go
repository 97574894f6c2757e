package main

import (
	"os"
	"strings"
	"testing"

	"github.com/cocops/cocops/cmd/internal/lab"
	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/record"
)

func TestEveryLabBearsOutItsClaims(t *testing.T) {
	listed, index := start(t, "ps lab").wait(0).stdout.String(), contents(t, "../../docs/labs/README.md")
	for _, l := range lab.All() {
		t.Run(l.Name, func(t *testing.T) {
			page := contents(t, "../../docs/labs/"+l.Name+".md")
			if !strings.Contains(listed, l.Question) || !strings.Contains(page, l.Question) || !strings.Contains(index, "("+l.Name+".md) | "+l.Question) {
				t.Error("the list, its page or the index does not ask its question")
			}
			if l.Name != "long-step" && l.Name != "failover" {
				jobtest.SkipUnderRace(t)
			}
			out := start(t, "ps lab "+l.Name+" --out out").wait(0).stdout.String()
			if len(l.Claims) == 0 || strings.Count(out, "\nholds: ") != len(l.Claims) {
				t.Errorf("not all of its %d claims hold:\n%s", len(l.Claims), out)
			}
		})
	}
}

func TestFlagsChangeALabAndItsVerdict(t *testing.T) {
	t.Parallel()
	const line = "ps lab long-step --step 1/L --seeds 2 --out"
	p := start(t, line, "out").wait(0)
	if !strings.Contains(p.stdout.String(), "DOES NOT HOLD: With exact gradients") {
		t.Errorf("it said:\n%s", &p.stdout)
	}
	want := contents(t, p.folder.Path(record.ReportFile))
	must(t, os.RemoveAll(p.folder.Path("long", "runs", "3-2")))
	start(t, line, string(p.folder)).wait(0, "9 of the 10 runs")
	if contents(t, p.folder.Path(record.ReportFile)) != want {
		t.Error("the resumed lab has another report")
	}
	start(t, "ps lab long-step --out", string(p.folder)).wait(2, "never overwritten")
}
