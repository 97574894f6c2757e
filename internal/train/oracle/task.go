package oracle

import (
	"fmt"

	"github.com/cocops/cocops/internal/base/vec"
)

// Kind says what a task wants of its shard's mean loss. Penalties are the engine's to add.
type Kind int

const (
	// Gradient wants the gradient on a minibatch, with the job's noise.
	Gradient Kind = iota + 1
	// Value wants the loss over all the shard's rows.
	Value
	// ValueAndGradient wants the loss and its gradient over all the shard's rows.
	ValueAndGradient
	// SecondOrder wants the Hessian too.
	SecondOrder
	// PartGradient wants the gradient on every Parts-th row from row Part on, with the job's noise.
	// It is scaled so that the mean over the parts is the shard's gradient.
	PartGradient
	// WeightedGradient is Gradient, with each row drawn in proportion to its smoothness.
	WeightedGradient
	// Proximal wants, in place of a gradient, the x that minimises the loss, with the l2 term, plus
	// Rho/2 ‖x‖² − Tiltᵀx. The point is a first guess.
	Proximal
)

// Task is a question for one shard.
type Task struct {
	Shard int
	// ID tells the shard's tasks apart. The result repeats it.
	ID int
	// Sequence, with the seed and the shard, picks the minibatch and the noise.
	Sequence int
	Kind     Kind
	// Point must not be changed, and is valid until the task's result is delivered.
	Point []float64

	Part, Parts int
	Rho         float64
	Tilt        []float64
}

// Result is the answer to a task. What the task did not want is zero.
type Result struct {
	Shard, ID int
	Value     float64
	Gradient  []float64
	// Sparse says that Gradient holds only the coordinates in Index, which rises. The rest are zero.
	Sparse bool
	Index  []int32
	// Hessian has its rows end to end. Only the upper triangle counts.
	Hessian []float64
}

// headerBytes is about what a message takes besides its vector, with the framing of gRPC.
const headerBytes = 32

// Bytes returns the task's size on the wire.
func (t Task) Bytes() int { return headerBytes + 8*(len(t.Point)+len(t.Tilt)) }

// Bytes returns the result's size on the wire.
func (r Result) Bytes() int { return headerBytes + 8*(len(r.Gradient)+len(r.Hessian)) + 4*len(r.Index) }

// Check refuses a result that does not have the shape of its task's answer, or is not finite.
func (r Result) Check(kind Kind, dim int) error {
	want := dim
	switch {
	case kind == Value:
		want = 0
	case r.Sparse && kind != Proximal:
		want = len(r.Index)
	}
	for k, j := range r.Index {
		if !r.Sparse || kind == Value || kind == Proximal || j < 0 || int(j) >= dim || k > 0 && j <= r.Index[k-1] {
			return fmt.Errorf("the gradient for shard %d has indices, which need it to be sparse and must rise from 0 to at most %d", r.Shard, dim-1)
		}
	}
	switch {
	case len(r.Gradient) != want:
		return fmt.Errorf("the gradient for shard %d has %d coordinates, not %d", r.Shard, len(r.Gradient), want)
	case kind == SecondOrder && len(r.Hessian) != dim*dim, kind != SecondOrder && len(r.Hessian) > 0:
		return fmt.Errorf("the Hessian for shard %d has %d entries, which its task did not ask for", r.Shard, len(r.Hessian))
	case !vec.Finite(r.Value) || !vec.Finite(r.Gradient...) || !vec.Finite(r.Hessian...):
		return fmt.Errorf("the result for shard %d holds NaN or an infinity", r.Shard)
	}
	return nil
}

// AddTo adds weight times the gradient to a sum that began at zero. Skipping the zeros of a sparse
// gradient changes no bit of that, since such a sum is never −0.
func (r Result) AddTo(sum []float64, weight float64) {
	if !r.Sparse {
		vec.AddScaled(sum, weight, r.Gradient)
	}
	for k, j := range r.Index {
		sum[j] += float64(weight * r.Gradient[k])
	}
}
