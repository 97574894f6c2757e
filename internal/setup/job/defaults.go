package job

import (
	"math"
	"strconv"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/optim"
)

// Scales are the sizes in a problem from which defaults follow. Those that are functions read the
// data again.
type Scales struct {
	// Update is the smoothness that one update meets, as a multiple of L. A small minibatch makes
	// it larger than 1.
	Update float64
	// Shard is the same for the worst single shard, Coordinate for the worst single weight, and Row
	// for the average row.
	Shard, Coordinate, Row func() float64
	// Delay is how many updates typically come between a gradient's point and its use.
	Delay float64
	// Weight is the size that each of the model's weights may be expected to have, and Distance
	// that of them all.
	Weight, Distance float64
	// Noise is the expected squared error of an update's gradient, at the start.
	Noise func() float64
}

// SetDefaults sets the step and the method's own fields, where they were not given.
func (j *Job) SetDefaults(s Scales) {
	if step := j.Method().step(j, s); !j.Given("step") {
		if j.Step = (StepSize{threeDigits(step.Value), step.OverL}); j.Schedule.Name == backtracking {
			j.Step = StepSize{64, true} // 1/L is always short enough, so there would be nothing to find
		}
	}
}

// threeDigits rounds a default so that it reads well in job.yaml.
func threeDigits(x float64) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	if err != nil {
		return x
	}
	return math.Min(rounded, flagvalue.Positive.High)
}

func perUpdate(share float64) func(*Job, Scales) StepSize {
	return func(_ *Job, s Scales) StepSize { return StepSize{share / s.Update, true} }
}

// perWeight is for methods that move each weight by about their step, whatever the gradient's size.
func perWeight(share float64) func(*Job, Scales) StepSize {
	return func(_ *Job, s Scales) StepSize { return StepSize{Value: share * s.Weight / math.Sqrt(1+s.Delay)} }
}

// perDistance is for those that move the whole model so.
func perDistance(share float64) func(*Job, Scales) StepSize {
	return func(_ *Job, s Scales) StepSize { return StepSize{Value: share * s.Distance / math.Sqrt(1+s.Delay)} }
}

func sgdStep(j *Job, s Scales) StepSize {
	if j.ReadsAtCurrent() { // no delay can make that diverge
		s.Delay = 0
	}
	return StepSize{1 / (s.Update * (1 + s.Delay)), true}
}

func momentumStep(j *Job, s Scales) StepSize {
	if j.exactGradients() {
		return StepSize{1, true}
	}
	// Momentum multiplies the step, and with it the noise, by 1/(1 − β).
	return StepSize{(1 - j.Beta1) / (s.Update * (1 + s.Delay)), true}
}

func rmspropStep(j *Job, s Scales) StepSize {
	if !j.Given("beta2") {
		j.Beta2 = 0.99
	}
	return perWeight(0.002)(j, s)
}

func tunedStep(j *Job, s Scales) StepSize {
	return StepSize{optim.TunedStep(1/(s.Update*j.Lipschitz), s.Noise(), j.Rounds) * j.Lipschitz, true}
}

func dampedStep(j *Job, s Scales) StepSize {
	if !j.Given("damping") {
		j.Damping = threeDigits(math.Sqrt(s.Noise()) / s.Distance / 3) // the noise at the start overstates that at the end
	}
	return StepSize{1 / s.Update, true}
}

// coordinateStep bounds a block's smoothness by the sum of its weights'.
func coordinateStep(j *Job, s Scales) StepSize {
	return StepSize{1 / (min(1, float64(j.Block)*s.Coordinate()) * s.Update), true}
}

func kaczmarzStep(_ *Job, s Scales) StepSize { return StepSize{1 / s.Row(), true} }

func admmStep(j *Job, s Scales) StepSize {
	j.defaultRho(s.Shard() * j.Lipschitz / 2)
	if j.Topology != star {
		return StepSize{1 / s.Shard(), true}
	}
	return StepSize{2 / s.Shard(), true}
}

// exactADMMStep takes for ρ the geometric mean of the curvatures (Giselsson and Boyd).
func exactADMMStep(j *Job, _ Scales) StepSize {
	if j.Given("rho") && !j.Given("rho-rule") {
		j.RhoRule = "fixed"
	}
	j.defaultRho(math.Sqrt(j.Lipschitz * max(j.L2, 1e-4*j.Lipschitz)))
	return StepSize{1, true}
}

// defaultRho takes a star's. On a graph, a shard's loss is weighed by its share, and ρ counts twice for each edge.
func (j *Job) defaultRho(rho float64) {
	if j.Topology != star {
		rho /= 2 * float64(j.Shards) * float64(max(1, map[string]int{"ring": 1, "grid": 2, "complete": j.Shards / 2}[j.Topology]))
	}
	if !j.Given("rho") {
		j.Rho = threeDigits(rho)
	}
}
