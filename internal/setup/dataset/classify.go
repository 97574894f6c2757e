package dataset

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// A first column without a heading looks like an id if it holds whole numbers that all differ. That test needs
// minIDRows rows, and looks at no more than maxIDRows.
const (
	minIDRows = 50
	maxIDRows = 1000
)

// decoratedNumber matches a cell that was meant as a number, but cannot be read as one.
var decoratedNumber = regexp.MustCompile(`^(` + strings.Join([]string{
	`[-+]?[\d.,' ]*\d[.,' ]\d{3}([.,]\d+)?`, // oddly grouped digits: 1,23,456
	`[-+]?\p{Sc} ?[\d.,]+`,                  // a currency sign before it: $5
	`[-+]?[\d.,]+ ?(%|\p{Sc})`,              // a percent or currency sign after it: 5%
	`'[-+]?[\d.,]+'?`,                       // an apostrophe, which marks text in a spreadsheet: '5
}, "|") + `)$`)

// classify gives column i its final role, levels and means, from what the survey counted. It returns an error for a
// column that is probably a mistake. categorical says that the user named the column with --categorical.
func (s *survey) classify(i int, categorical bool) error {
	if err := s.checkStrayHeading(i); err != nil {
		return err
	}

	role, c := s.Columns[i].Role, s.stats[i]
	switch {
	case role == job.IgnoredColumn:
		return nil
	case s.rows == 0:
		return s.errNoCompleteRow()
	case c.numbers+c.words == 0:
		return s.errNoValues(i)
	case role == job.LabelColumn:
		return s.takeAsLabels(i)
	case c.words == 0:
		return s.takeAsNumbers(i)
	}
	return s.takeAsText(i, categorical)
}

// takeAsLabels checks the column of labels. If they are words, it sets ClassNames.
func (s *survey) takeAsLabels(i int) error {
	c := s.stats[i]
	if c.words == 0 {
		return nil
	}

	name := ColumnName(s.Columns, i)
	firstWord := c.levels.names[0]
	switch {
	case table.NeedsMark(firstWord, s.options.Decimal) && !s.Dialect.Nominal(i):
		return fmt.Errorf("%s:%d: %s: %w",
			s.Name, c.firstWordLine, name, table.NotNumber([]byte(firstWord), s.options.Decimal))
	case c.numbers > 0:
		return fmt.Errorf("%s:%d: the labels, in %s, are numbers but also words such as %s; "+
			"write them alike, or name another column with --label%s",
			s.Name, c.firstWordLine, name, textfile.Quote(firstWord),
			s.missingWordHint(firstWord)+s.headerHint(c)+s.separatorHint(firstWord))
	case len(c.levels.names) > MaxClasses:
		return fmt.Errorf("%s:%d: the labels, in %s, are over %d different words, such as %s; %s%s",
			s.Name, c.firstWordLine, name, MaxClasses, textfile.Quote(firstWord),
			s.leaveOut(i), s.separatorHint(firstWord))
	case s.options.Header == "" && s.firstWordMayBeHeading(c) && c.firstWordStandsOut():
		return fmt.Errorf("%s:%d: only this row has the label %s, in %s, so it may be headings; "+
			"add --header yes or --header no", s.Name, c.firstWordLine, textfile.Quote(firstWord), name)
	}

	s.ClassNames = slices.SortedFunc(slices.Values(c.levels.names), func(a, b string) int {
		return strings.Compare(table.Fold(a), table.Fold(b))
	})
	s.noteSpellings(i)
	return nil
}

// takeAsNumbers makes a column one feature.
func (s *survey) takeAsNumbers(i int) error {
	column, c := &s.Columns[i], s.stats[i]
	column.Means = []float64{c.sum / float64(c.numbers)}

	if i == 0 && s.Dialect.Headings != nil && column.Name == "" {
		return fmt.Errorf("%s:%d: the first column has no heading, so it looks like row numbers; "+
			"%s, or give it a heading", s.Name, s.Dialect.FirstLine, s.leaveOut(i))
	}
	if s.looksLikeID(i) {
		s.notef("%s is taken as a feature, but it looks like an id; --ignore %d leaves it out",
			ColumnName(s.Columns, i), i+1)
	}
	return nil
}

// looksLikeID reports whether a column of numbers seems to identify the rows.
func (s *survey) looksLikeID(i int) bool {
	if s.Dialect.Headings != nil {
		return isIDHeading(s.Columns[i].Name)
	}
	allDiffer := len(s.ids) == min(s.rows, maxIDRows)
	return i == 0 && s.rows >= minIDRows && allDiffer
}

// takeAsText makes a column one feature for each of its levels.
func (s *survey) takeAsText(i int, categorical bool) error {
	column, c := &s.Columns[i], s.stats[i]
	if len(c.levels.names) > maxLevels {
		return fmt.Errorf("%s:%d: %s has over %d different words, such as %s, so it looks like an id; %s",
			s.Name, c.firstWordLine, ColumnName(s.Columns, i), maxLevels,
			textfile.Quote(c.levels.names[0]), s.leaveOut(i))
	}
	if !categorical {
		if err := s.checkCategories(i); err != nil {
			return err
		}
	}

	if hint := s.separatorHint(c.levels.names[0]); hint != "" && !categorical {
		s.notef("in %s, cells such as %s are taken as text%s",
			ColumnName(s.Columns, i), textfile.Quote(c.levels.names[0]), hint)
	}

	column.Role = job.TextColumn
	column.Levels = c.levels.names
	for _, count := range c.levels.counts {
		column.Means = append(column.Means, float64(count)/float64(c.words))
	}
	s.noteSpellings(i)
	return nil
}

// checkCategories returns an error if a column with words in it seems to hold faulty numbers or ids, not categories.
func (s *survey) checkCategories(i int) error {
	c := s.stats[i]
	name := ColumnName(s.Columns, i)
	firstWord := c.levels.names[0]
	advice := fmt.Sprintf("%s, or take it as categories with --categorical %d%s",
		s.leaveOut(i), i+1, s.separatorHint(firstWord))

	if table.NeedsMark(firstWord, s.options.Decimal) {
		return fmt.Errorf("%s:%d: %s: %w; or %s",
			s.Name, c.firstWordLine, name, table.NotNumber([]byte(firstWord), s.options.Decimal), advice)
	}
	if c.numbers > 0 || decoratedNumber.MatchString(firstWord) {
		return fmt.Errorf("%s:%d: %s holds numbers, and %s is not one (%d of its %d cells); fix the cell, %s%s",
			s.Name, c.firstWordLine, name, textfile.Quote(firstWord),
			c.words, c.words+c.numbers, advice, s.missingWordHint(firstWord)+s.headerHint(c))
	}
	if stray, found := c.levels.strayWord(); found {
		return fmt.Errorf("%s:%d: %s holds numbers, and %s is not one; fix its cells, %s%s",
			s.Name, c.levelLines[c.levels.find([]byte(stray))], name, textfile.Quote(stray),
			advice, s.missingWordHint(stray))
	}

	distinct := len(c.levels.names)
	rarelyRepeat := distinct > max(4, c.words/2)
	neverRepeat := distinct == c.words && c.words > 3
	if distinct > maxDetectedLevels || rarelyRepeat || neverRepeat {
		return fmt.Errorf("%s:%d: %s has %d different words in %d rows, such as %s, so it looks like an id; %s",
			s.Name, c.firstWordLine, name, distinct, c.words, textfile.Quote(firstWord), advice)
	}
	return nil
}

// noteSpellings tells the user if two spellings were merged. Codes such as "b" and "B" may have been meant to differ.
func (s *survey) noteSpellings(i int) {
	l := s.stats[i].levels
	if l.variant == "" {
		return
	}
	original := l.names[l.find([]byte(l.variant))]
	s.notef("in %s, spellings such as %s and %s count as one",
		ColumnName(s.Columns, i), textfile.Quote(original), textfile.Quote(l.variant))
}

// firstWordStandsOut reports whether a column's first word appears only once, where that is surprising: the column
// is long, or all its other words repeat.
func (c columnStats) firstWordStandsOut() bool {
	const manyRows = 20
	first, others := c.levels.counts[0], c.levels.counts[1:]
	othersRepeat := len(others) > 1 && slices.Min(others) > 1
	return first == 1 && (c.words >= manyRows || othersRepeat)
}

// firstWordMayBeHeading reports whether a column has a word in the first row of a table that was read without headings.
func (s *survey) firstWordMayBeHeading(c columnStats) bool {
	return s.Dialect.Headings == nil && c.firstWordLine == s.Dialect.FirstLine
}
