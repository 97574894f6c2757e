package memory

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/prometheus/procfs"
)

func TestTheLowestGroupLimitCounts(t *testing.T) {
	root := fstest.MapFS{
		"slurm/memory.max":                 {Data: []byte("3000\n")},
		"slurm/job/memory.max":             {Data: []byte("2000\n")},
		"slurm/job/step/memory.max":        {Data: []byte("max\n")},
		"free/memory.max":                  {Data: []byte("max\n")},
		"memory/memory.limit_in_bytes":     {Data: []byte("9223372036854771712\n")},
		"memory/box/memory.limit_in_bytes": {Data: []byte("1000\n")},
	}
	for _, c := range []struct {
		group procfs.Cgroup
		want  int
	}{
		{procfs.Cgroup{Path: "/slurm/job/step"}, 2000},
		{procfs.Cgroup{HierarchyID: 4, Controllers: []string{"memory"}, Path: "/box/unmounted"}, 1000},
		{procfs.Cgroup{HierarchyID: 3, Controllers: []string{"cpu"}, Path: "/slurm"}, 0},
		{procfs.Cgroup{Path: "/free"}, 0},
	} {
		if got, limited := groupLimit(root, []procfs.Cgroup{c.group}); limited != (c.want > 0) || limited && got != c.want {
			t.Errorf("%+v: got %d, %v", c.group, got, limited)
		}
	}
}

func TestProcessesShareTheMachineButNotTheirOwnLimits(t *testing.T) {
	limits := []limit{{20e9, "to each", true}, {50e9, "to all", false}}
	for _, c := range []struct {
		largest, total int
		want           string
	}{
		{15e9, 45e9, ""},
		{25e9, 45e9, "it needs about 25.0 GB of memory, and only 19.6 GB is available to each"},
		{15e9, 60e9, "it needs about 60.0 GB of memory, and only 49.6 GB is available to all"},
	} {
		got := ""
		if err := compare(limits, c.largest, c.total, "it"); err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestThisMachineHasALimit(t *testing.T) {
	if err := Check(1<<55, "it"); err == nil || !strings.Contains(err.Error(), "is available") || Check(20<<20, "it") != nil {
		t.Errorf("got %v", err)
	}
}
