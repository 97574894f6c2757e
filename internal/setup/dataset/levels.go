package dataset

import (
	"math"
	"slices"
	"strconv"

	"github.com/cocops/cocops/internal/base/table"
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
	// respelt is the first word, as met in training, that was taken for another spelling of a level.
	respelt string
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
		if l.counts[level]++; l.respelt == "" && string(cell) != l.names[level] {
			l.respelt = string(cell)
		}
	} else if len(l.names) <= maxLevels {
		l.byFold[l.fold(cell)] = len(l.names)
		l.names, l.counts = append(l.names, string(cell)), append(l.counts, 1)
	}
}

// strayWord returns the first level that is no number, if most of the levels are numbers.
func (l *levels) strayWord() (word string, found bool) {
	words := slices.DeleteFunc(slices.Clone(l.names), func(name string) bool {
		_, form := table.Number([]byte(name), l.decimal)
		return form != table.NoNumber
	})
	if len(words) == 0 || 2*len(words) >= len(l.names) {
		return "", false
	}
	return words[0], true
}
