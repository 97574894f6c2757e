package runfolder

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/cocops/cocops/internal/base/vec"
)

// Number is a float64 that is null in JSON where it is unknown (NaN) or not finite.
type Number float64

// Unknown is the Number that is null.
var Unknown = Number(math.NaN())

// Known reports whether n is a finite number.
func (n Number) Known() bool { return vec.Finite(float64(n)) }

// MarshalJSON writes a number or null.
func (n Number) MarshalJSON() ([]byte, error) {
	if !n.Known() {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads a number or null.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Unknown
	return json.Unmarshal(data, (*float64)(n))
}

// Cell formats the number for a CSV file, with every digit. An unknown number is an empty cell.
func (n Number) Cell() string {
	switch x := float64(n); {
	case !n.Known():
		return ""
	case x == math.Trunc(x) && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x, 'f', 0, 64)
	default:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
}

func roundToMicroseconds(seconds float64) float64 { return math.Round(seconds*1e6) / 1e6 }
