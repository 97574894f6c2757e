package lab

import (
	"math"
	"testing"
)

func TestClaimsCanFail(t *testing.T) {
	sources := map[string]source{"p": func(row, column string) (float64, bool) {
		x, ok := map[string]float64{"a gap": 2, "b gap": 10, "c gap": math.NaN()}[row+" "+column]
		return x, ok
	}}
	for test, want := range map[string]bool{
		`p["a"].gap < p["b"].gap/4`:                          true,
		`p["a"].gap < p["b"].gap/5`:                          false,
		`abs(p["a"].gap - p["b"].gap) == 2*(3 + 1)`:          true,
		`p["a"].gap > 1 && p["b"].gap > 10`:                  false,
		`p["a"].gap > 2 && p["b"].gap > 1`:                   false,
		`p["c"].gap < 1`:                                     false,
		`p["c"].gap > 1`:                                     false,
		`(p["a"].gap > 1 && p["b"].gap > 9) && 1e-3 < 0.002`: true,
	} {
		if got, err := (claim{Test: test}).check(sources); err != nil || got.Holds != want {
			t.Errorf("%s: got %v, %v", test, got.Holds, err)
		}
	}
	for _, test := range []string{`p["z"].gap < 1`, `p["a"].gaps < 1`, `q["a"].gap < 1`, `p["a"].gap`, `1 <`, `1 <= 2`, `exp(1) < 3`, `1 > 2 && p[0].gap < 1`} {
		if _, err := (claim{Test: test}).check(sources); err == nil {
			t.Errorf("%s is accepted", test)
		}
	}
	if got, _ := (claim{Test: `p["a"].gap > 3 && p["b"].gap > p["a"].gap`}).check(sources); got.Evidence != "gap (a) 2; gap (b) 10" {
		t.Errorf("the evidence is %q", got.Evidence)
	}
}
