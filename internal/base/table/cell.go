package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/cocops/cocops/internal/base/textfile"
)

// Form is how a number was written.
type Form int

// The forms.
const (
	NoNumber Form = iota
	Whole         // without a point or a comma
	Point
	Comma
	// Grouped is like 1,234, where the comma may mark decimals or thousands. It is read as the first.
	Grouped
)

var grouped = map[byte]*regexp.Regexp{
	',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`), '.': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
}

// spaced matches thousands that are grouped by spaces or apostrophes.
var spaced = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?$`)

// Number reads a cell. The decimal mark is "point" or "comma", and the other, a space or an apostrophe
// then groups thousands; or it is "", and the form says which the cell has. A number that is too large
// is infinite.
func Number(cell []byte, decimal string) (float64, Form) {
	form := Whole
	for _, c := range cell {
		switch {
		case c == ',':
			form = Comma
		case c == '.':
			form = max(form, Point)
		case (c == ' ' || c == '\'') && decimal != "" && spaced.Match(cell):
			return Number(bytes.ReplaceAll(cell, []byte{c}, nil), decimal)
		case c-'0' > 9 && c != '-' && c != '+' && c|0x20 != 'e':
			return 0, NoNumber
		}
	}
	var thousands byte
	if decimal == "point" && form == Comma {
		thousands = ','
	} else if decimal == "comma" && bytes.IndexByte(cell, '.') >= 0 {
		thousands = '.'
	}
	if thousands != 0 {
		if !grouped[thousands].Match(cell) {
			return 0, NoNumber
		}
		cell = bytes.ReplaceAll(cell, []byte{thousands}, nil)
	}
	if form == Comma {
		if at := bytes.IndexByte(cell, ','); at == len(cell)-1 {
			return 0, NoNumber
		} else if at == len(cell)-4 && grouped[','].Match(cell) {
			form = Grouped
		}
		cell = bytes.Replace(cell, []byte(","), []byte("."), 1)
	}
	x, err := strconv.ParseFloat(string(cell), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, NoNumber
	}
	return x, form
}

// NeedsMark reports whether a cell is a number under some decimal mark, though not under this one.
func NeedsMark(cell, decimal string) bool {
	_, form := Number([]byte(cell), decimal)
	return form == NoNumber && kindOf(cell) == number
}

// NotNumber says that a cell is none, and what would make it one.
func NotNumber(cell []byte, decimal string) error {
	hint := ""
	if NeedsMark(string(cell), decimal) {
		hint = "; say which mark is for decimals, with --decimal point or --decimal comma"
	}
	return fmt.Errorf("%s is not a number such as -1.5%s", textfile.Quote(string(cell)), hint)
}

// spreadsheetError matches cells such as #N/A and #DIV/0!, which are no comments.
var spreadsheetError = regexp.MustCompile(`^#(N/?[AVD]\b|[A-Z/0]+[!?])`)

func isComment(cell string) bool {
	return strings.HasPrefix(cell, "#") && !spreadsheetError.MatchString(cell)
}

// Missing reports whether a cell stands for no value.
func Missing(cell []byte) bool {
	if len(cell) == 0 || cell[0] == '#' {
		return len(cell) == 0 || spreadsheetError.Match(cell)
	}
	if len(cell) > 4 || cell[0]-'0' <= 9 {
		return false
	}
	for _, mark := range [...]string{"na", "n/a", "nan", "-nan", "null", "<na>", "?", `\n`} {
		if len(mark) == len(cell) && strings.EqualFold(mark, string(cell)) {
			return true
		}
	}
	return false
}

// Fold returns what spellings of one word have in common: it drops letter case, width, the way that
// accents are stored, control characters and a final period.
func Fold(text string) string {
	words := strings.FieldsFunc(cases.Fold().String(norm.NFKC.String(text)), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	if text = strings.Join(words, " "); len(text) > 1 {
		return strings.TrimSuffix(text, ".")
	}
	return text
}

// Escape returns text as a cell of a CSV file. An apostrophe keeps a spreadsheet from running text
// that starts like a formula.
func Escape(text string) string {
	start := strings.TrimLeftFunc(text, unicode.IsSpace)
	if _, form := Number([]byte(text), ""); start != "" && strings.ContainsRune("=+-@", rune(start[0])) && form != Whole && form != Point {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\"\t\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

type kind int

const (
	absent kind = iota
	number
	word
)

func kindOf(cell string) kind {
	if Missing([]byte(cell)) {
		return absent
	}
	for _, decimal := range []string{"", "point", "comma"} {
		if _, form := Number([]byte(cell), decimal); form != NoNumber {
			return number
		}
	}
	return word
}

func startsLikeNumber(cell string) bool {
	cell = strings.ToLower(strings.TrimLeft(cell, "+-.([$'"))
	return cell != "" && cell[0]-'0' <= 9 || cell == "inf" || cell == "infinity" || cell == "none"
}
