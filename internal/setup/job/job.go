// Package job declares what a training run is: its fields, once for flags, YAML and the wire, and
// the plan that results when they have been resolved against the data.
package job

import (
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/suggest"
)

// MaxDim is the most weights in a model.
const MaxDim = 1 << 24

// MaxShards is the most parts of the data.
const MaxShards = 1 << 20

// Job holds the value of every field. See Fields for their meanings. A field whose default depends
// on the data is zero until the job is resolved.
type Job struct {
	Data, Test             string
	Positive               string
	Intercept, Standardize bool
	Reading

	Problem             string
	L2, L1              float64
	Dim                 int
	Cond, X0, Noise     float64
	Constraint, Penalty Formula
	Hidden              int
	Activation          string
	TargetReturn        float64

	Optimizer                  string
	Step                       StepSize
	Schedule                   flagvalue.Choice
	Average                    flagvalue.Choice
	Beta1, Beta2, Epsilon, Rho float64
	Restart                    flagvalue.Choice
	Damping                    float64
	Block, Memory              int
	Order, RhoRule, Topology   string

	Denoiser, DenoiseAt flagvalue.Choice
	Window              int
	Lipschitz, Mu       float64

	Batch     Batch
	Shards    int
	Partition flagvalue.Choice
	Sync      flagvalue.Choice

	Rounds    int
	Tol       float64
	EvalEvery int
	Seed      int

	// origin says where each given field was set, in the words that start an error about it.
	origin map[string]string
}

// New returns a job with the defaults that do not depend on the data.
func New() *Job {
	j := &Job{origin: map[string]string{}}
	for _, f := range Fields {
		if f.Default != "" {
			if err := f.bind(j).Set(f.Default); err != nil {
				panic(fmt.Sprintf("the default of %s: %v", f.Name, err))
			}
		}
	}
	return j
}

// Set gives a field the value of a flag.
func (j *Job) Set(name, text string) error { return j.set(name, text, "--"+name) }

func (j *Job) set(name, text, origin string) error {
	at := slices.IndexFunc(Fields, func(f Field) bool { return f.Name == name })
	if at < 0 {
		var names []string
		for _, f := range Fields {
			names = append(names, f.Name)
		}
		if nearest := suggest.Nearest(name, names); nearest != "" {
			return fmt.Errorf("%s is not a field of a job; did you mean %s?", origin, nearest)
		}
		return fmt.Errorf("%s is not a field of a job; the fields are %s", origin, suggest.List(names, "and"))
	}
	if err := Fields[at].bind(j).Set(text); err != nil {
		return fmt.Errorf("%s %q: %w", origin, text, err)
	}
	j.origin[name] = origin
	return nil
}

// Given reports whether the user set a field.
func (j *Job) Given(name string) bool { return j.origin[name] != "" }

// GivenNames lists the fields that the user set, in the order of Fields.
func (j *Job) GivenNames() []string {
	names := []string{}
	for _, f := range Fields {
		if j.Given(f.Name) {
			names = append(names, f.Name)
		}
	}
	return names
}

// Errorf returns an error about a field that starts with its flag, or its file and line.
func (j *Job) Errorf(name, format string, args ...any) error {
	origin := j.origin[name]
	if origin == "" {
		origin = "--" + name
	}
	return fmt.Errorf("%s: %w", origin, fmt.Errorf(format, args...))
}

// Setting is a field's value as text that Set takes back without loss.
type Setting struct{ Name, Text string }

// Settings lists the fields that have a value and an effect, in the order of Fields.
func (j *Job) Settings() []Setting {
	var settings []Setting
	for _, f := range Fields {
		if text := f.bind(j).String(); text != "" && f.idle(j) == "" {
			settings = append(settings, Setting{f.Name, text})
		}
	}
	return settings
}

// Unused returns a sentence for each field of a resolved job that was given and has no effect.
// That is no error, so that one job file can serve several methods.
func (j *Job) Unused() []string {
	var notes []string
	for _, f := range Fields {
		if reason := f.idle(j); reason != "" && j.Given(f.Name) {
			notes = append(notes, fmt.Sprintf("%s has no effect %s", j.origin[f.Name], reason))
		}
	}
	return notes
}

// StepSize returns the step of a resolved job as a plain number.
func (j *Job) StepSize() float64 {
	if j.Step.OverL {
		return j.Step.Value / j.Lipschitz
	}
	return j.Step.Value
}

// ExternalProblem is the problem whose gradients come from the user's own workers.
const ExternalProblem = "external"

// External reports whether the job has that problem.
func (j *Job) External() bool { return j.Problem == ExternalProblem }
