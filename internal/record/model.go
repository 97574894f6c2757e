package record

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math"
)

// Model is model.json: the weights, and how to read a row for them.
type Model struct {
	Format  int    `json:"format"`
	Problem string `json:"problem"`
	// Weight i belongs to the feature that a LIBSVM file calls i + IndexBase. With Intercept, one
	// more follows those of the features.
	Features  int  `json:"features"`
	IndexBase *int `json:"index_base"`
	Intercept bool `json:"intercept"`
	// A classifier predicts Positive where the weighted sum is above 0.
	Classes  []float64 `json:"classes"`
	Positive *float64  `json:"positive"`
	// Hidden and Activation are an mlp's.
	Hidden     int       `json:"hidden,omitempty"`
	Activation string    `json:"activation,omitempty"`
	Weights    []float64 `json:"weights"`
}

// WriteModel writes model.json.
func (f Folder) WriteModel(m *Model) error {
	m.Format = format.Version
	return f.writeJSON(ModelFile, m)
}

// ReadModel reads model.json.
func (f Folder) ReadModel() (*Model, error) {
	m := new(Model)
	return m, f.readJSON(ModelFile, m)
}

// HashWeights returns the SHA-256 of the weights as little-endian float64, in hexadecimal.
func HashWeights(weights []float64) string {
	data := make([]byte, 0, 8*len(weights))
	for _, w := range weights {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(w))
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
