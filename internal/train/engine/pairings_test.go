package engine_test

import (
	"regexp"
	"slices"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/methods"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/scenario"
)

// smallProblems returns the flags of a small job for each built-in problem, and for some with further terms.
func smallProblems(t *testing.T) (all []string) {
	for _, name := range problem.Names() {
		p, err := problem.Of(&job.Job{Problem: name})
		must(t, err)
		kind := map[problem.Labels]string{
			problem.Unlabelled: "returns", problem.Binary: "classification", problem.Multiclass: "multiclass", problem.Real: "regression", problem.Either: "multiclass",
		}[p.Labels]
		if kind != "" {
			all = append(all, "--problem "+name+" --data synthetic:"+kind+",rows=160,features=4")
		} else if p.New != nil {
			all = append(all, "--problem "+name+" --x0 1")
		}
	}
	for _, term := range []string{"--intercept", "--constraint l1:0.5", "--constraint box:-0.2,0.2 --l1 0.01", "--constraint semidefinite", "--penalty log:0.01 --x0 1"} {
		all = append(all, "--problem squares --data synthetic:regression,rows=160,features=4 "+term)
	}
	return append(all, "--problem mlp --activation tanh --hidden 3 --data synthetic:regression,rows=160,features=4")
}

// With its defaults, a method either lowers a problem's objective or is refused in favour of methods that do.
func TestEveryPairingDescendsOrIsRefused(t *testing.T) {
	jobtest.SkipUnderRace(t)
	t.Parallel()
	advice, separator := regexp.MustCompile(`; --optimizer (.*) would work$`), regexp.MustCompile(`,? or |, `)
	for _, flags := range smallProblems(t) {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			var ran, advised []string
			for _, method := range methods.Names() {
				j, err := jobtest.Job(t, flags+" --rounds 60 --eval-every 0 --optimizer "+method)
				must(t, err)
				r, err := planner.Job(j, scenario.DefaultWorkers)
				if err != nil {
					named := advice.FindStringSubmatch(err.Error())
					if named == nil {
						t.Fatalf("%s is refused without advice: %v", method, err)
					}
					advised = append(advised, separator.Split(named[1], -1)...)
					continue
				}
				if rig := jobtest.Train(t, r); rig.Status() == engine.Diverged || !(rig.Objective() < r.StartObjective) {
					t.Errorf("%s is %v, and took the objective from %v to %v", method, rig.Status(), r.StartObjective, rig.Objective())
				}
				ran = append(ran, method)
			}
			for _, method := range advised {
				if !slices.Contains(ran, method) {
					t.Errorf("%s is advised, and refused", method)
				}
			}
		})
	}
}

// A message holds job.MaxDim numbers, and these methods send two for each weight.
func TestProximalTasksMustFitInAMessage(t *testing.T) {
	for _, method := range []string{"admm-exact", "multipliers", "dual-ascent"} {
		j, err := jobtest.Job(t, "--problem quadratic --shards 1 --optimizer "+method)
		must(t, err)
		outline := job.Outline{Traits: methods.Smooth | methods.Convex | methods.BuiltIn, Mu: 1}
		must(t, (&job.Plan{Job: j, Dim: job.MaxDim / 2}).Pair(outline))
		jobtest.WantError(t, (&job.Plan{Job: j, Dim: job.MaxDim/2 + 1}).Pair(outline), "would not fit in a message", "would work")
	}
}
