package dataset

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/cocops/cocops/internal/setup/job"
)

// This file finds the likely cause of a word that the LIBSVM reader cannot parse.

var (
	// decimalComma matches a number such as 0,5.
	decimalComma = regexp.MustCompile(`^[-+]?\d*,\d+([eE][-+]?\d+)?$`)
	// numberedPair matches the start of index:value where the index is any number, such as -1 or 2.0.
	numberedPair = regexp.MustCompile(`^[-+]?[\d.]+:`)
)

// looksWeighted reports whether a word is two numbers joined by a colon, as XGBoost's label:weight is.
func looksWeighted(word []byte) bool {
	label, weight, _ := bytes.Cut(word, []byte(":"))
	_, labelErr := parseNumber(label)
	_, weightErr := parseNumber(weight)
	return labelErr == nil && weightErr == nil
}

// checkNotWeighted returns an error if the first word of a row without a label cannot be a feature, and could be
// XGBoost's label:weight. The training layout may be nil.
func checkNotWeighted(word, rest []byte, training *job.Layout) error {
	const weights = "if it is label:weight, XGBoost's row weights are not supported, so remove them"
	index, digits := parseDigits(word)
	next, _ := nextWord(rest)
	switch {
	case !looksWeighted(word):
		return nil
	case word[digits] != ':': // a label such as -1 or 0.5
		return fmt.Errorf("%s is not index:value; %s", quote(word), weights)
	case training != nil && index < training.IndexBase:
		return fmt.Errorf("feature 0 appears in %s, but the training data counts its features from 1; "+
			"number both files alike, or %s", quote(word), weights)
	case bytes.HasPrefix(next, word[:digits+1]):
		return fmt.Errorf("feature %d appears twice in the row, first in %s; %s", index, quote(word), weights)
	}
	return nil
}

// explainLabel returns the error for a row whose first word gave err when it was parsed as a number.
func explainLabel(word, rest []byte, err error) error {
	switch {
	case looksWeighted(word):
		return fmt.Errorf("the row starts with %s, so either it has no label, or that is label:weight as in "+
			"XGBoost's row weights, which are not supported; start each row with its label alone, as in "+
			`"1 3:0.5 7:2"`, quote(word))
	case bytes.ContainsAny(word, ",;") && bytes.Contains(word, []byte(":")):
		return fmt.Errorf("the row starts with %s; put spaces between the label and the pairs, "+
			"and no commas or semicolons; %s", quote(word), libsvmHint)
	case bytes.Contains(word, []byte(":")):
		return fmt.Errorf("the row starts with %s and has no label; %s", quote(word), libsvmHint)
	case bytes.ContainsAny(word, ",;") && !bytes.Contains(rest, []byte(":")):
		return fmt.Errorf("this looks like CSV, since the row starts with %s; %s; "+
			"if the whole file is a table, use --format csv", quote(word), libsvmHint)
	case bytes.HasSuffix(word, []byte(",")) || bytes.HasSuffix(word, []byte(";")):
		return fmt.Errorf("the label %s ends in a separator; put only spaces between the label and the pairs",
			quote(word))
	case bytes.Contains(word, []byte(",")):
		return fmt.Errorf("%s is several labels, as in a multilabel file, or has a decimal comma; "+
			"a row needs one label, written with a point", quote(word))
	case bytes.HasPrefix(word, []byte("%")) || bytes.HasPrefix(word, []byte("//")):
		return fmt.Errorf("the row starts with %s; start a comment with #", quote(word))
	}
	return fmt.Errorf("the label %w; %s", err, libsvmHint)
}

// explainPair returns the error for a word that does not start with an index and a colon.
func explainPair(word []byte) error {
	cause := libsvmHint
	switch {
	case word[0] == '|':
		cause = "a bar starts the features in Vowpal Wabbit's format, which is not supported; " + libsvmHint
	case numberedPair.Match(word):
		cause = "write the index as a whole number from 0, with no sign or point"
	case bytes.IndexByte(word, ':') > 0:
		cause = "features need numbers, not names; " + libsvmHint
	}
	return fmt.Errorf("%s is not index:value; %s", quote(word), cause)
}

// explainValue adds the likely cause to err, which the text after an index's colon gave when it was parsed.
func explainValue(cell []byte, err error) error {
	switch {
	case len(cell) == 0:
		return fmt.Errorf("%w; put the value right after the colon, or write nan for a missing one", err)
	case decimalComma.Match(cell):
		return fmt.Errorf("%w; write decimals with a point, since --decimal applies only to CSV tables", err)
	case bytes.ContainsAny(cell, ",;"):
		return fmt.Errorf("%w; put only spaces between the pairs", err)
	case bytes.Contains(cell, []byte(":")):
		return fmt.Errorf("%w; put a space between pairs, and remove the fields from LIBFFM's field:index:value", err)
	}
	return err
}
