package state

import (
	"math"
	"reflect"
	"strings"
	"testing"
)

type sample struct {
	N            int
	B            bool
	X, Inner     float64
	Fixed, Loose []float64
	Ints, More   []int
}

func (s *sample) fields(f Format) Fields {
	return Fields{f, &s.N, &s.B, &s.X, s.Fixed, &s.Loose, s.Ints, &s.More, Fields{&s.Inner}}
}

func blank() *sample { return &sample{Fixed: make([]float64, 2), Ints: make([]int, 1)} }

func TestRestoreIsExactAndRefusesDamage(t *testing.T) {
	format := Format{"sample", 2}
	want := &sample{-3, true, math.Pi, 5e-324, []float64{1, math.Inf(1)}, []float64{0.1}, []int{7}, []int{-1, 2}}
	data, err := want.fields(format).AppendBinary(nil)
	if err != nil {
		t.Fatal(err)
	}
	got := blank()
	if err := got.fields(format).UnmarshalBinary(data); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("restored %+v, %v; want %+v", got, err, want)
	}
	for n := range data {
		if blank().fields(format).UnmarshalBinary(data[:n]) == nil {
			t.Errorf("the first %d bytes were accepted", n)
		}
	}
	for cause, err := range map[string]error{
		"sample format 2 is newer": blank().fields(Format{"sample", 1}).UnmarshalBinary(data),
		"not a saved other":        blank().fields(Format{"other", 2}).UnmarshalBinary(data),
		"too many":                 blank().fields(format).UnmarshalBinary(append(data, 0)),
		"2 numbers where 0":        new(sample).fields(format).UnmarshalBinary(data),
	} {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
