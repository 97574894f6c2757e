package report

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/cocops/cocops/internal/record"
	"github.com/cocops/cocops/internal/vec"
)

// palette is from Okabe and Ito's, which stays distinct under colour blindness.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}}

// maxLinePoints keeps the page small when the curve is long.
const maxLinePoints = 2000

// chart is some of the curve's columns against another.
type chart struct {
	x, label string
	columns  []string
}

// figure is a drawn chart. Its legend is in the caption, where it can cover no data.
type figure struct {
	Caption string
	SVG     template.HTML
	Legend  []legendEntry
}

type legendEntry struct{ Name, Color string }

func (c chart) draw(curve *record.Curve) (figure, error) {
	f := figure{Caption: strings.ToUpper(c.label[:1]) + c.label[1:] + " against " + strings.TrimSuffix(c.x, "s") + "s"}
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = c.x, c.label
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)

	logarithmic := c.spansDecades(curve)
	for i, column := range c.columns {
		points := visible(curve.Column(c.x), curve.Column(column), logarithmic)
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return f, err
		}
		shade := palette[i%len(palette)]
		line.Color, line.Width, marks.Color, marks.Shape = shade, 1.2, shade, draw.CircleGlyph{}
		if p.Add(line); len(points) <= 20 {
			p.Add(marks)
		}
		if len(c.columns) > 1 {
			f.Legend = append(f.Legend, legendEntry{strings.ReplaceAll(column, "_", " "), fmt.Sprintf("#%02x%02x%02x", shade.R, shade.G, shade.B)})
		}
	}
	if logarithmic {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
		p.Y.Min, p.Y.Max = math.Pow(10, math.Floor(math.Log10(p.Y.Min))), math.Pow(10, math.Ceil(math.Log10(p.Y.Max)))
	} else {
		p.Y.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	p.X.Tick.Marker = plot.TickerFunc(roundTicks)

	canvas := vgsvg.New(5*vg.Inch, 3.2*vg.Inch)
	p.Draw(draw.Crop(draw.New(canvas), 2, -8, 2, -6))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return f, err
	}
	// The drawing holds numbers and this package's own labels, and none of the user's text.
	_, drawing, _ := strings.Cut(svg.String(), "<svg")
	f.SVG = template.HTML("<svg" + drawing)
	return f, nil
}

func (c chart) spansDecades(curve *record.Curve) bool {
	low, high := math.Inf(1), 0.0
	for _, column := range c.columns {
		for _, y := range curve.Column(column) {
			if y > 1e-300 {
				low, high = min(low, y), max(high, y)
			}
		}
	}
	return high >= 10*low
}

// visible returns the points that the axes can show, thinned evenly but for the last.
func visible(xs, ys []float64, logarithmic bool) (points plotter.XYs) {
	stride := 1 + len(xs)/maxLinePoints
	for i, y := range ys {
		if (i%stride == 0 || i == len(ys)-1) && vec.Finite(xs[i]) && math.Abs(y) < 1e300 && (y > 1e-300 || !logarithmic) {
			points = append(points, plotter.XY{X: xs[i], Y: y})
		}
	}
	return points
}

// decadeTicks labels at most about eight powers of ten.
func decadeTicks(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Round(math.Log10(low))), int(math.Round(math.Log10(high)))
	stride := 1 + (last-first)/8
	for power := first; power <= last; power++ {
		if power%stride == 0 {
			label := fmt.Sprintf("1e%d", power)
			if power >= -3 && power <= 3 {
				label = strconv.FormatFloat(math.Pow10(power), 'f', -1, 64)
			}
			ticks = append(ticks, plot.Tick{Value: math.Pow(10, float64(power)), Label: label})
		}
	}
	return ticks
}

// roundTicks labels a few multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6 {
			step *= factor
		}
	}
	for i := range 8 {
		if x := (math.Ceil(low/step) + float64(i)) * step; x <= high {
			ticks = append(ticks, plot.Tick{Value: x, Label: strconv.FormatFloat(x+0, 'g', 10, 64)})
		}
	}
	return ticks
}
