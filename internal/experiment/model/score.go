package model

import (
	"fmt"
	"math"
	"strings"

	"github.com/cocops/cocops/internal/setup/planner"
)

// tally compares predictions with labels, and accounts for every row of the file.
type tally struct {
	model *Model

	labels       []float64 // of the scored rows, except those that count as wrong for an unknown label
	right        int
	squaredError float64

	unknown    int // rows with a label that the training data lacked
	unlabelled int
	dropped    int // rows that were left out for a missing value
}

// add counts a row. Its label is NaN if it has none.
func (t *tally) add(guess, label float64) {
	if math.IsNaN(label) {
		t.unlabelled++
		return
	}
	t.labels = append(t.labels, label)
	t.squaredError += (guess - label) * (guess - label)
	if guess == label {
		t.right++
	}
}

// addUnknown counts a row whose label the training data lacked.
func (t *tally) addUnknown(guess float64) {
	t.unknown++
	if t.model.againstRest() {
		t.add(guess, -1)
	}
}

// describe gives the model's score and the rows that it covers, and on a second line the score of a constant
// prediction on the same rows. It returns "" if no row has a known label, as in a file of placeholders.
func (t *tally) describe() string {
	known := len(t.labels)
	if t.model.againstRest() {
		known -= t.unknown
	}
	switch {
	case known == 0:
		return ""
	case t.model.Classifies():
		return t.describeAccuracy(known + t.unknown)
	}

	rmse := math.Sqrt(t.squaredError / float64(known))
	return fmt.Sprintf("root mean squared error %.6g (%d labelled rows)", rmse, known) + t.leftOut(known, t.unknown) +
		fmt.Sprintf("\nbaseline %.6g, by always predicting their mean", planner.Baseline(t.labels, false))
}

// describeAccuracy is describe for a classifier, whose score covers every row that has a label.
func (t *tally) describeAccuracy(rows int) string {
	text := fmt.Sprintf("accuracy %.2f%% (%d of %d labelled rows)", 100*float64(t.right)/float64(rows), t.right, rows)
	commonest := "class"
	switch {
	case t.unknown == 0:
	case t.model.againstRest():
		text += fmt.Sprintf(", counting %d with an unknown label as %q", t.unknown, t.model.Names()[0])
	default:
		text += fmt.Sprintf(", counting %d with an unknown label as wrong", t.unknown)
		commonest = "known class"
	}

	// A constant gets the unknown labels wrong too.
	baseline := planner.Baseline(t.labels, true) * (float64(len(t.labels)) / float64(rows))
	return text + t.leftOut(rows, 0) +
		fmt.Sprintf("\nbaseline %.2f%%, by always predicting their commonest %s", 100*baseline, commonest)
}

// leftOut says which rows a score does not cover, or returns "" if it covers all. Unreadable rows have a label that
// a regression cannot use.
func (t *tally) leftOut(scored, unreadable int) string {
	var causes []string
	if t.unlabelled > 0 {
		causes = append(causes, fmt.Sprintf("%d without a label", t.unlabelled))
	}
	if unreadable > 0 {
		causes = append(causes, fmt.Sprintf("%d whose label is not a number", unreadable))
	}
	if t.dropped > 0 {
		causes = append(causes, fmt.Sprintf("%d with a missing value", t.dropped))
	}
	if causes == nil {
		return ""
	}

	all := scored + t.unlabelled + unreadable + t.dropped
	return fmt.Sprintf("; this covers only %d of the %d rows, and leaves out %s",
		scored, all, strings.Join(causes, ", "))
}

// againstRest reports whether the model sets one class against several others, and so predicts "not X".
func (m *Model) againstRest() bool {
	if m.Positive == nil {
		return false
	}
	_, onlyOne := m.negative()
	return !onlyOne
}
