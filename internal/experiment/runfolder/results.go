package runfolder

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/base/buildinfo"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/setup/problem"
	"github.com/cocops/cocops/internal/train/coordinator"
	"github.com/cocops/cocops/internal/train/engine"
	"github.com/cocops/cocops/internal/train/scenario"
)

// Run is a job that has a folder, and has yet to be finished.
type Run struct {
	*planner.Resolved
	Folder     Folder
	Conditions scenario.Conditions
	Submission Submission

	driver    string
	lock      io.Closer
	reference <-chan *problem.Reference
}

// Begin makes the folder of a new run, which the command would repeat.
func Begin(ctx context.Context, resolved *planner.Resolved, driver, command string, conditions scenario.Conditions, path string) (*Run, error) {
	text, err := resolved.Plan.Job.YAML()
	if err != nil {
		return nil, err
	}
	r := &Run{Resolved: resolved, Conditions: conditions, driver: driver}
	r.Submission = Submission{ID: rand.Text(), Command: command, Conditions: map[string]string{}, Given: resolved.Plan.Job.GivenNames()}
	for _, c := range conditions.Settings() {
		r.Submission.Conditions[c.Name] = strings.TrimSpace(r.Submission.Conditions[c.Name] + " " + c.Text)
	}
	r.Submission.JobSHA256 = hashJob(text, resolved.Plan)
	if r.Folder, err = Create(path, JobFile, text); err != nil {
		return nil, err
	}
	return r, r.open(ctx)
}

// Resume takes over the folder of a local run that was stopped, given its job resolved once more.
func Resume(ctx context.Context, resolved *planner.Resolved, conditions scenario.Conditions, folder Folder, submission Submission) (*Run, error) {
	if text, err := os.ReadFile(folder.Path(JobFile)); err != nil || hashJob(text, resolved.Plan) != submission.JobSHA256 {
		return nil, errors.Join(err, fmt.Errorf("%s or its data has changed since the run began; put that back, or start a new run", folder.Path(JobFile)))
	}
	r := &Run{Resolved: resolved, Folder: folder, Conditions: conditions, Submission: submission, driver: "local"}
	if err := r.open(ctx); err != nil {
		return nil, err
	}
	// A summary marks a run as ended.
	if err := os.Remove(folder.Path(SummaryFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// hashJob takes the job as it was written, since a later build may have more fields.
func hashJob(text []byte, plan *job.Plan) string {
	if plan.Data != nil {
		text = slices.Concat(text, []byte(plan.Data.SHA256))
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// open locks the folder, and starts to look for the reference optimum. Training does not wait for
// that: gaps and distances are worked out at the end.
func (r *Run) open(ctx context.Context) (err error) {
	if r.lock, err = r.Folder.Lock(); err != nil {
		return err
	}
	reference := make(chan *problem.Reference, 1)
	r.reference = reference
	go func() { reference <- r.Reference(ctx) }()
	return nil
}

// Close unlocks the folder.
func (r *Run) Close() error { return r.lock.Close() }

// The statuses of a run that has not reached its end.
const (
	Interrupted = "interrupted"
	Failed      = "failed"
)

// Finish writes the curve, the timeline, the model if there is one, and last the summary. The
// failure, if not nil, is why the run has no model.
func (r *Run) Finish(outcome *coordinator.Outcome, failure error) (*Summary, error) {
	reference := <-r.reference
	if reference == nil {
		reference = &problem.Reference{Objective: math.NaN()}
	}
	if len(outcome.Weights) > 0 {
		if err := r.Folder.WriteModel(r.model(outcome.Weights)); err != nil {
			return nil, err
		}
	}
	if err := r.Folder.WriteCurve(curve(outcome.Curve, reference)); err != nil {
		return nil, err
	}
	if err := r.Folder.WriteOrder(Order{Checksums: outcome.Checksums, Shards: outcome.Order}); err != nil {
		return nil, err
	}
	if err := r.Folder.WriteTimeline(timeline(outcome)); err != nil {
		return nil, err
	}
	summary := r.summary(outcome, reference)
	if failure != nil {
		summary.Error = new(failure.Error())
	}
	return summary, r.Folder.WriteSummary(summary)
}

func (r *Run) model(weights []float64) *Model {
	plan := r.Plan
	m := &Model{Problem: plan.Job.Problem, Layout: job.Layout{Features: plan.Dim}, Weights: weights}
	if plan.Data != nil {
		m.Layout, m.Intercept = plan.Data.Layout, plan.Job.Intercept
	}
	if m.Problem == "mlp" {
		m.Hidden, m.Activation = plan.Job.Hidden, plan.Job.Activation
	}
	return m
}

func (r *Run) features() int {
	if r.Plan.Data == nil {
		return r.Plan.Dim
	}
	return r.Plan.Data.Features
}

func distance(weights []float64, reference *problem.Reference) float64 {
	if len(weights) == 0 || reference.Weights == nil {
		return math.NaN()
	}
	return vec.Distance(weights, reference.Weights)
}

func curve(points []engine.Evaluation, reference *problem.Reference) *Curve {
	c := &Curve{Columns: []string{"round", "seconds", "gradients", "objective", "gap", "distance"}}
	for i, p := range points {
		if math.IsNaN(p.Distance) {
			p.Distance = distance(p.Weights, reference)
		}
		row := []float64{float64(p.Round), math.Round(p.Seconds*1e6) / 1e6, float64(p.Gradients), p.Objective, p.Objective - reference.Objective, p.Distance}
		for _, metric := range p.Metrics {
			if row = append(row, metric.Value); i == 0 {
				c.Columns = append(c.Columns, metric.Name)
			}
		}
		c.Rows = append(c.Rows, row)
	}
	return c
}

func (r *Run) summary(o *coordinator.Outcome, reference *problem.Reference) *Summary {
	s := &Summary{
		Status: o.State, Rounds: o.Round, Features: r.features(),
		Objective: Unknown, Optimum: Number(reference.Objective), Distance: Number(distance(o.Weights, reference)),
		Accuracy: Number(r.Accuracy(r.Train, o.Weights)), TestAccuracy: Number(r.Accuracy(r.Test, o.Weights)),
		Seconds: Number(o.Seconds), RoundsPerSecond: Number(float64(o.Round) / o.Seconds), LeaderChanges: o.LeaderChanges,
		Driver: r.driver, Command: r.Submission.Command, Conditions: r.Submission.Conditions, Given: r.Submission.Given, Version: buildinfo.Version(),
		Machine: Machine{OS: runtime.GOOS, Arch: runtime.GOARCH, Cores: runtime.NumCPU(), Go: runtime.Version()},
	}
	if r.Plan.Data != nil {
		s.Rows, s.DataSHA256 = &r.Plan.Data.Rows, &r.Plan.Data.SHA256
	}
	if len(o.Weights) > 0 {
		s.Objective, s.ModelSHA256 = Number(o.Objective()), new(HashWeights(o.Weights))
		s.Nonzeros = new(floats.Count(func(w float64) bool { return w != 0 }, o.Weights))
	}
	if addSystems(s, o); r.driver == SimDriver {
		s.Timing = nil // its times are its conditions
	}
	s.Gap, s.Violation = s.Objective-s.Optimum, Number(r.Violation(o.Weights))
	return s
}
