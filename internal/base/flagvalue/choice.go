package flagvalue

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"strings"

	"github.com/cocops/cocops/internal/base/suggest"
)

// Choice is the option that was chosen, with its number if it takes one, as in "dirichlet:0.5".
type Choice struct {
	Name   string
	Number float64
}

// Option is one of the things that can be chosen.
type Option struct {
	Name string
	// Number is what the help calls the option's number. It is empty if the option takes none.
	Number string
	Range  Range
	Whole  bool
}

// Options returns options that take no number.
func Options(names ...string) []Option {
	options := make([]Option, len(names))
	for i, name := range names {
		options[i].Name = name
	}
	return options
}

func (o Option) spelling() string {
	if o.Number == "" {
		return o.Name
	}
	return o.Name + ":" + o.Number
}

// parse reads the text after the colon.
func (o Option) parse(argument string, hasArgument bool) (Choice, error) {
	if hasArgument != (o.Number != "") {
		return Choice{}, fmt.Errorf("write it as %s", o.spelling())
	}
	if !hasArgument {
		return Choice{Name: o.Name}, nil
	}

	x, err := o.Range.Parse(argument)
	if err == nil && o.Whole && x != math.Trunc(x) {
		err = errors.New("it must be a whole number")
	}
	if err != nil {
		return Choice{}, fmt.Errorf("%s in %s: %w", o.Number, o.spelling(), err)
	}
	return Choice{o.Name, x}, nil
}

// OneOf returns a value that takes one of the options.
func OneOf(to *Choice, options []Option) flag.Value { return oneOf{to, options} }

type oneOf struct {
	to      *Choice
	options []Option
}

func (v oneOf) String() string {
	for _, o := range v.options {
		if o.Name == v.to.Name && o.Number != "" {
			return o.Name + ":" + FormatNumber(v.to.Number)
		}
	}
	return v.to.Name
}

func (v oneOf) Set(s string) error {
	name, argument, hasArgument := strings.Cut(normalize(s), ":")
	var spellings []string
	for _, o := range v.options {
		if o.Name == name {
			choice, err := o.parse(argument, hasArgument)
			if err == nil {
				*v.to = choice
			}
			return err
		}
		spellings = append(spellings, o.spelling())
	}
	return errors.New(suggest.Choices(name, spellings))
}
