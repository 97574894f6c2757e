package e2e

import (
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cocops/cocops/internal/jobtest"
)

// The leader is killed after a few rounds, which is early enough for the methods that stop by themselves.
func TestEachKindOfTaskSurvivesALeadersDeath(t *testing.T) {
	t.Parallel()
	for kind, flags := range map[string]string{
		"minibatch":    "rmsprop --batch 4 --rounds 100 --compute 10ms",
		"exact":        "lbfgs --memory 2 --x0 20 --rounds 30 --compute 30ms",
		"second order": "newton --l2 1e-9 --data synthetic:classification,rows=600,features=12,noise=0 --rounds 14 --compute 100ms",
		"part":         "svrg --batch 16 --l1 0.001 --rounds 60 --compute 10ms",
		"weighted":     "kaczmarz --problem squares --rounds 100 --compute 10ms",
		"proximal":     "admm-exact --l1 0.001 --rounds 100 --compute 10ms",
		"spread":       "agd-plus --batch 4 --restart slowdown --rounds 100 --compute 10ms",
	} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			flags := "--workers 2 --run-ahead 0 --eval-every 0 --optimizer " + flags
			if !strings.Contains(flags, "--data") {
				flags += " --data synthetic:classification,rows=600,features=12"
			}
			p := startLocal(t, flags)
			leader := p.awaitRound(3)
			p.signal(leader, syscall.SIGKILL)
			s := p.wait(0, leader+" died").summary()
			if want := startSim(t, flags).hash(); *s.ModelSHA256 != want || s.LeaderChanges < 1 {
				t.Errorf("the model is %s after %d changes of leader, want %s", *s.ModelSHA256, s.LeaderChanges, want)
			}
		})
	}
}

// These jobs have tables beside their plan, which a new leader must recover, or tasks of their own kind.
func TestMetricsLocalStepsAndBlocksSurviveKills(t *testing.T) {
	t.Parallel()
	const inMetric, local = "metric: data", "local-steps: 16"
	unscaled := " --intercept --batch 4 --data " + jobtest.File(t, "table", readText(t, cleanTable))
	for name, c := range map[string]struct{ flags, resolved string }{
		"auto on a table":    {unscaled, inMetric},
		"auto with softmax":  {"--problem softmax --batch 4 --data synthetic:multiclass,rows=300,features=20", inMetric},
		"auto on wide data":  {"--data synthetic:classification,rows=200,features=2000,nonzeros=10", inMetric},
		"auto with l1":       {"--l1 0.01" + unscaled, inMetric},
		"admm on a ring":     {"--optimizer admm --topology ring" + smallData, local},
		"admm in the metric": {"--optimizer admm --metric data" + unscaled, local},
		"coordinate":         {"--optimizer coordinate --order shuffled --block 2" + unscaled, "block: 2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// A short run-ahead commits several rounds at a time, and still shows the job under way.
			flags := "--shards 4 --rounds 100 " + c.flags
			p := startLocal(t, flags+" --workers 2 --run-ahead 50ms --compute "+computeFor(t, flags, 10*time.Millisecond))
			leader := p.awaitRound(20) // the denoiser's window is full
			p.signal(leader, syscall.SIGKILL)
			p.signal("w2", syscall.SIGKILL)

			s := p.wait(0, leader+" died", "w2 died").summary()
			if want := startSim(t, flags).hash(); *s.ModelSHA256 != want || s.LeaderChanges < 1 {
				t.Errorf("the model is %s after %d changes of leader, want %s", *s.ModelSHA256, s.LeaderChanges, want)
			}
			if job := p.read("job.yaml"); !strings.Contains(job, c.resolved+"\n") {
				t.Errorf("the job lacks %q:\n%s", c.resolved, job)
			}
		})
	}
}

// A block of one weight takes 44 bytes with its header, and a whole gradient of 200 takes 1632.
func TestCoordinateDescentSendsOnlyItsBlock(t *testing.T) {
	t.Parallel()
	sent := func(method string) float64 {
		const flags = "--servers 1 --workers 1 --rounds 50 --eval-every 0 --data synthetic:classification,rows=40,features=200"
		return float64(*startLocal(t, flags+" --optimizer "+method).wait(0).summary().BytesFromWorkers)
	}
	if block, whole := sent("coordinate"), sent("gd"); block == 0 || block > whole/20 {
		t.Errorf("the workers sent %v bytes for coordinate, and %v for gd", block, whole)
	}
}

// A line search needs values as well as gradients, which is all that a user's own worker gives.
func TestExternalWorkersServeALineSearch(t *testing.T) {
	t.Parallel()
	const external = "--problem external --dim 5 --shards 4 --servers 1 --workers 2 --optimizer "
	p := startLocal(t, external+"lbfgs", "--worker-command", goWorker(t))
	if p.robustHash(); p.summary().Status != "converged" {
		t.Errorf("the run is %s", p.summary().Status)
	}
	for _, method := range []string{"sag", "admm-exact"} {
		startLocal(t, external+method).wait(2, "needs more than gradients from its workers", "would work")
	}
}

func TestBadPairingsNameAMethodThatWorks(t *testing.T) {
	t.Parallel()
	const rows, wide = "synthetic:classification,rows=200,features=5", "synthetic:classification,nonzeros=2,"
	advice := regexp.MustCompile(`--optimizer ([a-z0-9-]+).* would work|; ([a-z0-9-]+) would work with (--denoiser [a-z]+)`)
	for _, c := range []struct{ method, data, flags, denoiser, reason string }{
		{"cg", rows, "--problem logistic", "", "needs a quadratic loss"},
		{"lbfgs", rows, "--constraint l1:1", "", "has no proximal step"},
		{"sgd", rows, "--problem hinge", "--denoiser coco", "needs a smooth loss"},
		{"newton", wide + "rows=200,features=5000", "", "", "is too large"},
		{"sag", wide + "rows=20000,features=50000", "--batch 1 --shards 1", "", "for its table"},
		{"bfgs", wide + "rows=200,features=50000", "", "", "its inverse Hessian"},
		{"sgd", rows, "--problem sigmoid", "--denoiser coco", "needs a convex loss"},
		{"svrg", rows, "", "--denoiser coco", "takes no gradients that could be denoised"},
		{"gd", rows, "--batch 4", "", "needs full batches"},
		{"bfgs", rows, "--noise 0.1", "", "needs exact gradients"},
		{"nesterov", rows, "--problem hinge", "", "needs a smooth loss"},
		{"nesterov-strong", rows, "--l2 0", "", "needs a known strong convexity"},
		{"kaczmarz", rows, "", "", "needs --problem squares"},
		{"admm-exact", rows, "--problem sigmoid", "", "needs a convex loss"},
		{"adam", rows, "--constraint l1:1", "", "ties them together"},
		{"svrg", rows, "--sync async", "", "runs only under bsp"},
		{"adam", rows, "--schedule backtracking", "", "takes only constant"},
		{"sgd", rows, "--restart slowdown", "", "takes only none"},
		{"sgd", rows, "--topology ring", "", "runs only on a star"},
	} {
		t.Run(c.method+" "+c.reason, func(t *testing.T) {
			flags := "--rounds 2 --eval-every 0 --data " + c.data + " " + c.flags + " --optimizer "
			refused := startLocal(t, flags+c.method+" "+c.denoiser).wait(2, c.reason)
			if left, _ := os.ReadDir(refused.cmd.Dir); len(left) > 0 {
				t.Errorf("it got as far as making %v", left)
			}
			named := advice.FindStringSubmatch(refused.stderr.String())
			if named == nil {
				t.Fatal("it names no method that would work")
			}
			if named[1] != "" {
				named[3] = c.denoiser
			}
			startSim(t, flags+named[1]+named[2]+" "+named[3]).wait(0)
		})
	}
}
