package optim

import (
	"math"

	"github.com/cocops/cocops/internal/base/state"
)

// monitor wraps a method, evaluates the objective at its model at regular intervals, and reacts to the
// value. Plateau reacts by halving the step, and RestartOnFunction by restarting.
type monitor struct {
	wrapper
	state.Fields
	interval int // the number of updates between evaluations
	penalty  Penalty
	react    func(value float64) // takes f + h, and keeps reactions and reference up to date
	metric   string              // the name under which reactions is reported

	evaluating bool // whether the query is the monitor's own, rather than the inner method's
	updates    int
	reactions  int     // the number of halvings or restarts
	reference  float64 // the earlier value that react compares with
}

// wrap completes the monitor with its inner method. The metric also names the saved state.
func (m *monitor) wrap(inner Method, metric string) Method {
	m.inner = inner
	m.metric = metric
	m.reference = math.Inf(1)
	m.Fields = saved(metric, inner, &m.evaluating, &m.updates, &m.reactions, &m.reference)
	return m
}

func (m *monitor) Ask() []Query {
	if m.evaluating {
		return ask(Exact, m.Model())
	}
	return m.inner.Ask()
}

func (m *monitor) Tell(answers []Answer) bool {
	if m.evaluating {
		m.evaluating = false
		value := answers[0].Value
		if m.penalty != nil {
			value += m.penalty.Value(m.Model())
		}
		m.react(value)
		return false
	}

	if !m.inner.Tell(answers) {
		return false
	}
	m.updates++
	m.evaluating = m.updates%m.interval == 0
	return true
}

func (m *monitor) Report() []Metric {
	return append(m.wrapper.Report(), Metric{Name: m.metric, Value: float64(m.reactions)})
}
