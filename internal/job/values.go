package job

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/suggest"
)

// The types here are the kinds of value that a field can have. Each parses and checks its text in
// Set, and String returns text that Set takes back exactly.

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

type text struct{ to *string }

func (v text) String() string { return *v.to }

func (v text) Set(s string) error {
	if s == "" {
		return errors.New("it must not be empty")
	}
	*v.to = s
	return nil
}

type name struct {
	to      *string
	choices []string
}

func (v name) String() string { return *v.to }

func (v name) Set(s string) error {
	s = strings.ToLower(strings.TrimSpace(s))
	if !slices.Contains(v.choices, s) {
		return errors.New(suggest.Choices(s, v.choices))
	}
	*v.to = s
	return nil
}

type boolean struct{ to *bool }

func (v boolean) String() string { return strconv.FormatBool(*v.to) }

func (v boolean) Set(s string) error {
	switch strings.ToLower(strings.TrimSpace(s)) {
	case "true", "yes", "on", "1":
		*v.to = true
	case "false", "no", "off", "0":
		*v.to = false
	default:
		return errors.New("it must be true or false")
	}
	return nil
}

// span is a range of numbers, without its low end if open.
type span struct {
	low, high float64
	open      bool
}

// positive is wide enough for any constant that is computed from data within the limits.
var positive = span{0, 1e80, true}

func atLeast(low float64) span { return span{low, largest, false} }

func (r span) parse(s string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange), math.IsNaN(x):
		return 0, errors.New("it must be a number, written like 0.25 or 1e-3")
	case r.open && x <= r.low:
		return 0, fmt.Errorf("it must be above %v", r.low)
	case x < r.low:
		return 0, fmt.Errorf("it must be at least %v", r.low)
	case x > r.high:
		return 0, fmt.Errorf("it must be at most %v", r.high)
	}
	return x, nil
}

type number struct {
	to *float64
	span
}

func (v number) String() string { return formatNumber(*v.to) }

func (v number) Set(s string) (err error) {
	*v.to, err = v.parse(s)
	return err
}

type integer struct {
	to        *int
	low, high int
}

func (v integer) String() string { return strconv.Itoa(*v.to) }

func (v integer) Set(s string) error {
	n, err := ParseInt(s, v.low, v.high)
	*v.to = n
	return err
}

// ParseInt reads a whole number in a range. It also takes the form 1e6, but not 2.000, which may
// mean two or two thousand.
func ParseInt(s string, low, high int) (int, error) {
	s = strings.ToLower(strings.TrimSpace(s))
	n, err := strconv.Atoi(s)
	if x, floatErr := strconv.ParseFloat(s, 64); floatErr == nil && strings.Contains(s, "e") && x == math.Trunc(x) && math.Abs(x) < 1<<53 {
		n, err = int(x), nil
	}
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, errors.New("it must be a whole number, in plain digits")
	case n < low:
		return 0, fmt.Errorf("it must be at least %d", low)
	case n > high || err != nil:
		return 0, fmt.Errorf("it must be at most %d", high)
	}
	return n, nil
}

// Step is a step size: Value, or Value/L.
type Step struct {
	Value float64
	OverL bool
}

func (v *Step) String() string { return formatNumber(v.Value) + when(v.OverL, "/L") }

// Set reads "0.1" or "0.5/L".
func (v *Step) Set(s string) error {
	s, overL := strings.CutSuffix(strings.ToLower(strings.ReplaceAll(s, " ", "")), "/l")
	value, err := positive.parse(s)
	if err != nil {
		return fmt.Errorf("%w; 0.1 and 0.5/L are steps", err)
	}
	*v = Step{value, overL}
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
	n, err := ParseInt(s, 1, int(Full))
	if err != nil {
		return fmt.Errorf(`%w, or "full"`, err)
	}
	*v = Batch(n)
	return nil
}

// Choice is one of a field's options, with its number if it takes one, as in "dirichlet:0.5".
type Choice struct {
	Name   string
	Number float64
}

type option struct {
	name    string
	number  string // what the help calls it; empty if there is none
	span    span
	integer bool
}

func options(names ...string) []option {
	all := make([]option, len(names))
	for i, name := range names {
		all[i].name = name
	}
	return all
}

type choice struct {
	to      *Choice
	options []option
}

func (v choice) String() string {
	for _, o := range v.options {
		if o.name == v.to.Name && o.number != "" {
			return o.name + ":" + formatNumber(v.to.Number)
		}
	}
	return v.to.Name
}

func (v choice) Set(s string) error {
	name, argument, hasArgument := strings.Cut(strings.ToLower(strings.TrimSpace(s)), ":")
	var spellings []string
	for _, o := range v.options {
		spelling := o.name + when(o.number != "", ":"+o.number)
		spellings = append(spellings, spelling)
		switch {
		case o.name != name:
			continue
		case hasArgument != (o.number != ""):
			return fmt.Errorf("write it as %s", spelling)
		case !hasArgument:
			*v.to = Choice{Name: name}
			return nil
		}
		x, err := o.span.parse(argument)
		if err == nil && o.integer && x != math.Trunc(x) {
			err = errors.New("it must be a whole number")
		}
		if err != nil {
			return fmt.Errorf("%s in %s: %w", o.number, spelling, err)
		}
		*v.to = Choice{name, x}
		return nil
	}
	return errors.New(suggest.Choices(name, spellings))
}
