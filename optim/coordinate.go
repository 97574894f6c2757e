package optim

import (
	"fmt"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/state"
)

// Order is how coordinate descent picks its blocks.
type Order int

// The orders. A pass is as many updates as there are blocks.
const (
	Cyclic   Order = iota // first to last, in every pass
	Shuffled              // each block once in a pass, in a new order every time
	Random                // drawn with replacement
)

// CoordinateConfig adds the choice of coordinates to a Config.
type CoordinateConfig struct {
	Config
	// Block is how many neighbouring coordinates an update moves.
	Block int
	// Order says which block comes next.
	Order Order
	// Seed fixes the draws of the Shuffled and Random orders.
	Seed int
}

// NewCoordinate returns block coordinate descent (Royer, "Optimization for Machine Learning", section
// 5.1). An update picks one block of coordinates. With gradient g and step size η, it sets
//
//	xᵢ = prox(xᵢ − η gᵢ)
//
// for each i in that block. The step may be as long as 1 over the smoothness within a block, and that
// smoothness can be far below L.
//
// An update needs one Minibatch gradient. It asks for all d coordinates, so a run shows how the method
// converges, but not how cheap its updates could be. The penalty must be [Separable].
func NewCoordinate(cfg CoordinateConfig) (Method, error) {
	switch {
	case cfg.Block < 1:
		return nil, fmt.Errorf("a block needs at least one coordinate, not %d", cfg.Block)
	case cfg.Order < Cyclic || cfg.Order > Random:
		return nil, fmt.Errorf("the order is %d; it must be Cyclic, Shuffled or Random", cfg.Order)
	case !Separable(cfg.Penalty):
		return nil, errNotSeparable
	}

	m := &coordinate{
		iterate:      newIterate(cfg.Config),
		blockSize:    cfg.Block,
		order:        cfg.Order,
		seed:         cfg.Seed,
		steps:        make([]float64, len(cfg.Start)),
		shuffledPass: -1,
	}
	m.Fields = saved("coordinate", m.x, &m.updates)
	return checked(m, cfg.Validate())
}

type coordinate struct {
	iterate
	state.Fields
	blockSize int
	order     Order
	seed      int
	steps     []float64 // each coordinate's step for the proximal operator; 0 outside the block that moves

	// shuffled caches the order of the blocks in pass shuffledPass. It follows from the seed, so it
	// is not saved.
	shuffled     []int
	shuffledPass int
}

// nextBlock returns the number of the block that the next update moves.
func (m *coordinate) nextBlock() int {
	blocks := (len(m.x) + m.blockSize - 1) / m.blockSize
	pass, position := m.updates/blocks, m.updates%blocks

	switch m.order {
	case Random:
		return random.New(m.seed, random.Choice, m.updates, 0).IntN(blocks)
	case Shuffled:
		if pass != m.shuffledPass {
			m.shuffled = random.New(m.seed, random.Choice, pass, 0).Perm(blocks)
			m.shuffledPass = pass
		}
		return m.shuffled[position]
	default:
		return position
	}
}

func (m *coordinate) Tell(answers []Answer) bool {
	first := m.nextBlock() * m.blockSize
	end := min(first+m.blockSize, len(m.x))
	step := m.nextStep()

	for i := first; i < end; i++ {
		m.x[i] -= float64(step * answers[0].Gradient[i])
		m.steps[i] = step
	}
	proxEach(m.cfg.Penalty, m.x, m.steps)
	clear(m.steps[first:end])
	return true
}
