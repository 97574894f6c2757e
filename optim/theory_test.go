package optim

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// objective returns the value, gradient and, if it has one, Hessian for a query.
type objective func(q Query) Answer

func (f objective) at(x []float64) float64 { return f(Query{Point: x}).Value }

func (f objective) update(m Method) {
	for updated := false; !updated; {
		updated = m.Tell([]Answer{f(m.Ask()[0])})
	}
}

// chain is Nesterov's hardest function (Introductory Lectures, 2.1.2), with L = 1. It returns the minimiser too.
func chain(d int) (objective, []float64) {
	best := make([]float64, d)
	for i := range best {
		best[i] = 1 - float64(i+1)/float64(d+1)
	}
	return func(q Query) Answer {
		a, x := Answer{Query: q, Gradient: make([]float64, d)}, slices.Concat([]float64{0}, q.Point, []float64{0})
		for i := range d {
			a.Gradient[i] = (2*x[i+1] - x[i] - x[i+2]) / 4
		}
		a.Value = floats.Dot(a.Gradient, q.Point)/2 - x[1]/4
		a.Gradient[0] -= 0.25
		return a
	}, best
}

// bowl is Σ h (x − 1)²/2, with h spaced geometrically from μ to 1. It returns the minimiser of that
// plus l1·‖x‖₁ too.
func bowl(d int, mu, l1 float64) (objective, []float64) {
	h, best := floats.LogSpan(make([]float64, d), mu, 1), make([]float64, d)
	for i := range best {
		best[i] = max(0, 1-l1/h[i])
	}
	return func(q Query) Answer {
		a := Answer{Query: q, Gradient: make([]float64, d)}
		for i, x := range q.Point {
			a.Gradient[i] = h[i] * (x - 1)
			a.Value += h[i] * (x - 1) * (x - 1) / 2
		}
		return a
	}, best
}

// Each bound is on the gap after k updates, with L = 1, as a multiple of ‖x₀ − x*‖².
func TestGapsObeyTheirBoundsAtEveryUpdate(t *testing.T) {
	const d, mu = 201, 0.002
	linear := 1 - math.Sqrt(mu)
	cohen := func(k float64) float64 { return 2 / (k * (k + 3)) }
	for name, c := range map[string]struct {
		build  func(Config) (Method, error)
		bound  func(k float64) float64
		strong bool
	}{
		// Beck and Teboulle, theorems 3.1 and 4.4. Halving may leave the step at 1/(2L).
		"gd":                    {build: NewSGD, bound: func(k float64) float64 { return 1 / (2 * k) }},
		"nesterov":              {build: NewNesterov, bound: func(k float64) float64 { return 2 / ((k + 1) * (k + 1)) }},
		"gd backtracking":       {build: func(c Config) (Method, error) { c.Step = 50; return NewBacktracking(c, false) }, bound: func(k float64) float64 { return 1 / k }},
		"nesterov backtracking": {build: func(c Config) (Method, error) { c.Step = 50; return NewBacktracking(c, true) }, bound: func(k float64) float64 { return 4 / ((k + 1) * (k + 1)) }},
		// Cohen and others, theorem 3.4: 1/(2A).
		"agd-plus": {build: func(c Config) (Method, error) { return NewAGDPlus(AGDConfig{Config: c}) }, bound: cohen},
		"agd":      {build: func(c Config) (Method, error) { return NewAGD(AGDConfig{Config: c}) }, bound: cohen},
		"axgd":     {build: func(c Config) (Method, error) { return NewAXGD(AGDConfig{Config: c}) }, bound: cohen},
		// Lan's 1/(2A) for the step 1/(2L), and FISTA's bound, of which ASPGM II without damping is a form.
		"aspgm1": {build: func(c Config) (Method, error) { return NewASPGM1(c, 0, 1) }, bound: func(k float64) float64 { return 4 / ((k + 1) * (k + 1)) }},
		"aspgm2": {build: func(c Config) (Method, error) { return NewASPGM2(c, 0, 0) }, bound: func(k float64) float64 { return 2 / ((k + 1) * (k + 1)) }},
		// Nesterov's theorem 2.2.3, the handout's theorem 8, and theorem 6.4 of Cohen and others.
		"nesterov-strong": {func(c Config) (Method, error) { return NewStrongNesterov(c, mu) }, func(k float64) float64 { return (1 + mu) / 2 * math.Pow(linear, k) }, true},
		"aspgm2 strong":   {func(c Config) (Method, error) { return NewASPGM2(c, 0, mu) }, func(k float64) float64 { return 2 * (1 + mu) / (k * k) }, true},
		"agd-plus-strong": {func(c Config) (Method, error) { return NewStrongAGDPlus(c, mu) }, func(k float64) float64 { return (1 - mu) / 2 * math.Pow(linear, k-1) }, true},
		// Nesterov's lemma 2.2.4: however small μ is, the rate is no worse than without it.
		"agd-plus-strong, early":  {func(c Config) (Method, error) { return NewStrongAGDPlus(c, mu) }, func(k float64) float64 { return 2 / ((k + 1) * (k + 1)) }, true},
		"agd-plus-strong, tiny μ": {build: func(c Config) (Method, error) { return NewStrongAGDPlus(c, 1e-12) }, bound: func(k float64) float64 { return 2 / ((k + 1) * (k + 1)) }},
	} {
		check := func(problem string, f objective, best []float64, l1 float64) {
			cfg := Config{Start: make([]float64, d), Step: 1}
			if l1 > 0 {
				cfg.Penalty = L1(l1)
			}
			m, total := must(c.build(cfg)), func(x []float64) float64 { return f.at(x) + l1*floats.Norm(x, 1) }
			for k := 1.0; k <= 500; k++ {
				f.update(m)
				if gap, bound := total(m.Model())-total(best), c.bound(k)*floats.Dot(best, best); !(gap <= bound && gap > -1e-13) {
					t.Errorf("%s on %s: after %v updates the gap is %v, and the bound %v", name, problem, k, gap, bound)
					return
				}
			}
		}
		for _, l1 := range []float64{0, 0.001, 0.01} {
			f, best := bowl(d, mu, l1)
			check("the bowl", f, best, l1)
		}
		if f, best := chain(d); !c.strong {
			check("the chain", f, best, 0)
		}
	}
}

// The chain is hard enough to tell the two rates apart.
func TestGradientDescentBreaksTheAcceleratedBound(t *testing.T) {
	f, best := chain(201)
	m := must(NewSGD(Config{Start: make([]float64, len(best)), Step: 1}))
	for range 500 {
		f.update(m)
	}
	if gap, bound := f.at(m.Model())-f.at(best), 4*floats.Dot(best, best)/(500*500); !(gap > bound) {
		t.Errorf("the gap is %v, and the bound %v", gap, bound)
	}
}

// A restart every N = √(8L/μ) updates at least halves the gap, by the 1/k² bound. The adaptive
// restarts are held to the same rate (O'Donoghue and Candès).
func TestRestartsGiveALinearRate(t *testing.T) {
	const d, mu, n, halvings = 30, 0.002, 64, 40
	f, _ := bowl(d, mu, 0)
	for name, wrap := range map[string]func(Method) (Method, error){
		"fixed":    func(m Method) (Method, error) { return RestartEvery(m, n) },
		"function": func(m Method) (Method, error) { return RestartOnFunction(m, nil) },
		"gradient": RestartOnGradient,
	} {
		cfg := Config{Start: make([]float64, d), Step: 1}
		for i, inner := range []Method{must(NewNesterov(cfg)), must(NewAGDPlus(AGDConfig{Config: cfg}))} {
			m := must(wrap(inner))
			for range n * halvings {
				f.update(m)
			}
			if gap, restarts := f.at(m.Model()), m.(Reporter).Report()[0].Value; !(gap <= math.Ldexp(f.at(cfg.Start), -halvings)) || restarts == 0 {
				t.Errorf("%s, method %d: the gap is %v after %v restarts", name, i, gap, restarts)
			}
		}
	}
}

// Part i is ‖x − centre i‖²/2 with each coordinate weighted by μ or 1. The parts disagree at the minimiser.
func TestVarianceReductionConvergesAtItsLinearRate(t *testing.T) {
	const n, d, mu, seeds = 10, 4, 0.2, 20
	centres, rng := make([][d]float64, n), rand.New(rand.NewPCG(1, 2))
	for i := range n * d {
		centres[i/d][i%d] = 1 + rng.NormFloat64()
	}
	h := func(i, j int) float64 { return []float64{mu, mu, 1}[(i+j)%3*min(j, 1)] }
	best := make([]float64, d)
	for j := range best {
		weight := 0.0
		for i, c := range centres {
			best[j], weight = best[j]+h(i, j)*c[j], weight+h(i, j)
		}
		best[j] /= weight
	}
	f := objective(func(q Query) Answer {
		a := Answer{Query: q, Gradient: make([]float64, d)}
		for i, c := range centres {
			share := 1.0 / n
			if q.Kind == Part {
				if share = 1; i != q.Part {
					continue
				}
			}
			for j, x := range q.Point {
				a.Gradient[j] += share * h(i, j) * (x - c[j])
				a.Value += share * h(i, j) * (x - c[j]) * (x - c[j]) / 2
			}
		}
		return a
	})
	// Schmidt, Le Roux and Bach, theorem 1: C = the first gap + 4L/n ‖x₀ − x*‖² + σ²/(16L), where σ² is
	// the parts' mean squared gradient at x*. SAGA and SVRG, at their longer steps, must do as well.
	start := make([]float64, d)
	constant := f.at(start) - f.at(best) + 4.0/n*floats.Dot(best, best)
	for i := range n {
		g := f(Query{Kind: Part, Part: i, Point: best}).Gradient
		constant += floats.Dot(g, g) / n / 16
	}
	for name, c := range map[string]struct {
		build func(PartsConfig) (Method, error)
		step  float64
	}{"sag": {NewSAG, 1.0 / 16}, "saga": {NewSAGA, 1.0 / 3}, "svrg": {NewSVRG, 0.1}} {
		gaps := make([]float64, 1800) // the bound ends near 1e-10
		for seed := range seeds {
			m := must(c.build(PartsConfig{Config{Start: start, Step: c.step}, n, seed}))
			for k := range gaps {
				f.update(m)
				gaps[k] += (f.at(m.Model()) - f.at(best)) / seeds
			}
		}
		for k, gap := range gaps {
			if bound := constant * math.Pow(1-min(mu/16, 1.0/(8*n)), float64(k+1)); !(gap <= bound) {
				t.Errorf("%s: after %d updates the mean gap is %v, and the bound %v", name, k+1, gap, bound)
				break
			}
		}
	}
}

// On the chain, k gradients can reach only k coordinates, so no method ends sooner.
func TestCGEndsInExactlyDUpdates(t *testing.T) {
	for _, d := range []int{1, 2, 7, 40} {
		f, best := chain(d)
		m := must(NewCG(Config{Start: make([]float64, d), Step: 1}))
		for k := 1; k <= d; k++ {
			f.update(m)
			want := make([]float64, d) // the minimiser over the first k coordinates
			_, leading := chain(k)
			copy(want, leading)
			wantModel(t, m, 1e-12, want...)
		}
		if f.update(m); !m.(Stopper).Stopped() {
			t.Errorf("cg goes on after %d updates", d+1)
		}
		wantModel(t, m, 1e-12, best...)
	}
}

// exponentials is Σ exp(y) − y for y = (x₁ + x₂, x₂), with its minimiser at 0. A full Newton step takes
// each y to y − 1 + exp(−y), which for y > 0 lies between y²/2 − y³/6 and y²/2.
func exponentials(q Query) Answer {
	a, b := q.Point[0]+q.Point[1], q.Point[1]
	return Answer{
		Query: q, Value: math.Exp(a) - a + math.Exp(b) - b, Gradient: []float64{math.Expm1(a), math.Expm1(a) + math.Expm1(b)},
		Hessian: []float64{math.Exp(a), math.Exp(a), math.NaN(), math.Exp(a) + math.Exp(b)},
	}
}

func TestNewtonConvergesQuadratically(t *testing.T) {
	m := must(NewNewton(Config{Start: []float64{0.5, 1}, Step: 1}))
	errors := func() []float64 { return []float64{m.Model()[0] + m.Model()[1], m.Model()[1]} }
	for k := range 6 {
		before := errors()
		objective(exponentials).update(m)
		for i, after := range errors() {
			if y := before[i]; !(after <= y*y/2+1e-12*before[0] && after >= y*y/2-y*y*y/6-1e-12*before[0]) {
				t.Errorf("update %d took an error from %v to %v", k+1, y, after)
			}
		}
	}
	wantModel(t, m, 1e-11, 0, 0)
}

// Rosenbrock's valley is not convex, and its Hessian at the second start is indefinite.
func TestLineSearchesDescendRosenbrocksValley(t *testing.T) {
	f := objective(func(q Query) Answer {
		x, y := q.Point[0], q.Point[1]
		return Answer{
			Query: q, Value: (1-x)*(1-x) + 100*(y-x*x)*(y-x*x), Gradient: []float64{2*(x-1) - 400*x*(y-x*x), 200 * (y - x*x)},
			Hessian: []float64{2 - 400*y + 1200*x*x, -400 * x, -400 * x, 200},
		}
	})
	for _, start := range [][]float64{{-1.2, 1}, {0, 1}} {
		cfg := Config{Start: start, Step: 1}
		for name, m := range map[string]Method{"newton": must(NewNewton(cfg)), "bfgs": must(NewBFGS(cfg)), "lbfgs": must(NewLBFGS(cfg, 5))} {
			for k := 0; k < 60 && !m.(Stopper).Stopped(); k++ { // Nocedal and Wright count 34 for BFGS, and 5264 for gradient descent
				before := f.at(m.Model())
				if f.update(m); f.at(m.Model()) > before {
					t.Errorf("%s went uphill at update %d", name, k+1)
				}
			}
			wantModel(t, m, 1e-9, 1, 1)
		}
	}
}
