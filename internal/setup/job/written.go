package job

import (
	"slices"

	"github.com/cocops/cocops/internal/base/table"
)

// Written says how a training table was written, whether a flag said so or its content showed it. Later files are
// read in the same way, unless they plainly differ.
type Written struct {
	// Separator is a key of table.Separators.
	Separator string `json:"separator"`
	// Decimal is "point" or "comma". It is "" if no flag named a mark and every number was whole.
	Decimal string `json:"decimal,omitempty"`
	// Thousands says that --decimal named the mark, which allowed the numbers to group their thousands.
	Thousands bool `json:"thousands,omitempty"`
	// Encoding is the code page that --encoding named, or "" for Unicode or Windows-1252.
	Encoding string `json:"encoding,omitempty"`
	Header   bool   `json:"header"`
}

// valid reports whether every field has a known value. A nil Written is valid.
func (w *Written) valid() bool {
	if w == nil {
		return true
	}
	_, knownSeparator := table.Separators[w.Separator]
	knownDecimal := slices.Contains([]string{"", "point", "comma"}, w.Decimal)
	knownEncoding := w.Encoding == "" || table.CheckEncoding(w.Encoding) == nil
	return knownSeparator && knownDecimal && knownEncoding
}
