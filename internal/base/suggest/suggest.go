// Package suggest writes the advice for a name that was not recognised.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Nearest returns the candidate that name is most likely a misspelling of, or "" if none is close.
func Nearest(name string, candidates []string) string {
	const (
		minSimilarity = 0.8 // on a scale where 1 means equal
		// Winkler's usual settings: above this similarity, a common prefix of up to this length earns a bonus.
		boostThreshold = 0.7
		prefixLength   = 4
	)

	name = strings.ToLower(name)
	best, bestSimilarity := "", minSimilarity
	for _, candidate := range candidates {
		similarity := smetrics.JaroWinkler(name, candidate, boostThreshold, prefixLength)
		if similarity > bestSimilarity {
			best, bestSimilarity = candidate, similarity
		}
	}
	return best
}

// Choices returns advice for an unknown name. It suggests the nearest candidate, if any, and then lists them all.
func Choices(name string, candidates []string) string {
	if nearest := Nearest(name, candidates); nearest != "" {
		return fmt.Sprintf("did you mean %s? The choices are %s", nearest, List(candidates, "and"))
	}
	return "the choices are " + List(candidates, "and")
}

// List joins names as "a, b and c", where conjunction is a word such as "and".
func List(names []string, conjunction string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " " + conjunction + " " + names[last]
}
