package dataset

import "slices"

// Clone returns a table that can be used up while this one stays whole.
func (t *Table) Clone() *Table {
	c := *t
	c.Notes, c.kept = slices.Clone(t.Notes), Set{slices.Clone(t.kept.Labels), slices.Clone(t.kept.ends), slices.Clone(t.kept.index), slices.Clone(t.kept.values)}
	return &c
}
