package main

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/cocops/cocops/coco"
	"github.com/cocops/cocops/internal/base/vec"
)

const window, dim, steps = 8, 10_000, 16

// trajectory is noisy gradient descent on ‖x‖²/4, with the exact denoised gradient at each step.
type trajectory struct{ points, raw, exact [][]float64 }

func newTrajectory() (t trajectory, err error) {
	w, err := coco.NewWindow(coco.Config{Lipschitz: 1, Tol: 1e-12}, window, dim)
	rng, x := rand.New(rand.NewPCG(1, 1)), vec.Filled(dim, 1)
	for len(t.points) < window+steps && err == nil {
		g := make([]float64, dim)
		for j := range g {
			g[j] = x[j]/2 + rng.NormFloat64()
		}
		if err = w.Push(x, g, 1); err == nil {
			exact := w.Gradient(nil, w.Len()-1)
			t.points = append(t.points, slices.Clone(x))
			t.raw = append(t.raw, g)
			t.exact = append(t.exact, exact)
			vec.AddScaled(x, -0.5, exact)
		}
	}
	return t, err
}

// follow replays the trajectory through a solver. It returns the mean milliseconds of a step with a
// full window, and the summed distance from the exact gradients.
func (t trajectory) follow(cfg coco.Config) (took, distance float64, err error) {
	w, err := coco.NewWindow(cfg, window, dim)
	var denoised []float64
	for k := 0; k < len(t.points) && err == nil; k++ {
		var step float64
		step, err = milliseconds(func() error {
			if err := w.Push(t.points[k], t.raw[k], 1); err != nil || k < window-1 {
				return err
			}
			denoised = w.Gradient(denoised, w.Len()-1)
			return nil
		})
		if k >= window && err == nil {
			took += step / steps
			distance += vec.Distance(denoised, t.exact[k])
		}
	}
	return took, distance, err
}

// compareSolvers times FDPG (fast dual proximal gradient), with its warm start, at the default
// tolerance. It then halves the reduced solver's tolerance until that solver is at least as accurate.
func compareSolvers() (fdpg, reduced float64, err error) {
	t, err := newTrajectory()
	if err != nil {
		return 0, 0, err
	}
	fdpg, allowed, err := t.follow(coco.Config{Lipschitz: 1, Solver: coco.FDPG})
	for tol := 1e-4; tol > 1e-11 && err == nil; tol /= 2 {
		var distance float64
		if reduced, distance, err = t.follow(coco.Config{Lipschitz: 1, Tol: tol}); err == nil && distance <= allowed {
			return fdpg, reduced, nil
		}
	}
	return 0, 0, errors.Join(err, errors.New("the reduced solver did not reach FDPG's accuracy"))
}
