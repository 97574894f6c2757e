package admm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// Config adds the consensus settings to an [optim.Config].
type Config struct {
	optim.Config
	// Rho is ρ, the weight on disagreement between the copies. It must be positive.
	Rho float64
	// Shares holds each shard's size, in any unit, such as rows. Its length is the number of shards.
	Shares []float64
}

// validateConsensus reports the first setting that cannot work.
func (c Config) validateConsensus() error {
	if err := c.Validate(); err != nil {
		return err
	}
	if !vec.Finite(c.Rho) || c.Rho <= 0 {
		return fmt.Errorf("rho is %v; it must be positive and finite", c.Rho)
	}
	if len(c.Shares) == 0 || !vec.Finite(c.Shares...) || slices.Min(c.Shares) <= 0 {
		return errors.New("there must be at least one shard, and every share must be positive")
	}
	return nil
}

var errNoCentre = errors.New("the method has no central step, so it takes no penalty or constraint")
