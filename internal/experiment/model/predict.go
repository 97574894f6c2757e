package model

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/planner"
	"github.com/cocops/cocops/internal/setup/problem"
)

// Predictions are a model's for the rows of a file.
type Predictions struct {
	// Notes say what was odd about the file.
	Notes []string

	model   *Model
	rows    *dataset.Set
	dropped []int
}

// Predict reads a file as the training data was read. Its rows need no labels.
func (m *Model) Predict(source string, reading job.Reading) (*Predictions, error) {
	t, err := dataset.Read(source, dataset.Options{Reading: reading, Layout: &m.Layout, Unlabelled: true, Test: true})
	if err != nil {
		return nil, err
	}
	t.ForgetUnknownLabels(&m.Layout)
	rows, err := t.Conform(&m.Layout, m.Intercept)
	return &Predictions{t.Notes, m, rows, t.Dropped}, err
}

// HasProbabilities reports whether the model's scores are the logarithms of odds.
func (m *Model) HasProbabilities() bool {
	return m.Classifies() && m.Problem != "hinge" && m.problem.Labels != problem.Real
}

// Write writes a line for each row of the file, and an empty line for a row that was dropped. It
// returns two lines on how the predictions compare with the labels, or "" if there are no labels.
func (p *Predictions) Write(to io.Writer, probabilities bool) (score string, err error) {
	m, out := p.model, bufio.NewWriter(to)
	predictor, names := m.problem.New(m.plan, p.rows).(problem.Predictor), m.Names()
	var total tally

	row, dropped := 0, p.dropped
	for line := 0; row < p.rows.Rows() || len(dropped) > 0; line++ {
		if len(dropped) > 0 && dropped[0] == line {
			dropped = dropped[1:]
			fmt.Fprintln(out)
			continue
		}
		scores, label := predictor.Scores(m.Weights, row), p.rows.Labels[row]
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

		if !math.IsNaN(label) && m.problem.Labels != problem.Unlabelled {
			total.add(guess, label)
		}
	}
	return total.describe(m.Classifies()), out.Flush()
}

// tally compares predictions with labels.
type tally struct {
	labels       []float64
	right        int
	squaredError float64
}

func (t *tally) add(guess, label float64) {
	t.labels = append(t.labels, label)
	t.squaredError += (guess - label) * (guess - label)
	if guess == label {
		t.right++
	}
}

// describe gives the model's score, and on a second line the score of a constant prediction on the same rows.
func (t *tally) describe(classifier bool) string {
	rows := len(t.labels)
	if rows == 0 {
		return ""
	}

	n, baseline := float64(rows), planner.Baseline(t.labels, classifier)
	if classifier {
		return fmt.Sprintf("accuracy %.2f%% (%d of %d labelled rows)\n", 100*float64(t.right)/n, t.right, rows) +
			fmt.Sprintf("baseline %.2f%%, by always predicting their commonest class", 100*baseline)
	}
	return fmt.Sprintf("root mean squared error %.6g (%d labelled rows)\n", math.Sqrt(t.squaredError/n), rows) +
		fmt.Sprintf("baseline %.6g, by always predicting their mean", baseline)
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
