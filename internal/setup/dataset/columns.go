package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cocops/cocops/internal/base/suggest"
	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/base/textfile"
	"github.com/cocops/cocops/internal/setup/job"
)

// ColumnName returns what messages call a column, counted from 0.
func ColumnName(columns []job.Column, i int) string {
	if columns[i].Name == "" {
		return fmt.Sprint("column ", i+1)
	}
	return fmt.Sprintf("column %d (%s)", i+1, textfile.Quote(columns[i].Name))
}

// sameName lets "Body mass (g)" be "body_mass_g".
func sameName(a, b string) bool { return a == b || nameKey(a) != "" && nameKey(a) == nameKey(b) }

func nameKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("_.()[]", r) {
			return -1
		}
		return r
	}, table.Fold(name))
}

// findColumn takes a name, or a number from 1.
func findColumn(d *table.Dialect, name string) (int, error) {
	name = strings.TrimSpace(name)
	var found []int
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, sameName} {
		for i := 0; len(found) == 0 && i < len(d.Headings); i++ {
			for k := i; k < len(d.Headings) && name != "" && same(d.Headings[i], name); k++ {
				if same(d.Headings[k], name) {
					found = append(found, k)
				}
			}
		}
	}
	number, err := strconv.Atoi(name)
	switch inRange := err == nil && number >= 1 && number <= d.Columns; {
	case inRange:
		return number - 1, nil
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, fmt.Errorf("columns %d and %d are both called %q; name one by its number", found[0]+1, found[1]+1, name)
	case err == nil || d.Headings == nil:
		return 0, fmt.Errorf("there is no column %q; they count from 1 to %d", name, d.Columns)
	}
	if nearest := suggest.Nearest(name, d.Headings); nearest != "" {
		return 0, fmt.Errorf("there is no column %q; did you mean %q?", name, nearest)
	}
	return 0, fmt.Errorf("there is no column %q; the first are %q", name, d.Headings[:min(d.Columns, 12)])
}

// findColumns takes a list with commas, whose entries may also be ranges such as 3-5.
func findColumns(d *table.Dialect, list string) (columns []int, err error) {
	if list == "" {
		return nil, nil
	}
	if whole, err := findColumn(d, list); err == nil { // a name may have a comma in it
		return []int{whole}, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		first, err := findColumn(d, name)
		last := first
		if from, to, isRange := strings.Cut(name, "-"); err != nil && isRange {
			a, errA := findColumn(d, from)
			if b, errB := findColumn(d, to); errA == nil && errB == nil && a <= b {
				first, last, err = a, b, nil
			}
		}
		if err != nil {
			return nil, err
		}
		for i := first; i <= last; i++ {
			columns = append(columns, i)
		}
	}
	return columns, nil
}

// assignRoles returns a training table's columns as the options describe them. Those that the cells
// must decide are numbers for now.
func assignRoles(d *table.Dialect, options Options) ([]job.Column, error) {
	columns := make([]job.Column, d.Columns)
	for i := range columns {
		if columns[i].Role = job.NumberColumn; d.Headings != nil {
			columns[i].Name = d.Headings[i]
		}
	}
	for _, flag := range [][3]string{{"categorical", options.Categorical, job.TextColumn}, {"ignore", options.Ignore, job.IgnoredColumn}} {
		named, err := findColumns(d, flag[1])
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", flag[0], err)
		}
		for _, i := range named {
			columns[i].Role = flag[2]
		}
	}
	if options.Unlabelled && options.Label == "" {
		return columns, nil
	}
	label, err := d.Columns-1, error(nil)
	for label > 0 && columns[label].Role == job.IgnoredColumn {
		label--
	}
	if options.Label != "" {
		if label, err = findColumn(d, options.Label); err != nil {
			return nil, fmt.Errorf("--label: %w", err)
		}
	}
	if columns[label].Role == job.IgnoredColumn {
		return nil, fmt.Errorf("%s is the label, and --ignore leaves it out", ColumnName(columns, label))
	}
	columns[label].Role = job.LabelColumn
	return columns, nil
}

// matchColumns returns where a file has each of the training table's columns, or -1. It goes by name
// if both have headings, and otherwise by order, where the label and the ignored ones may be absent.
func matchColumns(d *table.Dialect, columns []job.Column) ([]int, error) {
	named := slices.ContainsFunc(columns, func(c job.Column) bool { return c.Name != "" })
	alike := slices.EqualFunc(columns, d.Headings, func(c job.Column, heading string) bool { return sameName(c.Name, heading) })
	if named && d.Headings != nil && !alike {
		return matchByName(d, columns)
	}
	var matches [][]int
	for _, absent := range [][]string{nil, {job.LabelColumn}, {job.IgnoredColumn}, {job.LabelColumn, job.IgnoredColumn}} {
		at, next := make([]int, len(columns)), 0
		for i, c := range columns {
			if at[i] = -1; !slices.Contains(absent, c.Role) {
				at[i], next = next, next+1
			}
		}
		if next == d.Columns {
			matches = append(matches, at)
		}
	}
	if len(matches) == 0 {
		return nil, fmt.Errorf("it has %d columns, and the training table had %d; only the label, and those ignored, may be left out", d.Columns, len(columns))
	}
	for i, c := range columns {
		if len(c.Means) > 0 && matches[0][i] != matches[len(matches)-1][i] {
			return nil, errors.New("it may lack the label or the ignored column; give it every column, or headings in both files")
		}
	}
	return matches[0], nil
}

func matchByName(d *table.Dialect, columns []job.Column) ([]int, error) {
	places := map[string][]int{}
	for k, heading := range d.Headings {
		places[nameKey(heading)] = append(places[nameKey(heading)], k)
	}
	at, taken := make([]int, len(columns)), map[int]bool{}
	for i, c := range columns {
		switch found := places[nameKey(c.Name)]; {
		case c.Role == job.IgnoredColumn, c.Role == job.LabelColumn && len(found) == 0:
			at[i] = -1
		case len(found) == 0:
			return nil, fmt.Errorf("it lacks the training table's %s; if its first row is no headings, add --header no", ColumnName(columns, i))
		case len(found) > 1 || taken[found[0]]:
			return nil, fmt.Errorf("several columns are called %q, so it needs the training table's columns in their order", c.Name)
		default:
			at[i], taken[found[0]] = found[0], true
		}
	}
	return at, nil
}
