// Package table reads tables as people and spreadsheets save them. It finds how a file is laid out, and cuts it
// into cells. Its callers decide what the cells mean.
//
// Reading takes three steps:
//
//  1. [Sample] reads the first lines of the file.
//  2. [Sniff] finds their [Dialect]: the separator, the headings, and where the rows start.
//  3. [Rows] reads the whole file in that dialect. [Missing] and [Number] interpret its cells.
//
// [ReadNumbers] does all three for a table that holds only numbers. For an ARFF file, [SniffARFF] replaces the first
// two steps.
package table

import (
	"fmt"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Options are what the user has said about a file's layout. An empty field is detected from the file.
type Options struct {
	// Separator is a key of Separators.
	Separator string
	// Header is "yes" if the table has a row of headings, and "no" if it has none.
	Header string
	// Encoding is the name of a code page.
	Encoding string
	// MissingWords is a list for NewMissingWords.
	MissingWords string
	// KeepSingleQuotes says that single quotes are part of a cell's text.
	KeepSingleQuotes bool
	// Format1 asks for the reading of the first release.
	Format1 bool
}

// Separators maps the name of each separator to its character.
var Separators = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "space": ' '}

// Dialect is how a file is laid out.
type Dialect struct {
	Separator string `json:"separator"`
	Encoding  string `json:"encoding,omitempty"`
	// UTF8 says that the first lines hold UTF-8 beyond ASCII. Encoding then applies only to lines that are not
	// valid UTF-8.
	UTF8 bool `json:"utf8,omitempty"`
	// SingleQuotes says that a cell may be in single quotes, as well as in double quotes.
	SingleQuotes bool `json:"single_quotes,omitempty"`
	// Top has the cells of the headings, titles and units. A later row with the same cells is skipped.
	Top [][]string `json:"top,omitempty"`
	// Repeats, unless it is nil, is where Rows counts the rows that it skips for that reason.
	Repeats *Repeats `json:"-"`
	// firstRow is the text of the first row of data, for messages.
	firstRow string
	// FirstLine is the number of the line where the rows start, below any titles and headings.
	FirstLine int `json:"first_line"`
	Columns   int `json:"columns"`
	// Headings has a name for each column, or is nil if the file has no headings.
	Headings []string `json:"-"`
	// Titles holds the numbers of the lines above the rows that are neither headings nor comments.
	Titles []int `json:"-"`
	// Counting says that the first row counts up by ones, like the headings 0, 1, 2 that some programs write.
	Counting bool `json:"-"`

	// ARFF says that the file is in Weka's format, whose header declares the columns.
	ARFF bool `json:"arff,omitempty"`
	// nominal says which columns an ARFF file declares as categories.
	nominal []bool
}

// CheckStart returns an error if the first row could be either headings or data.
func (d *Dialect) CheckStart(name string) error {
	if d.Counting {
		return fmt.Errorf("%s:%d: the numbers in the row %s count up by ones, so they may be headings; "+
			"add --header yes or --header no", name, d.FirstLine, textfile.Quote(d.firstRow))
	}
	return nil
}

// join returns cells as one line, for a message.
func (d *Dialect) join(cells []string) string {
	return strings.Join(cells, string(Separators[d.Separator]))
}

// Notes tell the user which lines were skipped, since one of them may have been meant as a row.
func (d *Dialect) Notes(name string) []string {
	if len(d.Titles) == 0 {
		return nil
	}

	skipped := fmt.Sprintf("%d lines are taken as titles or units", len(d.Titles))
	if len(d.Titles) == 1 {
		skipped = fmt.Sprintf("line %d is taken as a title or units", d.Titles[0])
	}
	return []string{fmt.Sprintf("%s: %s, and the rows start on line %d", name, skipped, d.FirstLine)}
}
