package admm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/optim"
)

// With η = ρ = 1, shares ¼ and ¾, h = |z| and gradients −4 and −8, the first update from 0 gives
// x = (2, 4), z = 3.5 − 1 and u = (−½, 3/2). If then only the first shard answers, with 1, its x
// becomes (2 − 1 + 2.5 + ½)/2 = 2, and z = ¼·1.5 + ¾·5.5 − 1.
func TestTwoUpdatesOnPaper(t *testing.T) {
	m, err := NewLinearized(Config{optim.Config{Start: []float64{0}, Step: 1, Penalty: optim.L1(1)}, 1, []float64{1, 3}})
	if err != nil {
		t.Fatal(err)
	}
	check := func(want ...float64) {
		t.Helper()
		report := m.(optim.Reporter).Report()
		got := []float64{m.Ask()[0].Point[0], m.Ask()[1].Point[0], m.Model()[0], report[0].Value, report[1].Value}
		if !floats.EqualApprox(got, want, 1e-15) {
			t.Errorf("x, z and the residuals are %v, want %v", got, want)
		}
	}
	m.Tell([]optim.Answer{{Query: m.Ask()[0], Gradient: []float64{-4}}, {Query: m.Ask()[1], Gradient: []float64{-8}}})
	check(2, 4, 2.5, math.Sqrt(0.25*0.25+0.75*2.25), 2.5)
	m.Tell([]optim.Answer{{Query: m.Ask()[0], Gradient: []float64{1}}})
	check(2, 4, 3.5, math.Sqrt(0.25*2.25+0.75*0.25), 1)
}

func TestBadSettingsAreRefused(t *testing.T) {
	good := optim.Config{Start: []float64{0}, Step: 1}
	for _, cfg := range []Config{{optim.Config{}, 1, []float64{1}}, {good, 0, []float64{1}}, {good, 1, nil}, {good, 1, []float64{1, 0}}} {
		if _, err := NewLinearized(cfg); err == nil {
			t.Errorf("%+v was accepted", cfg)
		}
	}
}
