package coco_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/cocops/cocops/coco"
)

// The slope of a convex function cannot fall from left to right, so these two are pooled.
func ExampleDenoise() {
	points := [][]float64{{0}, {1}}
	gradients := [][]float64{{3}, {1}}
	denoised, _, err := coco.Denoise(coco.Config{Lipschitz: 1}, points, gradients, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", denoised)
	// Output: [[2.000] [2.000]]
}

// Gradient descent on x²/2, with noise of standard deviation 1 in every gradient.
func ExampleWindow() {
	for _, size := range []int{1, 16} {
		window, err := coco.NewWindow(coco.Config{Lipschitz: 1}, size, 1)
		if err != nil {
			log.Fatal(err)
		}
		noise := rand.New(rand.NewPCG(1, 1))
		x, squares := []float64{0}, 0.0
		for range 2000 {
			if err := window.Push(x, []float64{x[0] + noise.NormFloat64()}, 1); err != nil {
				log.Fatal(err)
			}
			x[0] -= window.Gradient(nil, window.Len()-1)[0]
			squares += x[0] * x[0]
		}
		fmt.Printf("window %d: typical distance %.1f\n", size, math.Sqrt(squares/2000))
	}
	// Output:
	// window 1: typical distance 1.0
	// window 16: typical distance 0.3
}
