package model

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/setup/problem"
)

// Liblinear returns a linear model as a file of LIBLINEAR's, by Fan, Chang, Hsieh, Wang and Lin, and
// notes on how to use that. The training run's scaling is folded into the weights.
func (m *Model) Liblinear() (text []byte, notes []string, err error) {
	if m.problem.Labels == problem.Either {
		return nil, nil, fmt.Errorf("LIBLINEAR holds only linear models, and this is an %s", m.Problem)
	}
	columns, bias := m.unscaled(), -1
	if m.Intercept || len(m.Scale) > 0 {
		bias = 1
	}
	switch {
	case !m.Classifies():
		text = fmt.Appendln(text, "solver_type L2R_L2LOSS_SVR\nnr_class 2")
	case m.HasProbabilities():
		text = fmt.Appendln(text, "solver_type L2R_LR\nnr_class", len(m.Names()))
	default:
		text = fmt.Appendln(text, "solver_type L2R_L1LOSS_SVC_DUAL\nnr_class 2")
	}
	if m.Classifies() {
		labels, note := m.liblinearLabels()
		if len(columns) == 2 {
			slices.Reverse(labels)
		}
		text, notes = fmt.Appendln(text, "label", strings.Join(labels, " ")), append(notes, note...)
	}

	// In LIBLINEAR two classes share one vector. A score above 0 gives the first label, and a tie the second.
	// A softmax gives a tie to its first class, so that class is listed second.
	if len(columns) == 2 {
		floats.Sub(columns[1], columns[0])
		columns = columns[1:]
	}
	text = fmt.Appendf(text, "nr_feature %d\nbias %d\nw\n", m.Features, bias)
	for j := range m.Features + max(0, bias) {
		for _, column := range columns {
			text = append(append(text, format(column[j])...), ' ')
		}
		text = append(text, '\n')
	}
	switch {
	case m.Columns != nil:
		notes = append(notes, `LIBLINEAR reads no CSV: number the features from 1, `+
			`in the order of "columns" in the model, with one for each level of text`)
	case m.IndexBase == 0:
		notes = append(notes, "LIBLINEAR counts features from 1, and the training data from 0: add 1 to each index")
	}
	if len(columns) > 2 {
		notes = append(notes, "LIBLINEAR will give the same labels, but its probabilities are not those of a softmax")
	}
	return text, notes, nil
}

// unscaled returns, for each score, the weights that apply to unscaled features, followed by the offset.
func (m *Model) unscaled() [][]float64 {
	columns := make([][]float64, m.Outputs())
	for c := range columns {
		w := make([]float64, m.Features+1)
		for j := 0; j*len(columns) < len(m.Weights); j++ {
			w[j] = m.Weights[j*len(columns)+c]
		}
		for j, scale := range m.Scale {
			w[j] /= scale
			w[m.Features] -= w[j] * m.Centre[j]
		}
		columns[c] = w
	}
	return columns
}

// liblinearLabels returns the labels in the order of the scores. LIBLINEAR takes only whole numbers,
// so other labels are numbered, and a note gives the numbering.
func (m *Model) liblinearLabels() (labels, notes []string) {
	names := m.Names()
	if m.Positive != nil {
		slices.Reverse(names)
	}
	notWhole := func(name string) bool {
		_, err := strconv.ParseInt(name, 10, 32)
		return err != nil
	}
	if !slices.ContainsFunc(names, notWhole) {
		return names, nil
	}
	var meanings []string
	for i, name := range names {
		labels = append(labels, strconv.Itoa(i+1))
		if m.Positive != nil && i == 1 {
			labels[i] = "-1"
		}
		meanings = append(meanings, fmt.Sprintf("%s for %q", labels[i], name))
	}
	return labels, []string{"LIBLINEAR's labels are whole numbers, so it has " + suggest.List(meanings, "and")}
}
