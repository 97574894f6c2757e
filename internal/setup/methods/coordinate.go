package methods

import (
	"slices"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/optim"
)

var block = &Parameter{
	Name:    "block",
	Usage:   "move `N` weights in each step of coordinate descent",
	Default: "1",
	Range:   flagvalue.Between(1, 1<<24),
	Whole:   true,
}

var order = &Parameter{
	Name:    "order",
	Usage:   "the `ORDER` in which coordinate descent takes its blocks: cyclic, shuffled or random",
	Default: "cyclic",
	Choices: []string{optim.Cyclic: "cyclic", optim.Shuffled: "shuffled", optim.Random: "random"},
}

var coordinate = Method{
	Name:       "coordinate",
	Title:      "coordinate and block coordinate descent",
	Needs:      Smooth,
	Gradients:  FullByDefault,
	Denoiser:   Denoised,
	Penalties:  SeparablePenalty,
	Sync:       BSPOrQuorum,
	Schedules:  decays,
	Parameters: []*Parameter{block, order},
	Memory:     Memory{Vectors: 2},
	DefaultStep: func(s Scales, v Values) StepSize {
		// A block's smoothness is at most the sum of its weights' smoothness, and at most L.
		return overL(1 / (min(1, v.Number(block)*s.Coordinate()) * s.Update))
	},
	New: func(s Setup) (optim.Method, error) {
		return optim.NewCoordinate(optim.CoordinateConfig{
			Config: s.Config,
			Block:  s.Int(block),
			Order:  optim.Order(slices.Index(order.Choices, s.Text(order))),
			Seed:   s.Seed,
		})
	},
}
