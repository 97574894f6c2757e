package coco

import (
	"errors"
	"io"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

var windowFormat = state.Format{Name: "coco window", Version: 1}

// AppendBinary appends the window's state to b. A window restored from it gives the same bits
// from then on.
func (w *Window) AppendBinary(b []byte) ([]byte, error) { return w.fields().AppendBinary(b) }

// WriteTo writes the bytes of AppendBinary, without first copying them.
func (w *Window) WriteTo(to io.Writer) (int64, error) { return w.fields().WriteTo(to) }

// MarshalBinary returns the window's state, as AppendBinary does.
func (w *Window) MarshalBinary() ([]byte, error) { return w.AppendBinary(nil) }

// UnmarshalBinary replaces the window's content with a saved state. The window must come from
// NewWindow, with the arguments that the saved one had. After an error it is as it was.
func (w *Window) UnmarshalBinary(data []byte) error {
	if w.solver == nil {
		return errors.New("a saved window restores only into one from NewWindow")
	}
	saved := &Window{cfg: w.cfg, size: w.size, dim: w.dim, slope: w.slope, radius: w.radius, solver: w.solver}
	if err := saved.fields().UnmarshalBinary(data); err != nil {
		return err
	}
	*w = *saved
	return nil
}

func (w *Window) fields() state.Fields {
	fields := state.Fields{windowFormat, settings{w}, entries{w}}
	if w.cfg.Solver == FDPG {
		// Solving again would carry on from the saved duals. The other solvers just repeat.
		fields = append(fields, &w.solved, &w.stats.Iterations, &w.stats.Converged)
	}
	return fields
}

// settings saves what the stored distances and duals depend on, and checks it on the way back.
type settings struct{ w *Window }

func (s settings) AppendBinary(b []byte) ([]byte, error) {
	solver := int(s.w.cfg.Solver)
	return state.Fields{&s.w.size, &s.w.dim, &s.w.slope, &s.w.radius, &solver}.AppendBinary(b)
}

func (s settings) UnmarshalBinary(data []byte) error {
	own, err := s.AppendBinary(nil)
	if err == nil && string(own) != string(data) {
		return errors.New("the window was saved with another size, dimension, solver or constant")
	}
	return err
}

// entries saves every place in the window, so that the list of fields does not depend on the data.
type entries struct{ w *Window }

func (s entries) WriteTo(to io.Writer) (int64, error) {
	places := make([]place, s.w.size)
	for k, e := range s.w.entries {
		places[k].entry = *e
		for _, dual := range e.dual {
			places[k].duals = append(places[k].duals, dual...)
		}
	}
	return placeFields(places).WriteTo(to)
}

func (s entries) UnmarshalBinary(data []byte) error {
	places := make([]place, s.w.size)
	if err := placeFields(places).UnmarshalBinary(data); err != nil {
		return err
	}
	dim := s.w.dim
	for k := 0; k < len(places) && len(places[k].x) > 0; k++ {
		p := &places[k]
		if len(p.x) != dim || len(p.g) != dim || len(p.dx) != k || len(p.dv) != k || !(p.weight > 0) ||
			len(p.duals) != 0 && len(p.duals) != k*dim || !vec.Finite(p.dx...) || !vec.Finite(p.dv...) {
			return errors.New("the saved window is damaged")
		}
		for at := 0; at < len(p.duals); at += dim {
			p.dual = append(p.dual, p.duals[at:at+dim])
		}
		s.w.entries = append(s.w.entries, &p.entry)
	}
	return nil
}

// place is an entry with its dual vectors end to end. An unused place has no coordinates.
type place struct {
	entry
	duals []float64
}

func placeFields(places []place) (fields state.Fields) {
	for k := range places {
		p := &places[k]
		fields = append(fields, &p.x, &p.g, &p.weight, &p.dx, &p.dv, &p.duals)
	}
	return fields
}
