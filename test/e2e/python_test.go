//go:build system

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/rpc/remote"
)

const python = "/usr/bin/python3"

// pythonFolder returns that of the Python example.
func pythonFolder(t *testing.T) string {
	t.Helper()
	if out, err := exec.Command(python, "-c", "import grpc, grpc_tools.protoc, google.protobuf").CombinedOutput(); err != nil {
		t.Fatalf("install python3-grpcio, python3-protobuf and python3-grpc-tools: %v\n%s", err, out)
	}
	folder, err := filepath.Abs("../../examples/python-worker")
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

// pythonWorker returns the shell's command for the Python example.
func pythonWorker(t *testing.T) string {
	t.Helper()
	return quoted(filepath.Join(pythonFolder(t), "worker.py"))
}

// pythonWorkerWith is pythonWorker with another objective, whose body may call the example's as huber.
func pythonWorkerWith(t *testing.T, body string) string {
	t.Helper()
	script := "import time, worker\nhuber = worker.objective\ndef objective(task):\n    " + body + "\nworker.objective = objective\nworker.main()\n"
	return "PYTHONPATH=" + quoted(pythonFolder(t)) + " " + python + " -B " + quoted(jobtest.File(t, "own.py", script))
}

// credentials returns a folder of new ones.
func credentials(t *testing.T, flags string) string {
	t.Helper()
	return filepath.Join(start(t, "ps certs --out made "+flags).wait(0).cmd.Dir, "made")
}

func TestPythonTrainsThroughALeadersDeath(t *testing.T) {
	worker := pythonWorker(t)
	want := startLocal(t, robustJob+"--servers 1 --workers 1", "--worker-command", worker).robustHash()
	wantSameThroughFaults(t, worker, "--fault kill:leader@50 --fault kill:w2@150", want, "w2 died")
	wantSameThroughFaults(t, worker, "--fault freeze:leader@50", want)
}

func TestPythonServesADMM(t *testing.T) {
	wantADMMWithOneLocalStep(t, pythonWorker(t))
}

func TestPythonFindsTheLeaderFromAFollower(t *testing.T) {
	worker := pythonWorker(t)
	p := startLocal(t, robustJob+"--workers 1")
	leader := *p.awaitStatus("there is a leader", func(s *remote.Status) bool { return s.Leader != nil }).Leader
	follower := p.cluster().Servers[0]
	if follower.ID == leader {
		follower = p.cluster().Servers[1]
	}
	startShell(t, "exec "+worker+" --cluster "+follower.Address+" --credential "+quoted(p.folder.Path("credentials", "worker.secret")))
	p.robustHash()
}

func TestPythonTrainsOverMutualTLS(t *testing.T) {
	worker, certs := pythonWorker(t), credentials(t, "")
	address := standing(t, "--credential", filepath.Join(certs, "server.pem"))
	startShell(t, "exec "+worker+" --cluster "+address+" --credential "+quoted(filepath.Join(certs, "worker.pem")))
	start(t, "ps submit --json --out out --cluster "+address+robustJob, "--credential", filepath.Join(certs, "operator.pem")).robustHash()
}

func TestPythonStopsWhenRefused(t *testing.T) {
	worker := pythonWorker(t)
	certificate, secret := filepath.Join(credentials(t, ""), "worker.pem"), filepath.Join(credentials(t, "--secret"), "worker.secret")
	for _, server := range []string{filepath.Join(credentials(t, ""), "server.pem"), filepath.Join(credentials(t, "--secret"), "server.secret")} {
		address := standing(t, "--credential", server)
		for credential, phrase := range map[string]string{
			"":                                "needs its worker's credential",
			secret:                            "needs its worker's credential",
			certificate:                       "use the credential made with that server's",
			jobtest.File(t, "notes", "hello"): "is not a credential",
		} {
			startShell(t, "exec "+worker+" --cluster "+address+" --credential "+quoted(credential)).wait(1, phrase)
		}
	}
}

func TestPythonReportsAFailure(t *testing.T) {
	for body, phrase := range map[string]string{
		"raise KeyError('no rows')":      "KeyError('no rows')",
		"return 0.0, [1.0]":              "has 1 coordinates, not 5",
		"return 0.0, [float('nan')] * 5": "NaN or an infinity",
	} {
		p := startLocal(t, robustJob+"--servers 1 --workers 1 --timeout 0", "--worker-command", pythonWorkerWith(t, body))
		p.awaitSaid("w1 failed (exit status 1)")
		s := p.awaitStatus("the leader blames w1", func(s *remote.Status) bool {
			return s.Waiting != nil && strings.Contains(*s.Waiting, "worker w1 failed")
		})
		if log, _ := os.ReadFile(p.folder.Path("logs", "w1.log")); !strings.Contains(*s.Waiting, phrase) || !strings.Contains(string(log), phrase) {
			t.Errorf("the leader says %q and the worker %q, want %q from both", *s.Waiting, log, phrase)
		}
		p.cmd.Process.Signal(os.Interrupt)
		<-p.done
	}
}

func TestPythonIsKeptDuringALongTask(t *testing.T) {
	worker := pythonWorkerWith(t, "time.sleep(3 if task.batch else 0); return huber(task)")
	p := startLocal(t, "--problem external --dim 5 --rounds 1 --servers 1 --workers 1", "--worker-command", worker).wait(0)
	if log, _ := os.ReadFile(p.folder.Path("logs", "w1.log")); strings.Count(string(log), "following the leader") != 1 {
		t.Errorf("the worker should have connected once:\n%s", log)
	}
}
