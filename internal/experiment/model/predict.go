package model

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// Predictions are a model's for the rows of a file.
type Predictions struct {
	// Notes say what was odd about the file.
	Notes []string

	model   *Model
	rows    *dataset.Set
	dropped []int // indices among all the file's rows
	unknown []int // the indices in rows of the labels that the training data lacked
}

// Predict reads a file as the training data was read. Its rows need no labels.
func (m *Model) Predict(source string, reading job.Reading) (*Predictions, error) {
	t, err := dataset.Read(source, dataset.Options{Reading: reading, Layout: &m.Layout, Unlabelled: true, Test: true})
	if err != nil {
		return nil, err
	}
	t.ForgetUnknownLabels(&m.Layout)
	rows, err := t.Conform(&m.Layout, m.Intercept)
	return &Predictions{Notes: t.Notes, model: m, rows: rows, dropped: t.Dropped, unknown: t.UnknownLabels}, err
}

// HasProbabilities reports whether the model's scores are the logarithms of odds.
func (m *Model) HasProbabilities() bool {
	return m.Classifies() && m.Problem != "hinge" && m.problem.Labels != problem.Real
}

// Write writes a line for each row of the file, and an empty line for a row that was dropped. It
// returns two lines on how the predictions compare with the labels, or "" if no label is known.
func (p *Predictions) Write(to io.Writer, probabilities bool) (score string, err error) {
	m, out := p.model, bufio.NewWriter(to)
	predictor, names := m.problem.New(m.plan, p.rows).(problem.Predictor), m.Names()
	total := tally{model: m, dropped: len(p.dropped)}

	row, dropped := 0, p.dropped
	for line := 0; row < p.rows.Rows() || len(dropped) > 0; line++ {
		if len(dropped) > 0 && dropped[0] == line {
			dropped = dropped[1:]
			fmt.Fprintln(out)
			continue
		}
		scores, label := predictor.Scores(m.Weights, row), p.rows.Labels[row]
		_, unknown := slices.BinarySearch(p.unknown, row)
		row++

		guess := scores[0]
		if m.Classifies() {
			guess = problem.ClassOf(scores)
			fmt.Fprint(out, table.Escape(names[int(max(0, guess))]))
		} else {
			fmt.Fprint(out, format(guess))
		}
		if probabilities {
			writeProbabilities(out, scores)
		}
		fmt.Fprintln(out)

		if unknown {
			total.addUnknown(guess)
		} else {
			total.add(guess, label)
		}
	}

	if m.problem.Labels == problem.Unlabelled {
		return "", out.Flush()
	}
	return total.describe(), out.Flush()
}

func writeProbabilities(out io.Writer, scores []float64) {
	if len(scores) == 1 {
		scores = []float64{0, scores[0]}
	}
	problem.Probabilities(scores)
	for _, p := range scores {
		fmt.Fprint(out, ",", format(p))
	}
}

func format(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
