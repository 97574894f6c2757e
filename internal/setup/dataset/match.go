package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cocops/cocops/internal/base/table"
	"github.com/cocops/cocops/internal/setup/job"
)

// absent is the position of a column that a file does not have.
const absent = -1

// mayLack lists the sets of roles whose columns a new file may lack.
var mayLack = [][]string{
	nil,
	{job.LabelColumn},
	{job.IgnoredColumn},
	{job.LabelColumn, job.IgnoredColumn},
}

// matchColumns returns the position in a file of each column of the training table, or absent.
// It matches by name if both have headings, and otherwise by order.
func matchColumns(d *table.Dialect, columns []job.Column) ([]int, error) {
	trainingHasNames := slices.ContainsFunc(columns, func(c job.Column) bool { return c.Name != "" })

	// If the headings are the same, matching by order also copes with headings that repeat.
	sameHeadings := slices.EqualFunc(columns, d.Headings, func(c job.Column, heading string) bool {
		return sameName(c.Name, heading)
	})
	if trainingHasNames && d.Headings != nil && !sameHeadings {
		return matchByName(d, columns)
	}
	return matchByOrder(d, columns)
}

// matchByOrder matches columns in their order. The file may lack the label, the ignored columns, or both.
func matchByOrder(d *table.Dialect, columns []job.Column) ([]int, error) {
	var matches [][]int
	for _, roles := range mayLack {
		positions, width := positionsWithout(columns, roles)
		if width == d.Columns {
			matches = append(matches, positions)
		}
	}
	if len(matches) == 0 {
		return nil, fmt.Errorf("it has %d columns, and the training table had %d; "+
			"only the label, and those ignored, may be left out", d.Columns, len(columns))
	}

	// If several matches fit the file's width, they must agree on where the features are.
	first, last := matches[0], matches[len(matches)-1]
	for i := range columns {
		if featureCount(&columns[i]) > 0 && first[i] != last[i] {
			return nil, errors.New("it may lack the label or the ignored column; " +
				"give it every column, or headings in both files")
		}
	}
	return first, nil
}

// positionsWithout returns the position of each column in a file that lacks the columns with the given roles,
// and the width of that file.
func positionsWithout(columns []job.Column, roles []string) (positions []int, width int) {
	positions = make([]int, len(columns))
	for i, c := range columns {
		if slices.Contains(roles, c.Role) {
			positions[i] = absent
			continue
		}
		positions[i] = width
		width++
	}
	return positions, width
}

// matchByName matches columns by their headings. The file may lack the label, and may have extra columns.
func matchByName(d *table.Dialect, columns []job.Column) ([]int, error) {
	byKey := map[string][]int{}
	for position, heading := range d.Headings {
		key := nameKey(heading)
		byKey[key] = append(byKey[key], position)
	}

	positions := make([]int, len(columns))
	taken := map[int]bool{}
	for i, c := range columns {
		found := byKey[nameKey(c.Name)]
		switch {
		case c.Role == job.IgnoredColumn, c.Role == job.LabelColumn && len(found) == 0:
			positions[i] = absent
		case len(found) == 0:
			return nil, fmt.Errorf("it lacks the training table's %s; %s",
				ColumnName(columns, i), lackingColumnHint(columns, byKey))
		case len(found) > 1 || taken[found[0]]:
			return nil, fmt.Errorf("several columns are called %q, "+
				"so it needs the training table's columns in their order", c.Name)
		default:
			positions[i] = found[0]
			taken[found[0]] = true
		}
	}
	return positions, nil
}

// lackingColumnHint returns the advice for a file that lacks a column, given the keys of the file's headings.
// If one of them is a word that the training table had too, the first row cannot be data.
func lackingColumnHint(columns []job.Column, byKey map[string][]int) string {
	shared := func(c job.Column) bool {
		return c.Name != "" && !isNumber([]byte(c.Name)) && byKey[nameKey(c.Name)] != nil
	}
	if slices.ContainsFunc(columns, shared) {
		return "add that column, or give it that heading"
	}
	return "if its first row is data, add --header no"
}
