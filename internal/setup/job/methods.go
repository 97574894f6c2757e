package job

import (
	"slices"

	"github.com/cocops/cocops/optim"
)

// Method declares an update rule. Validation, defaults, help and the manual's table follow from this.
type Method struct {
	Name string
	// Title says what it is, and by what other names courses know it.
	Title string

	needs     Traits
	gradients gradients
	denoises  bool // the denoiser can stand in front of it
	onRequest bool // but does so only if the job names one
	penalties penalties
	modes     []string // of sync; nil for bsp alone
	schedules []string // besides constant
	restarts  []string // besides none
	fields    []string // those that are its own

	// vectors is how many model-sized vectors it keeps, and shardVectors how many more for each
	// shard. A method with shardVectors asks each shard at its own point.
	vectors, shardVectors int
	// solves says that its workers take proximal steps, whose tasks hold two such vectors.
	solves bool
	// table returns how many vectors more, where that depends on the job, and what they are.
	table func(*Plan) (int, string)

	// step returns its default step, and sets the defaults of its own fields.
	step  func(*Job, Scales) StepSize
	build func(*Plan, optim.Config, Outline) (optim.Method, error)
}

// gradients says which a method can work with.
type gradients int

const (
	sampled   gradients = iota // any; minibatches by default
	either                     // any; full batches by default
	fullBatch                  // full batches, with or without added noise
	exactOnly                  // full batches without noise
)

// penalties says which a method's proximal step can take.
type penalties int

const (
	noPenalty penalties = iota
	separable           // those that are sums over coordinates
	anyPenalty
)

// MethodNames lists the values of the optimizer field.
func MethodNames() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.Name
	}
	return names
}

// Method returns the declaration of the job's optimizer.
func (j *Job) Method() Method { return methods[slices.Index(MethodNames(), j.Optimizer)] }

// Support is a method's declaration in words, as "ps methods --json" prints it.
type Support struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	// Needs lists what the problem must be.
	Needs []string `json:"needs"`
	// Gradients is "minibatch", "full by default", "full" or "exact".
	Gradients string `json:"gradients"`
	Denoiser  bool   `json:"denoiser"`
	// DenoiserOnRequest says that the denoiser is off unless the job names one.
	DenoiserOnRequest bool `json:"denoiser_on_request"`
	// Penalties is "any", "separable" or "none".
	Penalties string   `json:"penalties"`
	Sync      []string `json:"sync"`
	Schedules []string `json:"schedules"`
	Restarts  []string `json:"restarts"`
	Fields    []string `json:"fields"`
}

// Supports describes every method.
func Supports() []Support {
	all := make([]Support, len(methods))
	for i, m := range methods {
		all[i] = Support{
			Name: m.Name, Title: m.Title, Needs: m.needs.words(), Denoiser: m.denoises, DenoiserOnRequest: m.onRequest,
			Gradients: [...]string{"minibatch", "full by default", "full", "exact"}[m.gradients],
			Penalties: [...]string{"none", "separable", "any"}[m.penalties],
			Sync:      m.syncModes(), Schedules: append([]string{"constant"}, m.schedules...),
			Restarts: append([]string{}, m.restarts...), Fields: append([]string{}, m.fields...),
		}
	}
	return all
}

func (m Method) syncModes() []string { return append([]string{BSP}, m.modes...) }
