// Package chart draws figures as SVG and PNG. Each holds its own title and legend, above and below
// its axes, so that it stands alone and nothing covers its data.
package chart

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"image/png"
	"math"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Lengths are in points. At this width the text stays readable on a phone.
const (
	width, margin, plotHeight = 360, 6, 205
	fontSize, lineHeight      = 10, 13
	keyWidth                  = 24
	pngDPI                    = 192
)

// palette is Okabe and Ito's, which stays distinct under colour blindness, less its pale yellow.
var palette = []color.NRGBA{
	{0, 114, 178, 255},   // blue
	{213, 94, 0, 255},    // vermilion
	{0, 158, 115, 255},   // green
	{204, 121, 167, 255}, // purple
	{230, 159, 0, 255},   // orange
	{86, 180, 233, 255},  // sky blue
	{0, 0, 0, 255},       // black
}

// Black is the style that stands for no variant in particular.
const Black = 6

// Figure is ready to be drawn.
type Figure struct {
	Title string

	plot   *plot.Plot
	height vg.Length // of the plot
	legend []key
	// yLabel is drawn here, since gonum leaves a gap above a logarithmic axis that has one.
	yLabel string
}

// key is an entry of a legend.
type key struct {
	name string
	line draw.LineStyle
}

func newFigure(title string, x, y Axis) *Figure {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text = Printable(x.Label)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = plain().Font, plain().Font
		axis.Padding, axis.Label.Padding = 0, 3
		axis.Tick.Length = 4
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	if y.Label == "" {
		grid.Horizontal.Color = nil
	}
	p.Add(grid)
	return &Figure{Title: title, plot: p, height: plotHeight, yLabel: Printable(y.Label)}
}

// painter makes a plotter of a function.
type painter func(c draw.Canvas, x, y func(float64) vg.Length)

func (paint painter) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	paint(c, x, y)
}

// placed is a line of text, measured from the figure's top left.
type placed struct {
	text  string
	x, y  vg.Length
	style text.Style
	key   *key // to draw before it
}

// layOut places the title and the legend, and returns where the plot starts and the figure ends.
func (f *Figure) layOut() (lines []placed, plotTop, height vg.Length) {
	bold := plain()
	bold.Font.Weight, bold.Font.Size = xfont.WeightBold, fontSize+1
	for _, line := range wrap(f.Title, bold, width-2*margin) {
		height += lineHeight + 1
		lines = append(lines, placed{line, margin, height, bold, nil})
	}
	plotTop = height + 10
	height = plotTop + f.height + 3
	x := vg.Length(width)
	for _, k := range f.legend {
		entry := &k
		for _, line := range wrap(k.name, plain(), width-2*margin-keyWidth) {
			length := keyWidth + room(plain(), line)
			if x+length > width-margin || entry == nil {
				x, height = margin, height+lineHeight
			}
			lines = append(lines, placed{line, x + keyWidth, height, plain(), entry})
			x, entry = x+length+6, nil
		}
	}
	return lines, plotTop, height + margin
}

// render makes a canvas of the figure's size, and draws on it.
func render[C vg.CanvasSizer](f *Figure, newCanvas func(w, h vg.Length) C) C {
	lines, plotTop, height := f.layOut()
	canvas := newCanvas(width, height)
	c := draw.New(canvas)
	c.FillPolygon(color.White, corners(0, 0, width, height))
	left := vg.Length(margin)
	if f.yLabel != "" {
		upright := plain()
		upright.Rotation = math.Pi / 2
		upright.XAlign, upright.YAlign = text.XCenter, text.YTop
		c.FillText(upright, vg.Point{X: left, Y: height - plotTop - f.height/2 + lineHeight}, f.yLabel)
		left += lineHeight + 5
	}
	f.plot.Draw(draw.Crop(c, left, -2*margin, height-plotTop-f.height, -plotTop))
	for _, line := range lines {
		y := height - line.y
		c.FillText(line.style, vg.Point{X: line.x, Y: y - 2}, line.text)
		if line.key != nil {
			c.StrokeLine2(line.key.line, line.x-keyWidth, y+3.5, line.x-4, y+3.5)
		}
	}
	return canvas
}

func corners(left, bottom, right, top vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

// SVG returns the figure as one svg element, in which all text is escaped.
func (f *Figure) SVG() ([]byte, error) {
	var out bytes.Buffer
	if _, err := render(f, vgsvg.New).WriteTo(&out); err != nil {
		return nil, fmt.Errorf("drawing %q: %w", f.Title, err)
	}
	_, rest, _ := bytes.Cut(out.Bytes(), []byte("<svg"))
	svg := append([]byte(`<svg role="img" aria-label="`+html.EscapeString(Printable(f.Title))+`"`), rest...)

	// Add fallback fonts. All three have the same letter widths, and most machines have one of them.
	const oneFont = `style="font-family:Liberation Sans;`
	const withFallbacks = `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`
	return bytes.ReplaceAll(svg, []byte(oneFont), []byte(withFallbacks)), nil
}

// PNG returns the figure as an image.
func (f *Figure) PNG() ([]byte, error) {
	canvas := render(f, func(w, h vg.Length) *vgimg.Canvas {
		return vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pngDPI))
	})
	var out bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, canvas.Image()); err != nil {
		return nil, fmt.Errorf("drawing %q: %w", f.Title, err)
	}
	return out.Bytes(), nil
}
