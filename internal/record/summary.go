package record

import (
	"encoding/json"
	"math"

	"github.com/cocops/cocops/internal/vec"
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

// Summary is summary.json. docs/run-folder.md describes the fields.
type Summary struct {
	Format   int     `json:"format"`
	Status   string  `json:"status"`
	Error    *string `json:"error"`
	Rounds   int     `json:"rounds"`
	Rows     *int    `json:"rows"`
	Features int     `json:"features"`

	Objective    Number  `json:"objective"`
	Optimum      Number  `json:"optimum"`
	Gap          Number  `json:"gap"`
	Distance     Number  `json:"distance"`
	Accuracy     Number  `json:"accuracy"`
	TestAccuracy Number  `json:"test_accuracy"`
	ModelSHA256  *string `json:"model_sha256"`

	Seconds         Number    `json:"seconds"`
	RoundsPerSecond Number    `json:"rounds_per_second"`
	LeaderChanges   int       `json:"leader_changes"`
	Denoiser        *Denoiser `json:"denoiser"`

	Version string  `json:"version"`
	Machine Machine `json:"machine"`
}

// Denoiser counts the denoiser's solves, and those that stopped at its cap on sweeps.
type Denoiser struct {
	Solves int `json:"solves"`
	Capped int `json:"capped"`
}

// Machine is where a job was submitted.
type Machine struct {
	OS    string `json:"os"`
	Arch  string `json:"arch"`
	Cores int    `json:"cores"`
	Go    string `json:"go"`
}

// WriteSummary writes summary.json.
func (f Folder) WriteSummary(s *Summary) error {
	s.Format = format.Version
	return f.writeJSON(SummaryFile, s)
}

// ReadSummary reads summary.json.
func (f Folder) ReadSummary() (*Summary, error) {
	s := new(Summary)
	return s, f.readJSON(SummaryFile, s)
}
