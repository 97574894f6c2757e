package optim

import (
	"fmt"
	"math"
)

// Plateau returns a method whose step is halved whenever the objective stalls. After every n updates it
// evaluates f + h at the model, and halves the step unless that value is the lowest so far.
//
// Plateau calls build to make the method, and passes it cfg with the Schedule replaced. So the halving
// only affects a method that follows its schedule.
//
// Each evaluation needs one Exact query. The result is a [Reporter] of halvings.
func Plateau(cfg Config, n int, build func(Config) (Method, error)) (Method, error) {
	if n < 1 {
		return nil, fmt.Errorf("there must be at least one update between checks for a plateau, not %d", n)
	}

	// Beyond this many halvings, an update is lost in rounding.
	const maxHalvings = 60
	m := &monitor{interval: n, penalty: cfg.Penalty}
	m.react = func(value float64) {
		improved := value < m.reference
		if !improved {
			m.reactions = min(m.reactions+1, maxHalvings)
		}
		m.reference = min(m.reference, value)
	}

	cfg.Schedule = func(int) float64 { return math.Ldexp(1, -m.reactions) }
	inner, err := build(cfg)
	if err != nil {
		return nil, err
	}
	return m.wrap(inner, "halvings"), nil
}
