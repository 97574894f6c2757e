package job

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/flagvalue"
	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/base/vec"
	"github.com/cocops/cocops/optim"
)

// Term is one penalty or constraint of a plan.
type Term struct {
	optim.Penalty
	// Name is what messages call it.
	Name string
	// Restricts says that some models are ruled out, and Set that nothing else is done.
	Restricts, Set bool
	// Work is about how many operations its proximal step takes.
	Work float64
}

// Formula is the value of the constraint or the penalty field, such as box:0,1.
type Formula struct {
	Name    string
	Numbers []float64
}

// form declares a kind of formula.
type form struct {
	name, numbers string // as the help writes them; those in brackets may be left out
	least, most   int    // how many numbers
	restricts     bool
	// build is given the number of weights that the formula is for.
	build func(x []float64, n int) (optim.Penalty, error)
}

const many = math.MaxInt

var constraints = []form{
	{"box", ":LO,HI", 2, 2, true, func(x []float64, _ int) (optim.Penalty, error) {
		return optim.Box(x[0], x[1]), unless(x[0] <= x[1] && x[0] <= flagvalue.Largest && x[1] >= -flagvalue.Largest, "LO must not be above HI")
	}},
	{"nonnegative", "", 0, 0, true, func([]float64, int) (optim.Penalty, error) { return optim.Box(0, math.Inf(1)), nil }},
	{"l1", ":R", 1, 1, true, sized(optim.L1Ball)},
	{"l2", ":R", 1, 1, true, sized(optim.L2Ball)},
	{"simplex", "[:SUM]", 0, 1, true, func(x []float64, n int) (optim.Penalty, error) {
		return sized(optim.Simplex)(append(slices.Clip(x), 1), n)
	}},
	{"hyperplane", ":B[,A1,...]", 1, many, true, planar(optim.Hyperplane)},
	{"halfspace", ":B[,A1,...]", 1, many, true, planar(optim.HalfSpace)},
	{"semidefinite", "", 0, 0, true, func(_ []float64, n int) (optim.Penalty, error) { return optim.Semidefinite(), square(n) }},
}

var penaltyForms = slices.Concat([]form{
	{"l1", ":A", 1, 1, false, sized(optim.L1)},
	{"l2", ":A", 1, 1, false, sized(optim.L2)},
	{"squared", ":A", 1, 1, false, sized(optim.SquaredL2)},
	{"quadratic", ":Q11,...,q1,...", 2, many, false, func(x []float64, n int) (optim.Penalty, error) {
		if len(x) != n*n+n {
			return nil, fmt.Errorf("%d weights need the %d numbers of Q and the %d of q, and there are %d", n, n*n, n, len(x))
		}
		return optim.Quadratic(x[:n*n], x[n*n:])
	}},
	{"log", ":A", 1, 1, true, sized(optim.LogBarrier)},
	{"logdet", ":A", 1, 1, true, func(x []float64, n int) (optim.Penalty, error) {
		p, err := sized(optim.LogDet)(x, n)
		return p, cmp.Or(err, square(n))
	}},
}, supports("box", "l1", "l2", "simplex"))

// supports returns the support functions of some constraints' sets.
func supports(names ...string) (forms []form) {
	for _, set := range constraints {
		if slices.Contains(names, set.name) {
			forms = append(forms, form{"support:" + set.name, set.numbers, set.least, set.most, false, func(x []float64, n int) (optim.Penalty, error) {
				p, err := set.build(x, n)
				if err != nil {
					return nil, err
				}
				return optim.Support(p)
			}})
		}
	}
	return forms
}

func unless(holds bool, reason string) error {
	if holds {
		return nil
	}
	return errors.New(reason)
}

func sized(build func(float64) optim.Penalty) func([]float64, int) (optim.Penalty, error) {
	return func(x []float64, _ int) (optim.Penalty, error) {
		return build(x[0]), unless(x[0] > 0, "its number must be above 0")
	}
}

// planar takes b and then a, which is all ones if it is left out.
func planar(build func(a []float64, b float64) optim.Penalty) func([]float64, int) (optim.Penalty, error) {
	return func(x []float64, n int) (optim.Penalty, error) {
		a := x[1:]
		if len(a) == 0 {
			a = vec.Filled(n, 1)
		}
		return build(a, x[0]), unless(len(a) == n && vec.Dot(a, a) > 1e-200, fmt.Sprintf("after B it needs a number for each of the %d weights, not all zero", n))
	}
}

// maxMatrixSide keeps an eigendecomposition to about a second.
const maxMatrixSide = 512

func square(n int) error {
	side := int(math.Sqrt(float64(n)))
	return unless(side*side == n && side <= maxMatrixSide, fmt.Sprintf("it reads the weights as a square matrix of side %d at most, and there are %d", maxMatrixSide, n))
}

// formula is the flag.Value of a Formula.
type formula struct {
	to    *Formula
	forms []form
}

func spellings(forms []form) []string {
	all := []string{"none"}
	for _, f := range forms {
		all = append(all, f.name+f.numbers)
	}
	return all
}

func (v formula) String() string {
	text, separator := v.to.Name, ":"
	for _, x := range v.to.Numbers {
		text, separator = text+separator+flagvalue.FormatNumber(x), ","
	}
	return text
}

func (v formula) Set(s string) error {
	s = strings.ToLower(strings.ReplaceAll(s, " ", ""))
	if *v.to = (Formula{}); s == "none" {
		return nil
	}
	for _, f := range v.forms {
		list, ok := strings.CutPrefix(s+":", f.name+":")
		if !ok {
			continue
		}
		for text := range strings.SplitSeq(strings.TrimSuffix(list, ":"), ",") {
			if list == "" {
				break
			}
			x, err := strconv.ParseFloat(text, 64)
			if err != nil || !(math.Abs(x) <= flagvalue.Largest || math.IsInf(x, 0) && f.name == "box") {
				return fmt.Errorf("%q is not a number up to %g; write it as %s", text, flagvalue.Largest, f.name+f.numbers)
			}
			v.to.Numbers = append(v.to.Numbers, x)
		}
		v.to.Name = f.name
		return unless(len(v.to.Numbers) >= f.least && len(v.to.Numbers) <= f.most, "write it as "+f.name+f.numbers)
	}
	name, _, _ := strings.Cut(s, ":")
	return errors.New(suggest.Choices(name, spellings(v.forms)))
}

// Terms returns the job's own, which leave out the free weights.
func (p *Plan) Terms() (terms []Term, err error) {
	j, n := p.Job, p.Dim-p.Free
	for i, v := range []formula{{&j.Constraint, constraints}, {&j.Penalty, penaltyForms}} {
		at := slices.IndexFunc(v.forms, func(f form) bool { return f.name == v.to.Name })
		if at < 0 {
			continue
		}
		field, f := [...]string{"constraint", "penalty"}[i], v.forms[at]
		h, err := f.build(v.to.Numbers, n)
		if err != nil {
			return nil, j.Errorf(field, "%s: %w", f.name, err)
		}
		work := map[string]float64{"semidefinite": 30 * math.Sqrt(float64(n)), "logdet": 30 * math.Sqrt(float64(n)), "quadratic": 4 * float64(n)}[f.name]
		terms = append(terms, Term{optim.Leading(h, n), "--" + field + " " + f.name, f.restricts, i == 0, float64(n) * (50 + work)})
	}
	// A barrier must have the last word, or the objective could be infinite.
	if len(terms) == 2 && terms[1].Restricts {
		slices.Reverse(terms)
	}
	if j.L1 > 0 {
		terms = append(terms, Term{Penalty: optim.Leading(optim.L1(j.L1), n), Name: "--l1"})
	}
	return terms, nil
}
