package jobtest

import (
	_ "embed"
	"encoding/csv"
	"strconv"
	"strings"
	"testing"
)

// optimaCSV holds least objectives found by SciPy's L-BFGS-B, CVXOPT and LIBLINEAR, to 8 digits.
//
//go:embed testdata/optima.csv
var optimaCSV string

// Optimum is the least objective of a job on a public data set, from an independent solver.
type Optimum struct {
	Data, Flags string
	Objective   float64
}

// Optima returns every known optimum.
func Optima(t testing.TB) []Optimum {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(optimaCSV)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var optima []Optimum
	for _, row := range rows[1:] {
		objective, err := strconv.ParseFloat(row[2], 64)
		if err != nil {
			t.Fatal(err)
		}
		optima = append(optima, Optimum{row[0], row[1], objective})
	}
	return optima
}

// OptimumOf returns the optimum with exactly these flags.
func OptimumOf(t testing.TB, data, flags string) float64 {
	t.Helper()
	for _, o := range Optima(t) {
		if o.Data == data && o.Flags == flags {
			return o.Objective
		}
	}
	t.Fatalf("no optimum is known for %s with %s", data, flags)
	return 0
}
