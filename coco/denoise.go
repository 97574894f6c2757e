package coco

import (
	"errors"
	"fmt"
)

// Denoise returns the denoised gradient θ[k] at each points[k]: the θ that minimise
// Σ weights[k] ‖θ[k] − gradients[k]‖², among all that obey the assumptions of cfg.
//
// A weight is the inverse of a gradient's variance, up to a common factor. Nil weights are all 1. There
// may be up to [MaxPoints] points, all of one dimension. The arguments are not changed.
//
// For K points of dimension d, the default solver costs O(K²d) plus its sweeps.
func Denoise(cfg Config, points, gradients [][]float64, weights []float64) ([][]float64, Stats, error) {
	switch {
	case len(points) == 0:
		return nil, Stats{}, errors.New("there are no points")
	case len(gradients) != len(points):
		return nil, Stats{}, fmt.Errorf("there are %d points but %d gradients", len(points), len(gradients))
	case weights != nil && len(weights) != len(points):
		return nil, Stats{}, fmt.Errorf("there are %d points but %d weights", len(points), len(weights))
	}

	window, err := NewWindow(cfg, len(points), len(points[0]))
	if err != nil {
		return nil, Stats{}, err
	}
	for k := range points {
		weight := 1.0
		if weights != nil {
			weight = weights[k]
		}
		if err := window.Push(points[k], gradients[k], weight); err != nil {
			return nil, Stats{}, fmt.Errorf("point %d of %d: %w", k+1, len(points), err)
		}
	}

	stats := window.Solve()
	denoised := make([][]float64, len(points))
	for k := range denoised {
		denoised[k] = window.Gradient(nil, k)
	}
	return denoised, stats, nil
}
