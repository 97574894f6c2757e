package dataset

import (
	"fmt"
	"strings"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// This file holds the advice in refusals of a training table. Advice must not lead to a refusal that would advise
// undoing it. Where no flag helps, it asks for the file to be changed.

// leaveOut returns the advice to leave out column i, or to change the file if the table cannot do without that column.
func (s *survey) leaveOut(i int) string {
	used := 0
	for _, c := range s.Columns {
		if c.Role == job.NumberColumn || c.Role == job.TextColumn {
			used++
		}
	}

	switch {
	case s.Columns[i].Role == job.LabelColumn:
		return "fix its cells, or name another column with --label"
	case used == 1:
		return "add a column of features to the file, which has no other"
	}
	return fmt.Sprintf("leave it out with --ignore %d", i+1)
}

// headerHint returns advice to add to an error about a column's first word, or "".
func (s *survey) headerHint(c columnStats) string {
	if s.options.Header == "" && s.firstWordMayBeHeading(c) {
		return "; if that row is headings, add --header yes"
	}
	return ""
}

// separatorHint returns advice to add to an error about a cell that seems to be several cells, or "".
func (s *survey) separatorHint(cell string) string {
	if s.options.Separator == "" && s.Dialect.Separator == "tab" && table.SeveralNumbers(cell) {
		return "; if spaces separate columns too, add --separator space"
	}
	return ""
}

// missingWordHint returns advice to add to an error about a word among numbers, or "".
func (s *survey) missingWordHint(word string) string {
	if s.options.MissingWords != "" || strings.ContainsAny(word, ",0123456789") {
		return ""
	}
	return "; if it means no value, list it in --missing-words"
}

// checkStrayHeading returns an error if the first word among the numbers of column i is a heading. Files with different
// headings were then probably joined, and their columns may not match.
func (s *survey) checkStrayHeading(i int) error {
	c := s.stats[i]
	if c.numbers == 0 || c.words == 0 || len(findHeading(s.Dialect.Headings, c.levels.names[0])) == 0 {
		return nil
	}
	return fmt.Errorf("%s:%d: %s holds numbers, and %s is a heading, but the row differs from the headings; "+
		"if files were joined, check that they have the same columns, and fix the row",
		s.Name, c.firstWordLine, ColumnName(s.Columns, i), textfile.Quote(c.levels.names[0]))
}

// errNoValues returns the error for column i, whose cells are all missing, or are all in rows that are left out.
func (s *survey) errNoValues(i int) error {
	c := s.stats[i]
	fault := "has no values"
	if c.missing < s.rows+s.dropped {
		fault = "has values only in rows that lack another"
	}
	return fmt.Errorf("%s:%d: %s %s, and %s; %s",
		s.Name, c.firstMissingLine, ColumnName(s.Columns, i), fault, c.showMissing(), s.leaveOut(i))
}

// errNoCompleteRow returns the error for a table whose rows are all left out. It names the column that loses most.
func (s *survey) errNoCompleteRow() error {
	if s.dropped == 0 {
		return fmt.Errorf("%s:%d: the rows below the headings only repeat them; add rows to the file",
			s.Name, s.Dialect.FirstLine)
	}

	emptiest, most := 0, 0
	for i, c := range s.stats {
		if dropsRow(s.Columns[i].Role, s.options.Missing) && c.missing > most {
			emptiest, most = i, c.missing
		}
	}
	c := s.stats[emptiest]
	return fmt.Errorf("%s:%d: every row has a missing value, and %s has the most (%d of %d rows): %s; %s",
		s.Name, c.firstMissingLine, ColumnName(s.Columns, emptiest), most, s.dropped,
		c.showMissing(), s.leaveOut(emptiest))
}

// showMissing shows a column's first missing cell.
func (c columnStats) showMissing() string {
	if c.firstMissing == "" {
		return "this cell is empty"
	}
	return textfile.Quote(c.firstMissing) + " counts as missing (see --missing-words)"
}

// errFeatureCount returns the error for a table with no features, or too many.
func errFeatureCount(t *Table, options Options) error {
	switch {
	case t.Highest > 0:
		return fmt.Errorf("%s: its columns give %d features, and the limit is %d; "+
			"leave out columns of text with --ignore", t.Name, t.Highest, job.MaxDim)
	case len(t.Columns) > 1 || options.Ignore != "":
		return fmt.Errorf("%s: --ignore %s leaves no column of features; name fewer columns, "+
			"or add a column of features to the file", t.Name, options.Ignore)
	}
	return fmt.Errorf("%s:%d: the rows have one cell, with no %s in it, so there are labels but no features; "+
		"name the --separator, or add a column of features to the file",
		t.Name, t.Dialect.FirstLine, t.Dialect.Separator)
}

// errGarbled returns the error for a cell that does not fit the code page that it was read in.
func errGarbled(cell []byte, encoding string) error {
	if encoding != "" {
		return fmt.Errorf("%s is neither UTF-8 nor %s; save the file as UTF-8", quote(cell), encoding)
	}
	return fmt.Errorf("%s is not UTF-8, and its code page is unknown; "+
		"name that with --encoding, such as windows-1251, gbk or shift_jis", quote(cell))
}
