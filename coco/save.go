package coco

import (
	"errors"
	"io"

	"github.com/cocops/cocops/internal/base/state"
	"github.com/cocops/cocops/internal/base/vec"
)

var windowFormat = state.Format{Name: "coco window", Version: 1}

// AppendBinary appends the window's state to b. A window that is restored from that state gives the
// same results as this window, bit for bit.
func (w *Window) AppendBinary(b []byte) ([]byte, error) { return w.fields().AppendBinary(b) }

// WriteTo writes the same bytes as AppendBinary, without first copying them into one buffer.
func (w *Window) WriteTo(to io.Writer) (int64, error) { return w.fields().WriteTo(to) }

// MarshalBinary returns the window's state, as AppendBinary does.
func (w *Window) MarshalBinary() ([]byte, error) { return w.AppendBinary(nil) }

// UnmarshalBinary replaces the window's content with a saved state. The window must come from
// NewWindow, with the same arguments as the saved window. After an error the window is unchanged.
func (w *Window) UnmarshalBinary(data []byte) error {
	if w.solver == nil {
		return errors.New("a saved state can only be restored into a window from NewWindow")
	}

	restored := &Window{cfg: w.cfg, size: w.size, dim: w.dim, slope: w.slope, radius: w.radius, solver: w.solver}
	if err := restored.fields().UnmarshalBinary(data); err != nil {
		return err
	}
	*w = *restored
	return nil
}

// fields lists the window's state, in the order of the stored format.
func (w *Window) fields() state.Fields {
	fields := state.Fields{windowFormat, savedSettings{w}, savedEntries{w}}
	if w.cfg.Solver == FDPG {
		// A second solve would continue from the saved dual vectors and change the result, so the state
		// must say whether the window is solved. The other solvers would find the same result again.
		fields = append(fields, &w.solved, &w.stats.Iterations, &w.stats.Converged)
	}
	return fields
}

// savedSettings saves the settings that the stored distances and dual vectors depend on. Restoring
// changes nothing: it only checks that the window has the same settings.
type savedSettings struct{ w *Window }

func (s savedSettings) AppendBinary(b []byte) ([]byte, error) {
	solver := int(s.w.cfg.Solver)
	return state.Fields{&s.w.size, &s.w.dim, &s.w.slope, &s.w.radius, &solver}.AppendBinary(b)
}

func (s savedSettings) UnmarshalBinary(data []byte) error {
	own, err := s.AppendBinary(nil)
	if err != nil {
		return err
	}
	if string(own) != string(data) {
		return errors.New("the window was saved with another size, dimension, solver or constant")
	}
	return nil
}

// savedEntries saves and restores the entries. It stores as many slots as the window's size, used or
// not, so that the list of fields does not depend on the data.
type savedEntries struct{ w *Window }

func (s savedEntries) WriteTo(to io.Writer) (int64, error) {
	slots := make([]slot, s.w.size)
	for k, e := range s.w.entries {
		slots[k].entry = *e
		for _, dual := range e.duals {
			slots[k].flatDuals = append(slots[k].flatDuals, dual...)
		}
	}
	return slotFields(slots).WriteTo(to)
}

func (s savedEntries) UnmarshalBinary(data []byte) error {
	slots := make([]slot, s.w.size)
	if err := slotFields(slots).UnmarshalBinary(data); err != nil {
		return err
	}

	dim := s.w.dim
	for k := range slots {
		stored := &slots[k]
		if len(stored.x) == 0 {
			break
		}
		if !stored.valid(k, dim) {
			return errors.New("the saved window is damaged")
		}

		for start := 0; start < len(stored.flatDuals); start += dim {
			stored.duals = append(stored.duals, stored.flatDuals[start:start+dim])
		}
		s.w.entries = append(s.w.entries, &stored.entry)
	}
	return nil
}

// slot is an entry as it is stored. An unused slot has an empty x.
type slot struct {
	entry
	flatDuals []float64 // the dual vectors, end to end
}

// valid reports whether the slot can be entry k of a window of dimension dim.
func (s *slot) valid(k, dim int) bool {
	vectorsFit := len(s.x) == dim && len(s.g) == dim
	distancesFit := len(s.dx) == k && len(s.dv) == k
	dualsFit := len(s.flatDuals) == 0 || len(s.flatDuals) == k*dim
	numbersValid := s.weight > 0 && vec.Finite(s.dx...) && vec.Finite(s.dv...)
	return vectorsFit && distancesFit && dualsFit && numbersValid
}

func slotFields(slots []slot) state.Fields {
	var fields state.Fields
	for k := range slots {
		s := &slots[k]
		fields = append(fields, &s.x, &s.g, &s.weight, &s.dx, &s.dv, &s.flatDuals)
	}
	return fields
}
