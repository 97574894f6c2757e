package table

import "strings"

// cutSeparatorLine removes a first line such as "sep=;", with which Excel declares the separator. It returns the
// separator's name, or "" if no known separator is declared.
func cutSeparatorLine(sample []Line) (name string, rest []Line) {
	if len(sample) == 0 {
		return "", sample
	}
	declared, found := strings.CutPrefix(strings.Trim(sample[0].Text, `"`), "sep=")
	if !found || declared == "" {
		return "", sample
	}

	for name, separator := range Separators {
		if separator == declared[0] {
			return name, sample[1:]
		}
	}
	return "", sample[1:]
}

// findSeparator returns the name of the separator that gives the most even rows, with the most numbers in them.
// It takes the encoding from d.
func findSeparator(sample []Line, d Dialect) string {
	best, bestScore := "comma", 0.0
	for _, separator := range []string{"tab", "semicolon", "bar", "comma", "space"} { // the earlier wins a tie
		d.Separator = separator
		rows, _ := splitSample(sample, d) // Sniff reports the error if this separator wins
		width, evenness := commonWidth(rows)
		if width <= 1 {
			continue
		}
		numeric, strayComma := inspectCells(laterHalf(rows))

		// Ordinary text has spaces too. So the space can beat only the comma, and only if every comma then
		// falls within a number, as in "1,5 2,5".
		if separator == "space" && bestScore > 0 && (best != "comma" || strayComma) {
			continue
		}
		if score := evenness + numeric; score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

// inspectCells returns the fraction of cells that are numbers or missing, and whether any other cell has a comma.
func inspectCells(rows []row) (numeric float64, strayComma bool) {
	numbers, cells := 0, 0
	for _, r := range rows {
		for _, cell := range r.cells {
			cells++
			if kindOf(cell) != wordCell {
				numbers++
			} else if strings.Contains(cell, ",") {
				strayComma = true
			}
		}
	}
	return float64(numbers) / float64(cells), strayComma
}
