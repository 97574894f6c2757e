// Package suggest words the help for a name that was not recognised.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Nearest returns the candidate that name is most likely a slip for, or "" if none is close.
func Nearest(name string, candidates []string) string {
	best, likeness := "", 0.8
	for _, candidate := range candidates {
		if l := smetrics.JaroWinkler(strings.ToLower(name), candidate, 0.7, 4); l > likeness {
			best, likeness = candidate, l
		}
	}
	return best
}

// Choices lists the candidates, after the nearest one if there is one.
func Choices(name string, candidates []string) string {
	if nearest := Nearest(name, candidates); nearest != "" {
		return fmt.Sprintf("did you mean %s? The choices are %s", nearest, List(candidates, "and"))
	}
	return "the choices are " + List(candidates, "and")
}

// List joins names as "a, b and c", with the given last word.
func List(names []string, last string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " " + last + " " + names[len(names)-1]
}
