package dataset

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// ColumnName returns what messages call columns[i].
func ColumnName(columns []job.Column, i int) string { return describeColumn(i, columns[i].Name) }

// describeColumn returns what messages call the column with index i. Its heading may be "".
func describeColumn(i int, heading string) string {
	if heading == "" {
		return fmt.Sprint("column ", i+1)
	}
	return fmt.Sprintf("column %d (%s)", i+1, textfile.Quote(heading))
}

// sameName reports whether two headings are spellings of one name, as "Body mass (g)" and "body_mass_g" are.
func sameName(a, b string) bool {
	if a == b {
		return true
	}
	key := nameKey(a)
	return key != "" && key == nameKey(b)
}

// nameKey returns a heading without letter case, spaces, underscores, points and brackets.
func nameKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("_.()[]", r) {
			return -1
		}
		return r
	}, table.Fold(name))
}

// findHeading returns the indices of the headings that equal name. If there are none, it allows other spellings.
func findHeading(headings []string, name string) []int {
	if name == "" {
		return nil
	}

	var exact, similar []int
	for i, heading := range headings {
		if heading == name {
			exact = append(exact, i)
		}
	}
	if len(exact) > 0 {
		return exact
	}

	for i, heading := range headings {
		if sameName(heading, name) {
			similar = append(similar, i)
		}
	}
	return similar
}

// findColumn returns the index of the column that a user named, by its number from 1 or by its heading.
func findColumn(d *table.Dialect, name string) (int, error) {
	name = strings.TrimSpace(name)
	number, err := strconv.Atoi(name)
	isNumber := err == nil
	if isNumber && 1 <= number && number <= d.Columns {
		return number - 1, nil
	}

	found := findHeading(d.Headings, name)
	if len(found) == 0 {
		found = findHeading(d.Headings, table.TrimSingleQuotes(name))
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, fmt.Errorf("columns %d and %d are both called %q; name one by its number",
			found[0]+1, found[1]+1, name)
	case !isNumber && d.Headings == nil:
		return 0, fmt.Errorf("there is no column %q, since the table was read without headings; "+
			"name it by its number: they count from 1 to %d", name, d.Columns)
	case isNumber:
		return 0, fmt.Errorf("there is no column %q; they count from 1 to %d", name, d.Columns)
	}

	if nearest := suggest.Nearest(name, d.Headings); nearest != "" {
		return 0, fmt.Errorf("there is no column %q; did you mean %q?", name, nearest)
	}
	const maxListed = 12
	return 0, fmt.Errorf("there is no column %q; the first are %q", name, d.Headings[:min(d.Columns, maxListed)])
}

// findRange returns the indices of the first and last columns of a range such as 3-5. A single column is a range too.
func findRange(d *table.Dialect, text string) (first, last int, err error) {
	column, err := findColumn(d, text) // a heading may have a hyphen in it
	if err == nil {
		return column, column, nil
	}

	if from, to, isRange := strings.Cut(text, "-"); isRange {
		first, firstErr := findColumn(d, from)
		last, lastErr := findColumn(d, to)
		if firstErr == nil && lastErr == nil && first <= last {
			return first, last, nil
		}
	}
	return 0, 0, err
}

// findColumns returns the indices of the columns in a list such as "age,3-5".
func findColumns(d *table.Dialect, list string) ([]int, error) {
	if list == "" {
		return nil, nil
	}
	if column, err := findColumn(d, list); err == nil { // a heading may have a comma in it
		return []int{column}, nil
	}

	var columns []int
	for entry := range strings.SplitSeq(list, ",") {
		first, last, err := findRange(d, entry)
		if err != nil {
			return nil, err
		}
		for i := first; i <= last; i++ {
			columns = append(columns, i)
		}
	}
	return columns, nil
}

// assignRoles returns the columns of a training table, with the roles that the options give them.
// All other columns start as numbers, and the survey turns some of them into text.
func assignRoles(d *table.Dialect, options Options) ([]job.Column, error) {
	columns := make([]job.Column, d.Columns)
	for i := range columns {
		columns[i].Role = job.NumberColumn
		if d.Nominal(i) {
			columns[i].Role = job.TextColumn
		}
		if d.Headings != nil {
			columns[i].Name = d.Headings[i]
		}
	}

	// If two flags name one column, the later flag here wins.
	flags := []struct{ name, list, role string }{
		{"categorical", options.Categorical, job.TextColumn},
		{"ignore", options.Ignore, job.IgnoredColumn},
	}
	for _, flag := range flags {
		named, err := findColumns(d, flag.list)
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", flag.name, err)
		}
		for _, i := range named {
			columns[i].Role = flag.role
		}
	}

	if options.Unlabelled && options.Label == "" {
		return columns, nil
	}
	label, err := findLabel(d, columns, options.Label)
	if err != nil {
		return nil, fmt.Errorf("--label: %w", err)
	}
	if columns[label].Role == job.IgnoredColumn {
		return nil, fmt.Errorf("%s is the label, and --ignore leaves it out; take it off that list",
			ColumnName(columns, label))
	}
	columns[label].Role = job.LabelColumn
	return columns, nil
}

// findLabel returns the index of the column of labels. If name is "", that is the last column that is not ignored.
func findLabel(d *table.Dialect, columns []job.Column, name string) (int, error) {
	if name != "" {
		return findColumn(d, name)
	}

	label := len(columns) - 1
	for label > 0 && columns[label].Role == job.IgnoredColumn {
		label--
	}
	return label, nil
}
