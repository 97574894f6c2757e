// Package model uses a trained model: it predicts, and writes it for other programs.
package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/cocops/cocops/internal/experiment/runfolder"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// Model is a trained one, as it is used on new rows.
type Model struct {
	*runfolder.Model
	problem problem.Problem
	plan    *job.Plan
}

// Load reads model.json, or that in a run folder, and checks that it can score rows.
func Load(path string) (*Model, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, runfolder.ModelFile)
	}
	if folder := runfolder.Folder(filepath.Dir(path)); filepath.Base(path) == runfolder.ModelFile && !folder.Has(runfolder.ModelFile) {
		if s, err := folder.ReadSummary(); err == nil && s.ModelSHA256 == nil {
			return nil, fmt.Errorf("the run in %s left no model: its status is %s", folder, s.Status)
		}
	}
	// JSON's reader would replace what is not UTF-8, and so change the names of levels in silence.
	if text, err := os.ReadFile(path); err == nil && !utf8.Valid(text) {
		return nil, fmt.Errorf("%s is not UTF-8, as a model is when it is written; copy it again, or save it as UTF-8", path)
	} else if err == nil && !bytes.HasPrefix(bytes.TrimLeft(text, "\ufeff \t\r\n"), []byte("{")) {
		return nil, fmt.Errorf("%s is not a model; name a run folder, or the %s in one", path, runfolder.ModelFile)
	}
	stored, err := runfolder.ReadModel(path)
	if errors.As(err, new(*json.SyntaxError)) || errors.As(err, new(*json.UnmarshalTypeError)) {
		return nil, fmt.Errorf("%w; the model was cut short or edited, so copy it again from its run folder", err)
	} else if err != nil {
		return nil, err
	}
	j := job.New()
	j.Problem, j.Intercept, j.Hidden, j.Activation = stored.Problem, stored.Intercept, stored.Hidden, stored.Activation
	m := &Model{Model: stored, plan: &job.Plan{Job: j, Data: &job.Data{Layout: stored.Layout}}}
	if m.problem, err = problem.Of(j); err != nil {
		return nil, fmt.Errorf("%s is not a model that this build knows: its problem is %q", path, stored.Problem)
	}
	if m.problem.Labels == problem.NoData {
		return nil, fmt.Errorf("%s is a model of the %s problem, which has no rows to predict", path, m.Problem)
	}
	m.plan.Dim, m.plan.Free = m.problem.Shape(j, m.plan.Data)
	if err := cmp.Or(stored.Check(), m.check()); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return m, nil
}

func (m *Model) check() error {
	fits := map[problem.Labels]bool{
		problem.Binary: m.Positive != nil, problem.Multiclass: m.Outputs() > 1, problem.Real: !m.Classifies() || m.Positive != nil, problem.Unlabelled: !m.Classifies() && !m.Intercept,
		problem.Either: m.Hidden >= 1 && m.Hidden <= len(m.Weights) && !m.Intercept && (m.Activation == "relu" || m.Activation == "tanh"),
	}
	switch {
	case !fits[m.problem.Labels]:
		return fmt.Errorf("it lacks what a model of %s has", m.Problem)
	case len(m.Weights) != m.plan.Dim:
		return fmt.Errorf("it has %d weights, and needs %d", len(m.Weights), m.plan.Dim)
	}
	return nil
}

// Names returns those of the classes, in the order of Probabilities. Where one was set against
// several, the others are "not" that one.
func (m *Model) Names() (names []string) {
	if m.Positive == nil {
		for _, class := range m.Classes {
			names = append(names, m.NameOf(class))
		}
		return names
	}
	positive := m.NameOf(*m.Positive)
	if other, ok := m.negative(); ok {
		return []string{m.NameOf(other), positive}
	}
	return []string{"not " + positive, positive}
}

// negative returns the label that is not Positive, if there is only one.
func (m *Model) negative() (float64, bool) {
	others := slices.DeleteFunc(slices.Clone(m.Classes), func(class float64) bool { return class == *m.Positive })
	if len(others) != 1 {
		return 0, false
	}
	return others[0], true
}
