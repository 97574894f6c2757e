package admm

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/optim"
)

// update answers for two shards with the losses x²/2 and (x − 8)²/2, and returns their copies and the model.
func update(m optim.Method) []float64 {
	var answers []optim.Answer
	for i, q := range m.Ask() {
		target := float64(8 * i)
		a := optim.Answer{Query: q, Gradient: []float64{q.Point[0] - target}}
		if q.Kind == optim.Proximal {
			a = optim.Answer{Query: q, Solution: []float64{(target + q.Tilt[0]) / (1 + q.Rho)}}
		}
		answers = append(answers, a)
	}
	m.Tell(answers)
	return []float64{m.Ask()[0].Point[0], m.Ask()[1].Point[0], m.Model()[0]}
}

// The shares are ¼ and ¾, so the minimiser is 6. The step is ½.
func TestUpdatesOnPaperAndTheirLimit(t *testing.T) {
	cfg := func(rho float64) Config {
		return Config{optim.Config{Start: []float64{0}, Step: 0.5}, rho, []float64{1, 3}}
	}
	for name, c := range map[string]struct {
		build         func() (optim.Method, error)
		first, second []float64
	}{
		// With ρ = 1, x = (target + z − u)/2. The first update leaves u = (−3, 1).
		"exact": {func() (optim.Method, error) { return NewExact(cfg(1), false) }, []float64{0, 4, 3}, []float64{3, 5, 4.5}},
		// The same, but u stays 0 while z moves.
		"multipliers": {func() (optim.Method, error) { return NewMultipliers(cfg(1)) }, []float64{0, 4, 3}, []float64{1.5, 5.5, 4.5}},
		// x = target − y. The first update leaves y = (−3, 1).
		"dual ascent": {func() (optim.Method, error) { return NewDualAscent(cfg(0)) }, []float64{0, 8, 6}, []float64{3, 7, 6}},
		// With ρ = ⅛, x = (p·target − y + (x₁ + x₂)/8)/(p + ¼). The first update leaves y = (−¾, ¾).
		"graph": {func() (optim.Method, error) { return NewDecentralized(cfg(0.125), Ring(2), false) }, []float64{0, 6, 4.5}, []float64{3, 6, 5.25}},
		// x = (p (2x − g) − y + (x₁ + x₂)/4)/(2p + ½) with ρ = ¼. The first update leaves y = (−¾, ¾).
		"linearized graph": {func() (optim.Method, error) { return NewDecentralized(cfg(0.25), Ring(2), true) }, []float64{0, 3, 2.25}, []float64{1.5, 4.125, 3.46875}},
	} {
		m, err := c.build()
		if err != nil {
			t.Fatal(err)
		}
		first, second := update(m), update(m)
		for range 1000 {
			update(m)
		}
		if last := update(m); !floats.EqualApprox(first, c.first, 1e-14) || !floats.EqualApprox(second, c.second, 1e-14) || !floats.EqualApprox(last, []float64{6, 6, 6}, 1e-9) {
			t.Errorf("%s went through %v and %v to %v, want %v and %v to 6", name, first, second, last, c.first, c.second)
		}
	}
}

// The curvature is 1. With ρ held at 500 or 1/500, an error shrinks by only 1/501 an update.
func TestBalancingMendsABadRho(t *testing.T) {
	for _, rho := range []float64{500, 0.002} {
		for _, balance := range []bool{false, true} {
			m, err := NewExact(Config{optim.Config{Start: []float64{0}, Step: 1}, rho, []float64{1, 3}}, balance)
			if err != nil {
				t.Fatal(err)
			}
			for range 200 {
				update(m)
			}
			if got := update(m); floats.EqualApprox(got, []float64{6, 6, 6}, 1e-4) != balance {
				t.Errorf("from rho %v, with balance %v, it reached %v", rho, balance, got)
			}
		}
	}
}
