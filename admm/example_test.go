package admm_test

import (
	"fmt"
	"log"

	"github.com/cocops/cocops/admm"
	"github.com/cocops/cocops/optim"
)

// One shard pulls towards 0 and a three times larger one towards 8.
func Example() {
	targets := []float64{0, 8}
	method, err := admm.NewLinearized(admm.Config{
		Config: optim.Config{Start: []float64{0}, Step: 2}, Rho: 0.5, Shares: []float64{1, 3},
	})
	if err != nil {
		log.Fatal(err)
	}
	for range 100 {
		var answers []optim.Answer
		for _, query := range method.Ask() {
			answers = append(answers, optim.Answer{Query: query, Gradient: []float64{query.Point[0] - targets[query.Shard]}})
		}
		method.Tell(answers)
	}
	fmt.Printf("%.3f\n", method.Model())
	// Output: [6.000]
}
