package optim_test

import (
	"fmt"
	"log"

	"github.com/cocops/cocops/optim"
)

// Minimise ½‖x − (3, 0.5)‖² + ‖x‖₁.
func Example() {
	method, err := optim.NewSGD(optim.Config{Start: []float64{0, 0}, Step: 0.5, Penalty: optim.L1(1)})
	if err != nil {
		log.Fatal(err)
	}
	for range 50 {
		query := method.Ask()[0]
		gradient := []float64{query.Point[0] - 3, query.Point[1] - 0.5}
		method.Tell([]optim.Answer{{Query: query, Gradient: gradient}})
	}
	fmt.Printf("%.3f\n", method.Model())
	// Output: [2.000 0.000]
}
