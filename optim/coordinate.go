package optim

import (
	"fmt"

	"github.com/cocops/cocops/internal/base/random"
	"github.com/cocops/cocops/internal/base/state"
)

// Order is how coordinate descent picks its blocks.
type Order int

// The orders.
const (
	Cyclic   Order = iota // one after another
	Shuffled              // each once in a pass, in a new order every time
	Random                // drawn with replacement
)

// CoordinateConfig adds the choice of coordinates to a Config.
type CoordinateConfig struct {
	Config
	// Block is how many neighbouring coordinates an update moves.
	Block int
	Order Order
	Seed  int
}

// NewCoordinate returns block coordinate descent: the step of [NewSGD], on one block alone. The step
// may be as long as 1 over the smoothness within a block, which can be far below L. The penalty must be
// [Separable]. It asks for the whole gradient, so it shows the method's progress and not its cheapness.
func NewCoordinate(cfg CoordinateConfig) (Method, error) {
	switch {
	case cfg.Block < 1 || cfg.Order < Cyclic || cfg.Order > Random:
		return nil, fmt.Errorf("a block of %d coordinates, or the order %d, is not possible", cfg.Block, cfg.Order)
	case !Separable(cfg.Penalty):
		return nil, errNotSeparable
	}
	m := &coordinate{iterate: newIterate(cfg.Config), choice: cfg, steps: make([]float64, len(cfg.Start)), shuffledPass: -1}
	m.Fields = saved("coordinate", m.x, &m.updates)
	return checked(m, cfg.Validate())
}

type coordinate struct {
	iterate
	state.Fields
	choice CoordinateConfig
	steps  []float64 // scratch, zero between updates

	shuffled     []int // follows from the pass, so it is not saved
	shuffledPass int
}

func (m *coordinate) nextBlock() int {
	blocks := (len(m.x) + m.choice.Block - 1) / m.choice.Block
	switch pass := m.updates / blocks; m.choice.Order {
	case Random:
		return random.New(m.choice.Seed, random.Choice, m.updates, 0).IntN(blocks)
	case Shuffled:
		if pass != m.shuffledPass {
			m.shuffled, m.shuffledPass = random.New(m.choice.Seed, random.Choice, pass, 0).Perm(blocks), pass
		}
		return m.shuffled[m.updates%blocks]
	}
	return m.updates % blocks
}

func (m *coordinate) Tell(answers []Answer) bool {
	first := m.nextBlock() * m.choice.Block
	end, step := min(first+m.choice.Block, len(m.x)), m.nextStep()
	for i := first; i < end; i++ {
		m.x[i], m.steps[i] = m.x[i]-float64(step*answers[0].Gradient[i]), step
	}
	proxEach(m.cfg.Penalty, m.x, m.steps)
	clear(m.steps[first:end])
	return true
}
