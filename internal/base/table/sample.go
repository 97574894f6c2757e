package table

import (
	"errors"
	"io"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Line is a line of a sample. Number counts from 1, and includes the blank lines that the sample leaves out.
type Line struct {
	Number int
	Text   string
}

// A sample ends at maxSampleLines, or at maxSampleBytes once it has minSampleLines.
const (
	minSampleLines = 3
	maxSampleLines = 200
	maxSampleBytes = 4 << 20
)

// dosEndOfFile is the character that some old programs write at the end of a text file.
const dosEndOfFile = "\x1a"

var errSampleFull = errors.New("the sample is full")

// Sample returns the first lines of a file, which are all that Sniff needs. It leaves out lines that hold nothing
// but spaces, separators and quotes.
func Sample(name string, r io.Reader) ([]Line, error) {
	var lines []Line
	size := 0
	err := textfile.Lines(name, r, func(number int, line []byte) error {
		text := strings.TrimRight(string(line), dosEndOfFile)
		if strings.Trim(text, " \t,;|\"") == "" {
			return nil
		}
		lines = append(lines, Line{number, text})
		size += len(text)

		largeEnough := size > maxSampleBytes && len(lines) >= minSampleLines
		if largeEnough || len(lines) == maxSampleLines {
			return errSampleFull
		}
		return nil
	})
	if errors.Is(err, errSampleFull) {
		return lines, nil
	}
	return lines, err
}

// row is a record of the sample. Unlike a Record, it owns its cells. It has at least one.
type row struct {
	line  int
	cells []string
}

// splitSample cuts a sample into rows. With an error, it also returns the rows before the error.
func splitSample(sample []Line, d Dialect) ([]row, error) {
	s, err := newSplitter(d)
	if err != nil {
		return nil, err
	}

	var rows []row
	for _, line := range sample {
		record, err := s.add(line.Number, []byte(line.Text))
		if err != nil {
			return rows, err
		}
		if record == nil {
			continue
		}

		r := row{line: record.Line}
		for _, cell := range record.Cells {
			r.cells = append(r.cells, string(cell))
		}
		rows = append(rows, r)
	}
	return rows, nil
}

// filled returns the number of cells that are not empty.
func (r row) filled() int {
	count := 0
	for _, cell := range r.cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// trimmedWidth returns the number of cells, leaving out empty cells at the end.
func (r row) trimmedWidth() int {
	width := len(r.cells)
	for width > 0 && r.cells[width-1] == "" {
		width--
	}
	return width
}

func (r row) isComment() bool { return isComment(r.cells[0]) }

// laterHalf returns the rows that can be trusted to lie below any titles and headings.
func laterHalf(rows []row) []row { return rows[len(rows)/2:] }

// commonWidth returns the number of cells that most rows have, and the fraction of the rows that have it.
//
// Later rows win a tie, since titles come first. The exception is a narrower row, which does not win a tie against
// the widest row that starts with a number.
func commonWidth(rows []row) (width int, fraction float64) {
	votes := map[int]int{}
	voters := 0
	widestNumeric := 0
	for i, r := range rows {
		// A comment votes only if there is nothing else.
		lastChance := i == len(rows)-1 && voters == 0
		if r.isComment() && !lastChance {
			continue
		}

		cells := len(r.cells)
		votes[cells]++
		voters++

		winsTie := cells > width || width != widestNumeric
		if votes[cells] > votes[width] || votes[cells] == votes[width] && winsTie {
			width = cells
		}
		if kindOf(r.cells[0]) == numberCell {
			widestNumeric = max(widestNumeric, cells)
		}
	}
	return width, float64(votes[width]) / float64(max(1, voters))
}
