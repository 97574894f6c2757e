package dataset

import (
	"slices"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/job"
)

// Table returns the options that say how this file is laid out.
func (o Options) Table() table.Options {
	options := o.Reading.Table()
	options.Format1 = o.Format1
	if o.Layout != nil {
		options.KeepSingleQuotes = hasSingleQuotes(o.Layout)
		if options.MissingWords == "" {
			options.MissingWords = o.Layout.MissingWords
		}
	}
	return options
}

// hasSingleQuotes reports whether a layout's words or headings are in single quotes. The first release kept such quotes
// as part of a cell, so a later file must keep them too, to match its models.
func hasSingleQuotes(layout *job.Layout) bool {
	quoted := func(word string) bool { return table.TrimSingleQuotes(word) != word }
	hasQuoted := func(c job.Column) bool { return quoted(c.Name) || slices.ContainsFunc(c.Levels, quoted) }
	return slices.ContainsFunc(layout.ClassNames, quoted) || slices.ContainsFunc(layout.Columns, hasQuoted)
}
