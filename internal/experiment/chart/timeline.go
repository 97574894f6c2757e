package chart

import (
	"cmp"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Span is a stretch of time in one lane of a timeline.
type Span struct {
	Lane string
	// Kind names it in the legend. Spans of a later Style are drawn over those of an earlier one.
	Kind       string
	Style      int
	Start, End float64
	// Fill is how much of the lane's height it takes, up to 1.
	Fill float64
}

// Timeline returns a figure with the lanes in order from the top. Spans in other lanes are left out.
func Timeline(title, unit string, lanes []string, spans []Span) *Figure {
	const laneHeight, leastSize = 14, 1.2
	x := Axis{Label: unit, Scale: FromZero}
	f, spans := newFigure(title, x, Axis{}), slices.Clone(spans)
	slices.SortStableFunc(spans, func(a, b Span) int { return cmp.Compare(a.Style, b.Style) })
	var ends []float64
	for _, s := range spans {
		ends = append(ends, s.End)
		if !slices.ContainsFunc(f.legend, func(k key) bool { return k.name == s.Kind }) {
			f.legend = append(f.legend, key{s.Kind, draw.LineStyle{Color: palette[s.Style%len(palette)], Width: 8}})
		}
	}
	x.fitTo(&f.plot.X, ends)
	f.rows(len(lanes), laneHeight)
	var ticks plot.ConstantTicks
	for i, lane := range lanes {
		ticks = append(ticks, plot.Tick{Value: float64(len(lanes)-i) - 0.5, Label: fit(lane, width/4) + " "})
	}
	f.plot.Y.Tick.Marker = ticks
	f.plot.Add(painter(func(c draw.Canvas, toX, toY func(float64) vg.Length) {
		for _, s := range spans {
			if at := slices.Index(lanes, s.Lane); at >= 0 {
				left, bottom := toX(s.Start), toY(float64(len(lanes)-at-1))+1.5
				top := bottom + max(leastSize, vg.Length(min(1, s.Fill))*(laneHeight-3))
				right := max(left+leastSize, toX(s.End)+0.2)
				c.FillPolygon(palette[s.Style%len(palette)], corners(left, bottom, right, top))
			}
		}
	}))
	return f
}
