package chart

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Scale is how an axis spaces its values.
type Scale int

// The scales.
const (
	// Automatic is logarithmic if no value is negative and they span over a factor of twenty.
	Automatic Scale = iota
	Linear
	// FromZero is linear, and takes in zero.
	FromZero
	Log
)

// Axis describes the horizontal or vertical axis of a figure.
type Axis struct {
	Label string
	Scale Scale
	// Ceiling, unless it is 0, is the most that the axis takes in. What is above runs off the figure.
	Ceiling float64
	// Ticks, if there are only a few, are marked in place of round numbers.
	Ticks []float64
}

// maxDecades is the most powers of ten that a logarithmic axis spans. A float64 resolves no more.
const maxDecades = 18

// fitTo sets an axis's range and ticks to suit the values. It returns a function that clamps a value
// to near that range, so that a huge or infinite value can still be drawn.
func (a Axis) fitTo(axis *plot.Axis, values []float64) (confine func(float64) float64) {
	low, leastPositive, high := a.extent(values)
	wide := low >= 0 && high > 20*leastPositive
	wantsLog := a.Scale == Log || a.Scale == Automatic && wide
	if wantsLog && leastPositive <= high {
		low = max(leastPositive, high/math.Pow10(maxDecades))
		pad := max(math.Pow(high/low, 0.04), 1.1)
		axis.Min, axis.Max = low/pad, high*pad
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, a.ticker(logTicks)
		return func(v float64) float64 { return min(max(v, axis.Min), 1e3*axis.Max) }
	}

	if a.Scale == FromZero {
		low, high = min(low, 0), max(high, 0)
	}
	pad := max(0.04*(high-low), 1e-7*math.Abs(high))
	if pad < 1e-200 {
		pad = 1
	}
	axis.Min, axis.Max = low-pad, high+pad
	if low == 0 {
		axis.Min = 0
	}
	axis.Tick.Marker = a.ticker(roundTicks)
	return func(v float64) float64 { return min(max(v, axis.Min), axis.Max+100*(axis.Max-axis.Min)) }
}

// extent returns the range of the values, ignoring those too extreme to draw.
func (a Axis) extent(values []float64) (low, leastPositive, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	leastPositive = math.Inf(1)
	for _, v := range values {
		if a.Ceiling > 0 && !math.IsInf(v, 0) {
			v = min(v, a.Ceiling)
		}
		if math.Abs(v) < 1e200 {
			low, high = min(low, v), max(high, v)
			if v > 1e-200 {
				leastPositive = min(leastPositive, v)
			}
		}
	}
	if low > high {
		low, high = 0, 1
	}
	return low, leastPositive, high
}

func (a Axis) ticker(round plot.TickerFunc) plot.Ticker {
	values := slices.Compact(slices.Sorted(slices.Values(a.Ticks)))
	if len(values) < 2 || len(values) > 8 {
		return round
	}
	var ticks plot.ConstantTicks
	for _, v := range values {
		ticks = append(ticks, plot.Tick{Value: v, Label: label(v)})
	}
	return ticks
}

// label writes a number briefly: 0.002, 5000, 1e-6, 2.5e7.
func label(x float64) string {
	text := strconv.FormatFloat(x+0, 'e', 9, 64)
	x, _ = strconv.ParseFloat(text, 64) // now free of rounding errors
	if size := math.Abs(x); size == 0 || size >= 1e-3 && size < 1e6 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	digits, power, _ := strings.Cut(text, "e")
	exponent, _ := strconv.Atoi(power)
	return fmt.Sprint(strings.TrimSuffix(strings.TrimRight(digits, "0"), "."), "e", exponent)
}

// logTicks labels up to seven powers of ten, and also 2 and 5 times them where there are few.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	if decades < 0.8 {
		return roundTicks(low, high)
	}
	stride := 1 + int(decades/7)
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1; digit <= 9 && (digit == 1 || decades <= 5); digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && power%stride == 0 || decades < 2.2 && (digit == 2 || digit == 5) {
				tick.Label = label(tick.Value)
				needsExponents := low < 1e-4 || high > 1e6
				if needsExponents && digit == 1 && power != 0 {
					tick.Label = fmt.Sprint("1e", power) // so that all the labels have the same form
				}
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// roundTicks labels a few multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	spacing := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/spacing > 6 {
			spacing *= factor
		}
	}
	for i := range 8 {
		if x := (math.Ceil(low/spacing) + float64(i)) * spacing; x <= high {
			ticks = append(ticks, plot.Tick{Value: x, Label: label(x)})
		}
	}
	return ticks
}
