package table

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// spreadsheetError matches cells such as #N/A and #DIV/0!, which are missing values and not comments.
var spreadsheetError = regexp.MustCompile(`^#(N/?[AVD]\b|[A-Z/0]+[!?])`)

// missingWords stand for no value, in any letter case. None may be longer than maxMissingWord bytes.
var missingWords = [...]string{"na", "n/a", "nan", "-nan", "null", "<na>", "?", `\n`}

const maxMissingWord = 4

// Missing reports whether a cell stands for no value.
func Missing(cell []byte) bool {
	switch {
	case len(cell) == 0:
		return true
	case cell[0] == '#':
		return spreadsheetError.Match(cell)
	case len(cell) > maxMissingWord || isDigit(cell[0]):
		return false
	}

	for _, word := range &missingWords {
		if len(word) == len(cell) && strings.EqualFold(word, string(cell)) {
			return true
		}
	}
	return false
}

// isComment reports whether a row's first cell starts a comment.
func isComment(cell string) bool {
	return strings.HasPrefix(cell, "#") && !spreadsheetError.MatchString(cell)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// Fold returns a key that is equal for different spellings of one word. It ignores letter case, character width,
// the way that accents are stored, control characters, extra spaces and a final period.
func Fold(text string) string {
	text = cases.Fold().String(norm.NFKC.String(text))

	isGap := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	text = strings.Join(strings.FieldsFunc(text, isGap), " ")

	if len(text) > 1 {
		return strings.TrimSuffix(text, ".")
	}
	return text
}

// Escape returns text as a cell of a CSV file. Text that a spreadsheet would run as a formula gets a leading
// apostrophe, which prevents that.
func Escape(text string) string {
	if looksLikeFormula(text) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\"\t\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// looksLikeFormula reports whether text starts as a spreadsheet formula does, and is not a plain number such as -1.
func looksLikeFormula(text string) bool {
	start := strings.TrimLeftFunc(text, unicode.IsSpace)
	if start == "" || !strings.ContainsRune("=+-@", rune(start[0])) {
		return false
	}
	_, form := Number([]byte(text), "")
	return form != Whole && form != Point
}

// cellKind is what a cell seems to hold, before the file's decimal mark is known.
type cellKind int

const (
	missingCell cellKind = iota
	numberCell
	wordCell
)

// kindOf classifies a cell. It is a number if any decimal mark makes it one.
func kindOf(cell string) cellKind {
	if Missing([]byte(cell)) {
		return missingCell
	}
	for _, decimal := range []string{"", "point", "comma"} {
		if _, form := Number([]byte(cell), decimal); form != NoNumber {
			return numberCell
		}
	}
	return wordCell
}

// startsLikeNumber reports whether a word was probably meant as a value, as "1x", "$5" and "inf" are.
func startsLikeNumber(cell string) bool {
	cell = strings.ToLower(strings.TrimLeft(cell, "+-.([$'"))
	switch cell {
	case "":
		return false
	case "inf", "infinity", "none":
		return true
	}
	return isDigit(cell[0])
}
