package dataset

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/job"
)

// Written returns how a training table was written, given the flags that it was read with. It returns nil if the
// source is not a table.
func (t *Table) Written(flags job.Reading) *job.Written {
	if t.Dialect == nil {
		return nil
	}
	if t.Dialect.ARFF {
		return &job.Written{Separator: "comma", Encoding: t.Dialect.Encoding, Header: true}
	}
	return &job.Written{
		Separator: t.Dialect.Separator,
		Decimal:   cmp.Or(flags.Decimal, t.foundDecimal),
		Thousands: flags.Decimal != "",
		Encoding:  t.Dialect.Encoding,
		Header:    t.Dialect.Headings != nil || flags.Header == "yes",
	}
}

// recall reads a new file as the training table was read. It departs from that only where a flag says so, or where
// the file plainly differs.
type recall struct {
	*Table
	options Options
	written *job.Written
	newPass func() io.Reader
	sample  []table.Line
	// known has the training words of each column, and nil for a column without words.
	known []*levels
}

// recallReading sets t.Dialect, and the decimal mark and the code page in options, from how the training table was
// written. It leaves t.Dialect nil if nothing is remembered or the file is not such a table. The caller then goes
// by the file's content alone, which also finds the cause of a mismatch.
func recallReading(t *Table, newPass func() io.Reader, options *Options) error {
	if t.Dialect != nil || options.Format == "libsvm" || options.Layout == nil || options.Layout.Written == nil {
		return nil
	}
	if isARFF(newPass, *options) { // its format settles all but the code page
		options.Encoding = cmp.Or(options.Encoding, options.Layout.Written.Encoding)
		return nil
	}
	sample, err := table.Sample(t.Name, newPass())
	if err != nil || len(sample) == 0 {
		return err
	}

	written := options.Layout.Written
	encodingGiven := options.Encoding != ""
	options.Encoding = cmp.Or(options.Encoding, written.Encoding)
	r := &recall{Table: t, options: *options, written: written, newPass: newPass, sample: sample}
	r.known = knownWords(options.Layout)

	best := r.chooseSeparator()
	if best == nil || best.positions == nil {
		if err := r.checkCodePage(); err != nil || best == nil {
			return err
		}
	}
	if options.Format == "" && best.misfit() > 0 && !looksLikeCSV(sample, true) {
		return nil
	}
	if !encodingGiven && written.Encoding != "" {
		r.chooseCodePage(best.dialect)
	}
	t.Dialect = best.dialect
	if best.note != "" {
		t.notef("%s:%s", t.Name, best.note)
	}

	if options.Decimal == "" && written.Decimal != "" && best.positions != nil {
		options.Decimal, err = r.chooseDecimal(best.positions)
	}
	return err
}

// chooseSeparator returns the reading at the training table's separator, unless the separator that the content
// suggests fits the training columns better. It returns nil if neither fits.
func (r *recall) chooseSeparator() *candidate {
	declared := strings.HasPrefix(strings.Trim(r.sample[0].Text, `"`), "sep=")
	if r.options.Separator != "" || declared {
		return r.chooseHeader(r.options.Separator)
	}

	best := r.chooseHeader(r.written.Separator)
	for _, separator := range []string{"", "tab", "semicolon", "bar", "comma"} { // "" goes by the content
		if best != nil && best.misfit() == 0 {
			break
		}
		other := r.chooseHeader(separator)
		if other != nil && (best == nil || other.misfit() < best.misfit()) {
			best = other
		}
	}
	return best
}

// chooseHeader decides whether the file has headings, when it is cut at a separator. It returns nil if the file
// does not then have the training columns.
func (r *recall) chooseHeader(separator string) *candidate {
	if r.options.Header != "" {
		return r.try(separator, r.options.Header).ifMatched()
	}

	headed, byContent := r.try(separator, "yes"), r.try(separator, "")
	named := slices.ContainsFunc(r.options.Layout.Columns, func(c job.Column) bool { return c.Name != "" })

	// Headings with more words than there are columns are skipped, and name nothing.
	if r.written.Header && !named && headed != nil && headed.dialect.Headings == nil {
		return headed.ifMatched()
	}

	// Going by the content also skips a row of units, or a wide title.
	headedFits, contentFits := r.hasTrainingHeadings(headed), r.hasTrainingHeadings(byContent)
	switch {
	case contentFits && (!headedFits || byContent.misfit() < headed.misfit()):
		return byContent
	case headedFits:
		return headed
	}

	bare := r.try(separator, "no").ifMatched()
	switch {
	case bare == nil || bare.startsWithWords:
		return byContent.ifMatched()
	case bare.startsWithStrangers && named:
		return nil
	case bare.startsWithStrangers && bare.onlyFirstRowMisfits() && headed.ifMatched() != nil:
		headed.notef(bare.dialect.FirstLine, "this row has none of the training data's words, so it is taken "+
			"as headings; if it is data, add --header no")
		return headed
	}

	countsUp := byContent != nil && byContent.dialect.Counting
	if countsUp || r.hasNumericHeadings() {
		bare.notef(bare.dialect.FirstLine, "this row is taken as data; if it is headings, add --header yes")
	}
	return bare
}

// hasTrainingHeadings reports whether a reading finds the headings of most of the training table's features.
func (r *recall) hasTrainingHeadings(c *candidate) bool {
	if c == nil {
		return false
	}
	headings := map[string]bool{}
	for _, heading := range c.dialect.Headings {
		headings[nameKey(heading)] = true
	}

	found, wanted := 0, 0
	for _, column := range r.options.Layout.Columns {
		if featureCount(&column) == 0 || column.Name == "" {
			continue
		}
		wanted++
		if headings[nameKey(column.Name)] {
			found++
		}
	}
	return 2*found > wanted
}

// hasNumericHeadings reports whether the training table's headings could pass for a row of data.
func (r *recall) hasNumericHeadings() bool {
	return slices.ContainsFunc(r.options.Layout.Columns, func(c job.Column) bool {
		return c.Role == job.NumberColumn && isNumber([]byte(c.Name))
	})
}

// chooseCodePage decides whether lines that are valid UTF-8 are read as that, or in the remembered code page. The
// first lines cannot settle this: they may be plain ASCII, and a word or two in a code page can be valid UTF-8 by
// chance. So the reading that finds more of the training words in the whole file wins.
func (r *recall) chooseCodePage(d *table.Dialect) {
	other := *d
	other.UTF8 = !d.UTF8
	if r.measure(&other, math.MaxInt).strangers < r.measure(d, math.MaxInt).strangers {
		d.UTF8 = other.UTF8
	}
}

// checkCodePage is for a file that lacks the training columns. It returns an error if the likely cause is that the
// file's headings are in an unknown code page.
func (r *recall) checkCodePage() error {
	beyondASCII := func(c job.Column) bool { return utf8.RuneCountInString(c.Name) < len(c.Name) }
	first := r.sample[0]
	if r.options.Encoding != "" || utf8.ValidString(first.Text) {
		return nil
	}
	if !slices.ContainsFunc(r.options.Layout.Columns, beyondASCII) {
		return nil
	}
	return fmt.Errorf("%s:%d: the text is not UTF-8, and as Windows-1252 it lacks the training table's headings; "+
		"add the missing columns, or name the code page with --encoding, such as windows-1251, gbk or shift_jis",
		r.Name, first.Number)
}
