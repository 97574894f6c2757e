package planner

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cocops/cocops/internal/setup/dataset"
	"github.com/cocops/cocops/internal/setup/job"
	"github.com/cocops/cocops/internal/setup/problem"
)

// Cache lets many jobs share the reading of their data and the search for their optimum. It is safe
// for concurrent use. A nil Cache keeps nothing.
type Cache struct{ tables, references sync.Map }

// read reads a table once, and gives each caller its own copy.
func (c *Cache) read(j *job.Job, source string, options dataset.Options) (*dataset.Table, error) {
	if c == nil {
		return dataset.Read(source, options)
	}
	// A test set is read by the layout of its training data.
	key := fmt.Sprintf("%q %q %q %v %v", j.Data, source, options.Reading, options.Unlabelled, options.Test)
	read := sync.OnceValues(func() (*dataset.Table, error) { return dataset.Read(source, options) })
	stored, _ := c.tables.LoadOrStore(key, read)
	table, err := stored.(func() (*dataset.Table, error))()
	if err != nil {
		return nil, err
	}
	return table.Clone(), nil
}

// reference calls find once for each objective. Jobs that differ only in how they train share the result.
func (c *Cache) reference(j *job.Job, find func() *problem.Reference) *problem.Reference {
	if c == nil {
		return find()
	}
	objective := slices.DeleteFunc(j.Settings(), onlyAffectsTraining)
	once, _ := c.references.LoadOrStore(fmt.Sprintf("%q", objective), sync.OnceValue(find))
	return once.(func() *problem.Reference)()
}

// onlyAffectsTraining reports whether a setting leaves the objective, and so its optimum, unchanged.
func onlyAffectsTraining(s job.Setting) bool {
	at := slices.IndexFunc(job.Fields, func(f job.Field) bool { return f.Name == s.Name })
	trainingGroups := []string{"Method", "Denoiser", "Distribution", "Length"}
	return slices.Contains(trainingGroups, job.Fields[at].Group) || s.Name == "noise"
}
