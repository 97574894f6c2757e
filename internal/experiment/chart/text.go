package chart

import (
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// plain returns the style of ordinary text.
func plain() text.Style {
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}
	return text.Style{Color: color.Black, Font: sans, Handler: plot.DefaultTextHandler}
}

// Printable replaces control characters, and others that XML or a terminal cannot show, with "?".
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return '?'
		}
		return r
	}, s)
}

// room returns the width to reserve for text. It allows for an SVG viewer that has only a wider font.
func room(style text.Style, s string) vg.Length { return 1.16 * style.Width(s) }

// wrap breaks text into lines that fit, at spaces where it can.
func wrap(s string, style text.Style, width vg.Length) (lines []string) {
	for rest := []rune(Printable(s)); len(rest) > 0; {
		end := min(len(rest), 120)
		for end > 1 && room(style, string(rest[:end])) > width {
			end--
		}
		line := string(rest[:end])
		if at := strings.LastIndexByte(line, ' '); end < len(rest) && at > 0 {
			line = line[:at+1]
		}
		lines, rest = append(lines, strings.TrimSpace(line)), rest[len([]rune(line)):]
	}
	return lines
}

// fit cuts text to one line.
func fit(s string, width vg.Length) string {
	lines := wrap(s, plain(), width)
	if len(lines) > 1 {
		return lines[0] + "…"
	}
	return strings.Join(lines, "")
}
