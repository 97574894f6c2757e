package optim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func must(m Method, err error) Method {
	if err != nil {
		panic(err)
	}
	return m
}

func tell(m Method, gradient ...float64) {
	m.Tell([]Answer{{Query: m.Ask()[0], Gradient: gradient}})
}

func wantModel(t *testing.T, m Method, tol float64, want ...float64) {
	t.Helper()
	if !floats.EqualApprox(m.Model(), want, tol) {
		t.Errorf("the model is %v, want %v", m.Model(), want)
	}
}

func TestSchedules(t *testing.T) {
	for _, a := range []float64{0, 0.5, 0.75, 1} {
		m := must(NewSGD(Config{Start: []float64{0}, Step: 2, Schedule: Power(a)}))
		for range 3 {
			tell(m, -1)
		}
		wantModel(t, m, 1e-14, 2*(1+math.Pow(2, -a)+math.Pow(3, -a)))
	}
}

// With β₁ = β₂ = ½ and gradients 2 then −4: m = 1, −3/2 and v = 2, 9; unbiased, 2, −2 and 4, 12.
func TestAdamOnPaper(t *testing.T) {
	m := must(NewAdam(AdamConfig{Config{Start: []float64{0}, Step: 3}, 0.5, 0.5, 1}))
	tell(m, 2)
	wantModel(t, m, 1e-15, -2)
	tell(m, -4)
	wantModel(t, m, 1e-15, -2+6/(math.Sqrt(12)+1))
}

// The minimiser of Σ h (x − t)²/2 + ‖x‖₁ is t shrunk by 1/h, where it is penalised.
func TestL1ReachesTheMinimiser(t *testing.T) {
	h, target := []float64{1, 4, 2, 1}, []float64{3, -1, 0.25, 0.5}
	cfg := Config{Start: make([]float64, 4), Step: 0.01, Penalty: Leading(L1(1), 3)}
	for _, m := range []Method{must(NewSGD(cfg)), must(NewAdam(AdamConfig{cfg, 0.9, 0.999, 1e-8}))} {
		for range 3000 {
			g := floats.SubTo(make([]float64, 4), m.Model(), target)
			floats.Mul(g, h)
			tell(m, g...)
		}
		wantModel(t, m, 1e-6, 2, -0.75, 0, 0.5)
		if m.Model()[2] != 0 {
			t.Errorf("a weight that should be exactly zero is %v", m.Model()[2])
		}
	}
}

func TestAverages(t *testing.T) {
	for _, c := range []struct {
		weight        func(int) float64
		second, final float64
	}{
		{func(int) float64 { return 1 }, 1.5, 2.5},
		{Power(1), 2 / 1.5, 4 / (1 + 1./2 + 1./3 + 1./4)},
		{func(k int) float64 { return float64(k / 3) }, 2, 3.5},
	} {
		m := Average(must(NewSGD(Config{Start: []float64{0}, Step: 1})), c.weight) // iterates 1, 2, 3, 4
		tell(m, -1)
		tell(m, -1)
		wantModel(t, m, 1e-15, c.second)
		tell(m, -1)
		tell(m, -1)
		wantModel(t, m, 1e-15, c.final)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	good := Config{Start: []float64{0}, Step: 1}
	for _, cfg := range []AdamConfig{
		{Config{Step: 1}, 0.9, 0.9, 1},
		{Config{Start: []float64{0}, Step: math.NaN()}, 0.9, 0.9, 1},
		{good, 1, 0.9, 1},
		{good, 0.9, -1, 1},
		{good, 0.9, 0.9, 0},
	} {
		if _, err := NewAdam(cfg); err == nil {
			t.Errorf("%+v was accepted", cfg)
		}
	}
	saved, err := must(NewSGD(good)).AppendBinary(nil)
	if err != nil || must(NewAdam(AdamConfig{good, 0.9, 0.9, 1})).UnmarshalBinary(saved) == nil {
		t.Errorf("Adam took the state of SGD (%v)", err)
	}
}
