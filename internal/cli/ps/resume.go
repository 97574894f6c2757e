package ps

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/train/scenario"
)

// resumeFlags are the flags that may be used with --resume. All other settings come from the run folder.
var resumeFlags = []string{"workers", "worker-command", "timeout", "profile", "json"}

// reopen takes over the folder of a local run that was stopped. Every error from it counts as bad input.
func reopen(c *cli.Context) (*runfolder.ActiveRun, error) {
	for _, name := range c.LocalFlagNames() {
		if name != "resume" && !slices.Contains(resumeFlags, name) {
			return nil, fmt.Errorf("--%s cannot change a run that has begun; only --%s go with --resume",
				name, strings.Join(resumeFlags, ", --"))
		}
	}

	folder := runfolder.Folder(c.String("resume"))
	cluster, err := folder.ReadCluster()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("--resume: %s has no %s, so no local cluster has started there",
			folder, runfolder.ClusterFile)
	} else if err != nil {
		return nil, err
	}
	if s, err := folder.ReadSummary(); err == nil {
		canResume := s.Status == runfolder.Interrupted || s.Status == runfolder.Failed
		if !canResume {
			return nil, fmt.Errorf("--resume: %w; --job %s runs it again",
				&endedError{folder, s}, folder.Path(runfolder.JobFile))
		}
	}

	var conditions scenario.Conditions
	for _, name := range []string{"servers", "workers", "run-ahead", "compute", "slow"} {
		if err := conditions.SetAll(name, cluster.Job.Conditions[name]); err != nil {
			return nil, fmt.Errorf("%s: %w", folder.Path(runfolder.ClusterFile), err)
		}
	}
	if err := readLocalConditions(c, &conditions); err != nil {
		return nil, err
	}

	j, err := folder.ReadJob(cluster.Format)
	if err != nil {
		return nil, err
	}
	resolved, err := planner.Job(j, conditions.Workers)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkWorkers(c, j, conditions), checkFits("local", resolved, conditions)); err != nil {
		return nil, err
	}
	return runfolder.Resume(c.Context, resolved, conditions, folder, cluster.Job)
}
