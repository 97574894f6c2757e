package dataset

import (
	"io"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/job"
)

// An ARFF file is read as any other table: package table gives its dialect and its records. This file holds what
// follows from the declarations in its header.

// isARFF reports whether a file is to be read as ARFF, by --format or else by its content.
func isARFF(newPass func() io.Reader, options Options) bool {
	if options.Format != "" {
		return options.Format == "arff"
	}
	return options.detectsARFF() && table.IsARFF(newPass())
}

// findARFFDialect returns the dialect of a file that is known to be ARFF.
func findARFFDialect(name string, newPass func() io.Reader, options Options) (*table.Dialect, error) {
	if options.Layout != nil && options.Layout.Columns == nil {
		return nil, errOtherFormat(name, "an ARFF table", options)
	}
	d, err := table.SniffARFF(name, newPass, options.Table())
	return &d, err
}

// markMixedLabels marks nominal labels as words if only some of them are numbers, as in {1,2,more}. It reports
// whether it did so. Nominal labels that are all numbers stay numbers, as they would in a CSV file.
func (s *survey) markMixedLabels() bool {
	for i, c := range s.stats {
		isNominalLabel := s.Columns[i].Role == job.LabelColumn && s.Dialect.Nominal(i)
		if isNominalLabel && c.numbers > 0 && c.words > 0 {
			s.labelsAreWords = true
			return true
		}
	}
	return false
}

// isMissing reports whether a record has no value in column i.
//
// An ARFF file for training may have declared a word such as NA as a category. In a later CSV file, that word is the
// same category. An empty cell, ? and the words of --missing-words are missing all the same.
func (r *csvReader) isMissing(record *table.Record, i int) bool {
	position := r.positions[i]
	if !record.Missing(position) {
		return false
	}

	cell := record.Cells[position]
	neverCategory := len(cell) == 0 || string(cell) == "?" || r.options.MissingWords != ""
	if r.levels[i] == nil || neverCategory {
		return true
	}
	level := r.levels[i].find(cell)
	return level == noLevel || r.levels[i].names[level] != string(cell)
}
