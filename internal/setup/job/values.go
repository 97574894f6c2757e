package job

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
)

// StepSize is a step size: Value, or Value/L.
type StepSize struct {
	Value float64
	OverL bool
}

func (v *StepSize) String() string { return flagvalue.FormatNumber(v.Value) + when(v.OverL, "/L") }

// Set reads "0.1" or "0.5/L".
func (v *StepSize) Set(s string) error {
	s, overL := strings.CutSuffix(strings.ToLower(strings.ReplaceAll(s, " ", "")), "/l")
	value, err := flagvalue.Positive.Parse(s)
	if err != nil {
		return fmt.Errorf("%w; 0.1 and 0.5/L are steps", err)
	}
	*v = StepSize{value, overL}
	return nil
}

// Batch is the rows in a minibatch.
type Batch int

// Full is the Batch that takes every row of a shard.
const Full Batch = math.MaxInt32

func (v *Batch) String() string {
	if *v == Full {
		return "full"
	}
	return strconv.Itoa(int(*v))
}

// Set reads a number of rows, or "full".
func (v *Batch) Set(s string) error {
	if strings.EqualFold(strings.TrimSpace(s), "full") {
		*v = Full
		return nil
	}
	n, err := flagvalue.ParseInt(s, 1, int(Full))
	if err != nil {
		return fmt.Errorf(`%w, or "full"`, err)
	}
	*v = Batch(n)
	return nil
}
