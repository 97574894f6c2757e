package dataset

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/job"
	"github.com/cocops/cocops/internal/table"
	"github.com/cocops/cocops/internal/textfile"
)

// maxLevels is the most in a column of text, and usualLevels the most unless --categorical names it.
const maxLevels, usualLevels = 100_000, 1000

// levels numbers the distinct words of a column, as they first appear.
type levels struct {
	names   []string
	counts  []int
	byFold  map[string]int
	byCell  map[string]int // spares folding a spelling twice
	decimal string
}

func newLevels(names []string, decimal string) *levels {
	l := &levels{byFold: map[string]int{}, byCell: map[string]int{}, decimal: decimal, names: names}
	for i, name := range names {
		l.byFold[l.fold([]byte(name))] = i
	}
	return l
}

// fold also makes one level of 2 and 2.0.
func (l *levels) fold(cell []byte) string {
	if x, form := table.Number(cell, l.decimal); form != table.NoNumber && math.Abs(x) < 1<<53 {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return table.Fold(string(cell))
}

// find returns a cell's level, or -1.
func (l *levels) find(cell []byte) int {
	level, known := l.byCell[string(cell)]
	if !known {
		if level, known = l.byFold[l.fold(cell)]; !known {
			return -1
		}
		l.byCell[string(cell)] = level
	}
	return level
}

func (l *levels) add(cell []byte) {
	if level := l.find(cell); level >= 0 {
		l.counts[level]++
	} else if len(l.names) <= maxLevels {
		l.byFold[l.fold(cell)] = len(l.names)
		l.names, l.counts = append(l.names, string(cell)), append(l.counts, 1)
	}
}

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
}

func surveyColumns(t *Table, again func() io.Reader, options Options) (err error) {
	if t.Dialect.Counting {
		return fmt.Errorf("%s:%d: the numbers in this row count up by ones, so they may be headings; add --header yes or --header no", t.Name, t.Dialect.FirstLine)
	}
	if t.Columns, err = assignRoles(t.Dialect, options); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	s := &survey{Table: t, options: options}
	for repeat := true; repeat; {
		s.tallies, s.rows = make([]tally, len(t.Columns)), 0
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
			c.numbers, c.sum = c.numbers+1, c.sum+x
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
	// quantity matches a number with a unit, or with marks that were not understood.
	quantity = regexp.MustCompile(`^([-+]?[\d.,' ]*\d[.,' ]\d{3}([.,]\d+)?|[-+]?\p{Sc} ?[\d.,]+|[-+]?[\d.,]+ ?(%|\p{Sc}))$`)
)

// settle gives a column its role, levels and means.
func (s *survey) settle(i int, categorical bool) error {
	column, c, name := &s.Columns[i], s.tallies[i], ColumnName(s.Columns, i)
	instead := fmt.Sprintf("leave it out with --ignore %d, or take it as categories with --categorical %d", i+1, i+1)
	switch {
	case column.Role == job.IgnoredColumn:
	case s.rows == 0:
		return fmt.Errorf("%s: every row has a missing value; leave out the emptiest columns with --ignore", s.Name)
	case c.numbers+c.words == 0:
		return fmt.Errorf("%s: %s has no values; leave it out with --ignore %d", s.Name, name, i+1)
	case c.numbers > 0 && c.words > 0 && column.Role == job.LabelColumn:
		return fmt.Errorf("%s:%d: the labels, in %s, are numbers but also words such as %s; write them alike, or name another column with --label%s",
			s.Name, c.firstWord, name, textfile.Quote(c.levels.names[0]), s.headerHint(c))
	case c.numbers > 0 && c.words > 0 || !categorical && column.Role != job.LabelColumn && c.words > 0 && quantity.MatchString(c.levels.names[0]):
		return fmt.Errorf("%s:%d: %s holds numbers, and %s is not one (%d such cells); mend that, name the --decimal mark if it groups thousands, %s%s",
			s.Name, c.firstWord, name, textfile.Quote(c.levels.names[0]), c.words, instead, s.headerHint(c))
	case column.Role == job.LabelColumn && c.words > 0:
		if len(c.levels.names) > MaxClasses {
			return fmt.Errorf("%s: the labels, in %s, are over %d different words; name another column with --label", s.Name, name, MaxClasses)
		}
		s.ClassNames = slices.SortedFunc(slices.Values(c.levels.names), func(a, b string) int { return strings.Compare(table.Fold(a), table.Fold(b)) })
	case column.Role == job.LabelColumn:
	case c.words == 0:
		if column.Means = []float64{c.sum / float64(c.numbers)}; s.Dialect.Headings == nil || !idHeading.MatchString(column.Name) {
			break
		} else if i == 0 && column.Name == "" {
			return fmt.Errorf("%s: the first column has no heading, so it looks like row numbers; leave it out with --ignore 1, or give it a heading", s.Name)
		}
		s.notef("%s is taken as a feature, but it looks like an id; --ignore %d leaves it out", name, i+1)
	case len(c.levels.names) > maxLevels:
		return fmt.Errorf("%s: %s has over %d different words, so it looks like an id; leave it out with --ignore %d", s.Name, name, maxLevels, i+1)
	case !categorical && (len(c.levels.names) > usualLevels || len(c.levels.names) > max(4, c.words/2) || len(c.levels.names) == c.words && c.words > 3):
		return fmt.Errorf("%s: %s has %d different words in %d rows, such as %s, so it looks like an id; %s",
			s.Name, name, len(c.levels.names), c.words, textfile.Quote(c.levels.names[0]), instead)
	default:
		column.Role, column.Levels = job.TextColumn, c.levels.names
		for _, count := range c.levels.counts {
			column.Means = append(column.Means, float64(count)/float64(c.words))
		}
	}
	return nil
}

func (s *survey) headerHint(c tally) string {
	if s.Dialect.Headings == nil && c.firstWord == s.Dialect.FirstLine {
		return "; if that row is headings, add --header yes"
	}
	return ""
}
