// Package flagvalue parses and checks the kinds of value that a flag or a YAML key can have.
//
// Every value here is a flag.Value that writes to a variable of the caller's. Its String method
// returns text that its Set method takes back without loss.
package flagvalue

import (
	"errors"
	"flag"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/suggest"
)

// Text returns a value that takes any text but the empty one.
func Text(to *string) flag.Value { return text{to} }

type text struct{ to *string }

func (v text) String() string { return *v.to }

func (v text) Set(s string) error {
	if s == "" {
		return errors.New("it must not be empty")
	}
	*v.to = s
	return nil
}

// Name returns a value that takes one of the given lower-case names, in any case.
func Name(to *string, choices ...string) flag.Value { return name{to, choices} }

type name struct {
	to      *string
	choices []string
}

func (v name) String() string { return *v.to }

func (v name) Set(s string) error {
	s = normalize(s)
	if !slices.Contains(v.choices, s) {
		return errors.New(suggest.Choices(s, v.choices))
	}
	*v.to = s
	return nil
}

// WithAliases returns a value that replaces an alias with its meaning, and passes the result to v.
func WithAliases(v flag.Value, aliases map[string]string) flag.Value { return aliased{v, aliases} }

type aliased struct {
	flag.Value
	aliases map[string]string
}

func (v aliased) Set(s string) error {
	// The text is tried as it is first, because an alias may be a space or a tab.
	for _, spelling := range []string{s, normalize(s)} {
		if meaning, ok := v.aliases[spelling]; ok {
			return v.Value.Set(meaning)
		}
	}
	return v.Value.Set(s)
}

// Bool returns a value that takes true or false, yes or no, on or off, and 1 or 0.
func Bool(to *bool) flag.Value { return boolean{to} }

type boolean struct{ to *bool }

func (v boolean) String() string { return strconv.FormatBool(*v.to) }

func (v boolean) Set(s string) error {
	switch normalize(s) {
	case "true", "yes", "on", "1":
		*v.to = true
	case "false", "no", "off", "0":
		*v.to = false
	default:
		return errors.New("it must be true or false")
	}
	return nil
}

func normalize(s string) string { return strings.ToLower(strings.TrimSpace(s)) }
