package optim

import (
	"fmt"
	"math"

	"github.com/cocops/cocops/internal/base/state"
)

// Plateau returns a method whose step is halved on a stall. After every n updates it asks for the
// objective by an Exact query, and halves the step unless that, with the penalty, is the lowest yet.
// It makes the method by build, from cfg with a schedule of its own.
func Plateau(cfg Config, n int, build func(Config) (Method, error)) (Method, error) {
	if n < 1 {
		return nil, fmt.Errorf("a stall needs at least one update, not %d", n)
	}
	// Beyond this many halvings, an update is lost in rounding.
	const maxHalvings = 60
	m := &watched{every: n, penalty: cfg.Penalty}
	m.react = func(value float64) {
		if !(value < m.mark) {
			m.reactions = min(m.reactions+1, maxHalvings)
		}
		m.mark = min(m.mark, value)
	}
	cfg.Schedule = func(int) float64 { return math.Ldexp(1, -m.reactions) }
	inner, err := build(cfg)
	if err != nil {
		return nil, err
	}
	return m.around(inner, "halvings"), nil
}

// watched looks at the objective of an inner method's model from time to time.
type watched struct {
	wrapper
	state.Fields
	every   int
	penalty Penalty
	react   func(value float64)
	metric  string // the name of reactions

	looking            bool
	updates, reactions int
	mark               float64 // what react compares with
}

func (m *watched) around(inner Method, metric string) Method {
	m.inner, m.metric, m.mark = inner, metric, math.Inf(1)
	m.Fields = saved(metric, inner, &m.looking, &m.updates, &m.reactions, &m.mark)
	return m
}

func (m *watched) Ask() []Query {
	if m.looking {
		return ask(Exact, m.Model())
	}
	return m.inner.Ask()
}

func (m *watched) Tell(answers []Answer) bool {
	if m.looking {
		value := answers[0].Value
		if m.looking = false; m.penalty != nil {
			value += m.penalty.Value(m.Model())
		}
		m.react(value)
		return false
	}
	if !m.inner.Tell(answers) {
		return false
	}
	m.updates++
	m.looking = m.updates%m.every == 0
	return true
}

func (m *watched) Report() []Metric {
	return append(m.wrapper.Report(), Metric{m.metric, float64(m.reactions)})
}
