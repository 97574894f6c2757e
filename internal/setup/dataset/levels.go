package dataset

import (
	"math"
	"strconv"

	"github.com/cocops/cocops/internal/base/table"
)

const (
	// maxLevels is the most levels that a column of text may have.
	maxLevels = 100_000
	// maxDetectedLevels is a stricter limit, which applies unless --categorical names the column.
	maxDetectedLevels = 1000
	// noLevel is the level of a word that is not known.
	noLevel = -1
)

// levels numbers the distinct words of a column, in order of first appearance. Different spellings of a word are
// one level.
type levels struct {
	names   []string       // the first spelling of each level
	counts  []int          // how often add has seen each level
	byKey   map[string]int // the level for each result of key
	byCell  map[string]int // the level for each exact spelling: a cache, since key is slow
	decimal string         // the file's decimal mark
	// variant is the first word that add took as another spelling of an existing level, or "".
	variant string
}

// newLevels returns levels with the given names. Only levels that start without names may be added to.
func newLevels(names []string, decimal string) *levels {
	l := &levels{byKey: map[string]int{}, byCell: map[string]int{}, decimal: decimal, names: names}
	for i, name := range names {
		l.byKey[l.key([]byte(name))] = i
	}
	return l
}

// key returns what all spellings of a level have in common. Equal numbers, such as 2 and 2.0, are one level too.
func (l *levels) key(cell []byte) string {
	const maxExact = 1 << 53 // beyond this, different whole numbers round to one float64
	x, form := table.Number(cell, l.decimal)
	if form != table.NoNumber && math.Abs(x) < maxExact {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return table.Fold(string(cell))
}

// find returns a cell's level, or noLevel.
func (l *levels) find(cell []byte) int {
	if level, cached := l.byCell[string(cell)]; cached {
		return level
	}

	level, known := l.byKey[l.key(cell)]
	if !known {
		return noLevel
	}
	l.byCell[string(cell)] = level
	return level
}

// add counts a cell, and makes a level for it if it is new. It stops making levels once there are over maxLevels.
func (l *levels) add(cell []byte) {
	if level := l.find(cell); level != noLevel {
		l.counts[level]++
		if l.variant == "" && string(cell) != l.names[level] {
			l.variant = string(cell)
		}
		return
	}

	if len(l.names) <= maxLevels {
		l.byKey[l.key(cell)] = len(l.names)
		l.names = append(l.names, string(cell))
		l.counts = append(l.counts, 1)
	}
}

// strayWord returns the first level that is not a number, if most of the levels are numbers.
func (l *levels) strayWord() (word string, found bool) {
	var words []string
	for _, name := range l.names {
		if _, form := table.Number([]byte(name), l.decimal); form == table.NoNumber {
			words = append(words, name)
		}
	}

	if len(words) == 0 || 2*len(words) >= len(l.names) {
		return "", false
	}
	return words[0], true
}
