package dataset

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// tally is what a column holds.
type tally struct {
	numbers, words int
	sum            float64
	levels         *levels // nil until there is a word
	firstWord      int     // its line
}

// survey is a first pass over a training table, which finds what each column is.
type survey struct {
	*Table
	options Options
	tallies []tally
	rows    int
	// keys holds the first column's whole numbers, in up to keyRows rows.
	keys map[float64]bool
}

// A first column without a heading looks like an id if its first rows, at least minKeyRows, all differ.
const minKeyRows, keyRows = 50, 1000

func surveyColumns(t *Table, again func() io.Reader, options Options) (err error) {
	if t.Columns, err = assignRoles(t.Dialect, options); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	s := &survey{Table: t, options: options}
	for repeat := true; repeat; {
		s.tallies, s.rows, s.keys = make([]tally, len(t.Columns)), 0, map[float64]bool{}
		if err := table.Rows(t.Name, again(), *t.Dialect, s.add); err != nil {
			return err
		}
		// The numbers in a column that turns out to be text are levels too.
		repeat = false
		for i, c := range s.tallies {
			if t.Columns[i].Role == job.NumberColumn && c.words > c.numbers && c.numbers > 0 {
				t.Columns[i].Role, repeat = job.TextColumn, true
			}
		}
	}
	named, _ := findColumns(t.Dialect, options.Categorical) // assignRoles has checked it
	for i := range t.Columns {
		if err := s.settle(i, slices.Contains(named, i)); err != nil {
			return err
		}
	}
	return nil
}

func (s *survey) add(r *table.Record) error {
	for i, cell := range r.Cells {
		if role := s.Columns[i].Role; dropsRow(role, s.options.Missing) && table.Missing(cell) {
			return nil
		}
	}
	s.rows++
	for i, cell := range r.Cells {
		c, role := &s.tallies[i], s.Columns[i].Role
		if role == job.IgnoredColumn || table.Missing(cell) {
			continue
		}
		if x, form := table.Number(cell, s.options.Decimal); form != table.NoNumber && role != job.TextColumn {
			if c.numbers, c.sum = c.numbers+1, c.sum+x; i == 0 && s.rows <= keyRows && x == math.Trunc(x) {
				s.keys[x] = true
			}
			continue
		}
		if c.words++; c.levels == nil {
			c.levels, c.firstWord = newLevels(nil, s.options.Decimal), r.Line
		}
		c.levels.add(cell)
	}
	return nil
}

var (
	idHeading = regexp.MustCompile(`(?i)^(|id|index|key|row|rowid|unnamed.*|.*[ _.]id)$`)
	// quantity matches a number with a unit, in single quotes, or with marks that were not understood.
	quantity = regexp.MustCompile(`^([-+]?[\d.,' ]*\d[.,' ]\d{3}([.,]\d+)?|[-+]?\p{Sc} ?[\d.,]+|[-+]?[\d.,]+ ?(%|\p{Sc})|'[-+]?[\d.,]+'?)$`)
)

// settle gives a column its role, levels and means.
func (s *survey) settle(i int, categorical bool) error {
	switch role, c := s.Columns[i].Role, s.tallies[i]; {
	case role == job.IgnoredColumn:
		return nil
	case s.rows == 0:
		return fmt.Errorf("%s: every row has a missing value; leave out the emptiest columns with --ignore", s.Name)
	case c.numbers+c.words == 0:
		return fmt.Errorf("%s: %s has no values; leave it out with --ignore %d", s.Name, ColumnName(s.Columns, i), i+1)
	case role == job.LabelColumn:
		return s.settleLabels(i)
	case c.words == 0:
		return s.settleNumbers(i)
	}
	return s.settleText(i, categorical)
}

// firstIsAlone reports whether only the first row has its word, among rows so many, or so repetitive,
// that this is odd.
func (c tally) firstIsAlone() bool {
	const manyRows = 20
	first, others := c.levels.counts[0], c.levels.counts[1:]
	return first == 1 && (c.words >= manyRows || len(others) > 1 && slices.Min(others) > 1)
}

func (s *survey) settleLabels(i int) error {
	c, name := s.tallies[i], ColumnName(s.Columns, i)
	switch {
	case c.words == 0:
		return nil
	case table.NeedsMark(c.levels.names[0], s.options.Decimal):
		return fmt.Errorf("%s:%d: %s: %w", s.Name, c.firstWord, name, table.NotNumber([]byte(c.levels.names[0]), s.options.Decimal))
	case c.numbers > 0:
		return fmt.Errorf("%s:%d: the labels, in %s, are numbers but also words such as %s; write them alike, or name another column with --label%s",
			s.Name, c.firstWord, name, textfile.Quote(c.levels.names[0]), s.headerHint(c))
	case len(c.levels.names) > MaxClasses:
		return fmt.Errorf("%s: the labels, in %s, are over %d different words; name another column with --label", s.Name, name, MaxClasses)
	case s.options.Header == "" && s.headerHint(c) != "" && c.firstIsAlone():
		return fmt.Errorf("%s:%d: only this row has the label %s, so it may be headings; add --header yes or --header no", s.Name, c.firstWord, textfile.Quote(c.levels.names[0]))
	}
	s.ClassNames = slices.SortedFunc(slices.Values(c.levels.names), func(a, b string) int { return strings.Compare(table.Fold(a), table.Fold(b)) })
	s.noteSpellings(i)
	return nil
}

func (s *survey) settleNumbers(i int) error {
	column, c, headed := &s.Columns[i], s.tallies[i], s.Dialect.Headings != nil
	switch column.Means = []float64{c.sum / float64(c.numbers)}; {
	case headed && i == 0 && column.Name == "":
		return fmt.Errorf("%s: the first column has no heading, so it looks like row numbers; leave it out with --ignore 1, or give it a heading", s.Name)
	case headed && idHeading.MatchString(column.Name), !headed && i == 0 && s.rows >= minKeyRows && len(s.keys) == min(s.rows, keyRows):
		s.notef("%s is taken as a feature, but it looks like an id; --ignore %d leaves it out", ColumnName(s.Columns, i), i+1)
	}
	return nil
}

func (s *survey) settleText(i int, categorical bool) error {
	column, c, name := &s.Columns[i], s.tallies[i], ColumnName(s.Columns, i)
	instead := fmt.Sprintf("leave it out with --ignore %d, or take it as categories with --categorical %d", i+1, i+1)
	first, count := c.levels.names[0], len(c.levels.names)
	switch stray, mostlyNumbers := c.levels.strayWord(); {
	case count > maxLevels:
		return fmt.Errorf("%s: %s has over %d different words, so it looks like an id; leave it out with --ignore %d", s.Name, name, maxLevels, i+1)
	case categorical:
	case table.NeedsMark(first, s.options.Decimal):
		return fmt.Errorf("%s:%d: %s: %w; or %s", s.Name, c.firstWord, name, table.NotNumber([]byte(first), s.options.Decimal), instead)
	case c.numbers > 0 || quantity.MatchString(first):
		return fmt.Errorf("%s:%d: %s holds numbers, and %s is not one (%d of its %d cells); mend that, %s%s",
			s.Name, c.firstWord, name, textfile.Quote(first), c.words, c.words+c.numbers, instead, s.headerHint(c))
	case mostlyNumbers:
		return fmt.Errorf("%s: %s holds numbers, and %s is not one; if that means no value, leave its cells empty, or else %s", s.Name, name, textfile.Quote(stray), instead)
	case count > usualLevels || count > max(4, c.words/2) || count == c.words && c.words > 3:
		return fmt.Errorf("%s: %s has %d different words in %d rows, such as %s, so it looks like an id; %s", s.Name, name, count, c.words, textfile.Quote(first), instead)
	}
	column.Role, column.Levels = job.TextColumn, c.levels.names
	for _, count := range c.levels.counts {
		column.Means = append(column.Means, float64(count)/float64(c.words))
	}
	s.noteSpellings(i)
	return nil
}

// noteSpellings is for codes such as "b" and "B", which may have been meant to differ.
func (s *survey) noteSpellings(i int) {
	if l := s.tallies[i].levels; l.respelt != "" {
		s.notef("in %s, spellings such as %s and %s count as one", ColumnName(s.Columns, i), textfile.Quote(l.names[l.find([]byte(l.respelt))]), textfile.Quote(l.respelt))
	}
}

func (s *survey) headerHint(c tally) string {
	if s.Dialect.Headings == nil && c.firstWord == s.Dialect.FirstLine {
		return "; if that row is headings, add --header yes"
	}
	return ""
}
