package table

import (
	"slices"
	"strings"
)

// NoMissingWords is the list of missing words under which only an empty cell is missing. It must be in lower
// case, so that a user can name Python's None as a word.
const NoMissingWords = "none"

// MissingWords says which cells stand for no value. An empty cell always does. The zero value has the usual words,
// which the function Missing knows.
type MissingWords struct {
	replaced bool // whether words replaces the usual words
	words    []string
	numbers  []float64 // the words that are numbers, so that -999 also matches -999.0
	decimal  string
}

// NewMissingWords reads a list with commas between its words. The list "" gives the usual words.
// See Number for the meaning of decimal.
func NewMissingWords(list, decimal string) MissingWords {
	m := MissingWords{replaced: list != "", decimal: decimal}
	if list == "" || strings.TrimSpace(list) == NoMissingWords {
		return m
	}

	for word := range strings.SplitSeq(list, ",") {
		word = strings.TrimSpace(word)
		m.words = append(m.words, word)
		if x, form := Number([]byte(word), ""); form != NoNumber {
			m.numbers = append(m.numbers, x)
		}
	}
	return m
}

// Has reports whether a cell stands for no value. Letter case makes no difference.
func (m *MissingWords) Has(cell []byte) bool {
	if !m.replaced || len(cell) == 0 {
		return Missing(cell)
	}
	if slices.ContainsFunc(m.words, func(word string) bool { return strings.EqualFold(word, string(cell)) }) {
		return true
	}
	if len(m.numbers) == 0 {
		return false
	}
	x, form := Number(cell, m.decimal)
	return form != NoNumber && slices.Contains(m.numbers, x)
}

// withUsualMissingWords returns a copy of rows with NA in place of the user's own missing words. Otherwise a first
// row with such words would pass for headings.
func withUsualMissingWords(rows []row, list string) []row {
	if list == "" {
		return rows
	}

	missing := NewMissingWords(list, "")
	rows = slices.Clone(rows)
	for i := range rows {
		cells := slices.Clone(rows[i].cells)
		for k, cell := range cells {
			if kindOf(cell) == wordCell && missing.Has([]byte(cell)) {
				cells[k] = "NA"
			}
		}
		rows[i].cells = cells
	}
	return rows
}
