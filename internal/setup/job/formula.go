package job

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/optim"
)

// Formula is the value of the constraint field or the penalty field, such as box:0,1.
type Formula struct {
	Name    string
	Numbers []float64
}

// form declares one kind of formula.
type form struct {
	name string
	// numbers is how the help writes what follows the name. Numbers in brackets may be left out.
	numbers string
	// It takes from least to most numbers.
	least, most int
	// restricts says that it rules out some models.
	restricts bool
	// build returns the penalty with the given numbers, for dim weights.
	build func(numbers []float64, dim int) (optim.Penalty, error)
	// extraWork, if not nil, returns the operations for each weight of a costly proximal step.
	extraWork func(dim int) float64
}

func (f form) spelling() string { return f.name + f.numbers }

func spellings(forms []form) []string {
	all := []string{"none"}
	for _, f := range forms {
		all = append(all, f.spelling())
	}
	return all
}

// formulaValue is the flag.Value of a Formula.
type formulaValue struct {
	to    *Formula
	forms []form
}

func (v formulaValue) String() string {
	if len(v.to.Numbers) == 0 {
		return v.to.Name
	}
	texts := make([]string, len(v.to.Numbers))
	for i, x := range v.to.Numbers {
		texts[i] = flagvalue.FormatNumber(x)
	}
	return v.to.Name + ":" + strings.Join(texts, ",")
}

func (v formulaValue) Set(s string) error {
	s = strings.ToLower(strings.ReplaceAll(s, " ", ""))
	*v.to = Formula{}
	if s == "none" {
		return nil
	}
	for _, f := range v.forms {
		// A name may hold a colon itself, as support:box does.
		if list, ok := strings.CutPrefix(s+":", f.name+":"); ok {
			numbers, err := f.parse(list)
			*v.to = Formula{f.name, numbers}
			return err
		}
	}
	name, _, _ := strings.Cut(s, ":")
	return errors.New(suggest.Choices(name, spellings(v.forms)))
}

// parse reads a list of numbers that is either empty or ends with a colon.
func (f form) parse(list string) ([]float64, error) {
	var numbers []float64
	if list != "" {
		for text := range strings.SplitSeq(strings.TrimSuffix(list, ":"), ",") {
			x, err := strconv.ParseFloat(text, 64)
			allowed := math.Abs(x) <= flagvalue.Largest || math.IsInf(x, 0) && f.name == "box"
			if err != nil || !allowed {
				return nil, fmt.Errorf("%q is not a number up to %g; write it as %s",
					text, flagvalue.Largest, f.spelling())
			}
			numbers = append(numbers, x)
		}
	}
	if len(numbers) < f.least || len(numbers) > f.most {
		return nil, errors.New("write it as " + f.spelling())
	}
	return numbers, nil
}
