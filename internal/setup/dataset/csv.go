package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"unicode/utf8"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// dropsRow reports whether a missing value in a column with this role leaves its row out. A label
// cannot be filled in.
func dropsRow(role, missing string) bool {
	return missing == "drop" && role != job.IgnoredColumn || missing == "mean" && role == job.LabelColumn
}

// csvReader turns a table's cells into features and labels.
type csvReader struct {
	*Table
	options Options
	lenient bool  // about labels
	at      []int // where the file has each column, or -1
	levels  []*levels

	marks                             table.Marks
	seen                              int
	missing, novel, guessed, unscored sighting
}

// sighting counts something, and keeps where it was first.
type sighting struct {
	count, line int
	what        string
}

func (s *sighting) add(line int, what func() string) {
	if s.count++; s.count == 1 {
		s.line, s.what = line, what()
	}
}

func readCSV(t *Table, again func() io.Reader, last io.Reader, options Options) (err error) {
	r := &csvReader{Table: t, options: options, lenient: options.Layout != nil && options.Unlabelled}
	if err := t.Dialect.CheckStart(t.Name); err != nil {
		return err
	}
	if t.Notes = t.Dialect.Notes(t.Name); options.Layout != nil {
		t.Columns, t.ClassNames, r.options.Missing = options.Layout.Columns, options.Layout.ClassNames, cmp.Or(options.Missing, options.Layout.Missing)
	} else if err := surveyColumns(t, again, options); err != nil {
		return err
	}
	if r.at, err = matchColumns(t.Dialect, t.Columns); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	t.Highest, r.levels = 0, make([]*levels, len(t.Columns))
	for i, c := range t.Columns {
		switch t.Highest += len(c.Means); {
		case c.Role == job.LabelColumn && r.at[i] < 0 && !r.lenient:
			return fmt.Errorf("%s: it lacks the labels, which the training table had in %s", t.Name, ColumnName(t.Columns, i))
		case c.Role == job.LabelColumn && t.ClassNames != nil:
			r.levels[i] = newLevels(t.ClassNames, options.Decimal)
		case c.Role == job.TextColumn:
			r.levels[i] = newLevels(c.Levels, options.Decimal)
		}
	}
	if t.Highest == 0 || t.Highest > job.MaxDim {
		return fmt.Errorf("%s: its columns, with a %s between them, give %d features, and there must be from 1 to %d; check the --separator, and --ignore", t.Name, t.Dialect.Separator, t.Highest, job.MaxDim)
	}
	if err := table.Rows(t.Name, last, *t.Dialect, r.add); err != nil {
		return err
	}
	return r.finish()
}

func (r *csvReader) add(record *table.Record) error {
	r.seen++
	drop := false
	for i, c := range r.Columns {
		if r.at[i] < 0 || c.Role == job.IgnoredColumn || !table.Missing(record.Cells[r.at[i]]) || r.lenient && c.Role == job.LabelColumn {
			continue
		}
		r.missing.add(record.Line, func() string { return r.place(i) })
		drop = drop || r.options.Missing != "mean" || c.Role == job.LabelColumn
	}
	if drop {
		r.Dropped = append(r.Dropped, r.seen-1)
		return nil
	}
	keep, label, feature := r.options.Keep(len(r.Labels)), math.NaN(), int32(1)
	for i := range r.Columns {
		c, err := &r.Columns[i], error(nil)
		if c.Role == job.LabelColumn && r.at[i] >= 0 {
			label, err = r.label(record, i)
		} else if keep && len(c.Means) > 0 {
			err = r.features(record, i, feature)
		}
		if feature += int32(len(c.Means)); err != nil {
			return fmt.Errorf("%s: %w", r.place(i), err)
		}
	}
	if r.addLabel(label, record.Line); keep {
		r.kept.endRow(label)
	}
	return nil
}

// place names a column as this file has it.
func (r *csvReader) place(i int) string {
	columns := make([]job.Column, r.at[i]+1)
	columns[r.at[i]].Name = r.Columns[i].Name
	return ColumnName(columns, r.at[i])
}

func (r *csvReader) label(record *table.Record, i int) (label float64, err error) {
	cell := record.Cells[r.at[i]]
	if r.levels[i] == nil {
		label, err = r.number(cell)
	} else if level, textErr := r.level(record, i); level >= 0 || textErr != nil {
		label, err = float64(level), textErr
	} else {
		err = fmt.Errorf("the label %s is not among the training data's, %q", textfile.Quote(string(cell)), r.ClassNames)
	}
	if err != nil && r.lenient {
		if !table.Missing(cell) {
			r.unscored.add(record.Line, func() string { return textfile.Quote(string(cell)) })
		}
		return math.NaN(), nil
	}
	return label, err
}

func (r *csvReader) features(record *table.Record, i int, first int32) error {
	switch cell := record.Cells[r.at[i]]; {
	case table.Missing(cell):
		for k, mean := range r.Columns[i].Means {
			r.kept.add(first+int32(k), mean)
		}
	case r.levels[i] != nil:
		level, err := r.level(record, i)
		if level >= 0 {
			r.kept.add(first+int32(level), 1)
		} else {
			r.novel.add(record.Line, func() string { return textfile.Quote(string(cell)) + " in " + r.place(i) })
		}
		return err
	default:
		x, err := r.number(cell)
		if x != 0 {
			r.kept.add(first, x)
		}
		return err
	}
	return nil
}

func (r *csvReader) level(record *table.Record, i int) (int, error) {
	cell := record.Cells[r.at[i]]
	if (record.Guessed || record.Garbled) && utf8.RuneCount(cell) < len(cell) {
		if record.Garbled {
			return -1, errors.New("the text is not UTF-8, and its code page is unknown; name that with --encoding, such as windows-1251, gbk or shift_jis")
		}
		r.guessed.add(record.Line, func() string { return textfile.Quote(string(cell)) })
	}
	return r.levels[i].find(cell), nil
}

func (r *csvReader) number(cell []byte) (float64, error) {
	x, form := table.Number(cell, r.options.Decimal)
	switch {
	case form == table.NoNumber:
		return 0, table.NotNumber(cell, r.options.Decimal)
	case math.Abs(x) > maxValue:
		return 0, fmt.Errorf("%s is beyond the limit of %g", textfile.Quote(string(cell)), maxValue)
	case r.options.Decimal == "":
		return x, r.marks.Add(cell, form)
	}
	return x, nil
}

func (r *csvReader) finish() error {
	switch m, doubt := r.missing, r.marks.Check(r.Dialect); {
	case m.count > 0 && r.options.Missing != "drop" && r.options.Missing != "mean":
		return fmt.Errorf("%s:%d: %s has no value (%d missing in all, in %d of %d rows); --missing drop leaves those rows out, and --missing mean fills them in",
			r.Name, m.line, m.what, m.count, len(r.Dropped), r.seen)
	// A worker sees only some of the numbers, and the submitter has vouched for them all.
	case r.options.Dialect == nil && doubt != nil:
		return fmt.Errorf("%s: %w", r.Name, doubt)
	case len(r.Labels) == 0:
		return fmt.Errorf("%s: no row is left to read", r.Name)
	case m.count > 0 && r.options.Missing == "mean":
		r.notef("%s: missing values, %d in all, were filled in with the training means; rows left out for lack of a label: %d", r.Name, m.count, len(r.Dropped))
	case m.count > 0:
		r.notef("%d of the %d rows of %s have a missing value, and were left out", len(r.Dropped), r.seen, r.Name)
	}
	if n := r.novel; n.count > 0 {
		r.notef("%s:%d: %s was not in the training data; %d such cells count as no category", r.Name, n.line, n.what, n.count)
	}
	if u := r.unscored; u.count > 0 {
		r.notef("%s:%d: label %s is not like the training data's; such rows are not scored", r.Name, u.line, u.what)
	}
	if g := r.guessed; g.count > 0 {
		r.notef("%s:%d: the text is not UTF-8, and was read as Windows-1252, as in %s; --encoding names another code page", r.Name, g.line, g.what)
	}
	return nil
}
