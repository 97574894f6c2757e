package runfolder

import (
	"fmt"
	"strings"
	"testing"
)

func curveOf(t *testing.T, text string) (*Curve, error) {
	t.Helper()
	f := Folder(t.TempDir())
	if err := f.Write(CurveFile, []byte(text)); err != nil {
		t.Fatal(err)
	}
	return f.ReadCurve()
}

func TestCurveSurvivesASpreadsheet(t *testing.T) {
	for _, text := range []string{
		"round,gap,distance\n0,0.5,\n10,2.5e-07,3\n",
		"\ufeffround,gap,distance\r0,0.5,\r10,2.5e-07,3",
		"round;gap;distance\r\n0;0,5;\r\n;;\r\n10;2,50E-07;3\r\n",
		"round\tgap\tdistance\t\n0\t0.5\t\t\n  \n10\t2.5e-07\t3\t\n",
		`"round","gap","distance"` + "\n" + `"0","0,5",""` + "\n" + `"10","2,5e-07","3"`,
	} {
		c, err := curveOf(t, text)
		if got, want := fmt.Sprint(c), "&{[round gap distance] [[0 0.5 NaN] [10 2.5e-07 3]]}"; err != nil || got != want {
			t.Errorf("%q gave %s and %v, want %s", text, got, err, want)
		}
	}
}

func TestDamagedCurveIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"round,gap\n\n0,n/a\n":   `curve.csv:3: "n/a" is not a number`,
		"round,gap\n0,0,5\n":     "curve.csv:2: there are 2 headings, and this row has 3 cells",
		"round;gap\n0;1.234,5\n": `curve.csv:2: "1.234,5" is not a number`,
		"step,gap\n":             "no column called round",
		",\n":                    "is empty",
	} {
		if _, err := curveOf(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
