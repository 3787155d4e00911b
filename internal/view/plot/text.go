package plot

import (
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const labelSize, tickSize = 10.5, 9

// The characters of an exponent, as superscripts and as plain text.
var raised = []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻")

const lowered = "0123456789-"

func textStyle(size vg.Length, x draw.XAlignment, y draw.YAlignment) text.Style {
	return text.Style{
		Color: color.Black, XAlign: x, YAlign: y,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: typesetter{text.Plain{Fonts: font.DefaultCache}},
	}
}

// fit makes a user's text one printable line no wider than room.
func fit(label string, size, room vg.Length) string {
	const longest = 300
	letters := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, label))
	style := textStyle(size, draw.XLeft, draw.YBottom)
	for len(letters) > 2 && (len(letters) > longest || style.Width(string(letters)) > room) {
		letters = append(letters[:min(longest, len(letters))-2], '…')
	}
	return string(letters)
}

// typesetter draws one line, with superscripts as small raised digits, since fonts lack or misalign some of them.
type typesetter struct{ text.Plain }

// run is a stretch of text in one size.
type run struct {
	text string
	face font.Face
	rise vg.Length
}

func (t typesetter) runs(line string, base font.Font) (runs []run) {
	for _, letter := range line {
		next := run{string(letter), t.Fonts.Lookup(base, base.Size), 0}
		if i := slices.Index(raised, letter); i >= 0 {
			next = run{strings.Replace(lowered[i:i+1], "-", "−", 1), t.Fonts.Lookup(base, 0.75*base.Size), 0.4 * base.Size}
		}
		if last := len(runs) - 1; last >= 0 && runs[last].rise == next.rise {
			runs[last].text += next.text
		} else {
			runs = append(runs, next)
		}
	}
	return runs
}

func (t typesetter) Box(line string, base font.Font) (width, height, depth vg.Length) {
	for _, r := range t.runs(line, base) {
		width += r.face.Width(r.text)
	}
	extents := t.Extents(base)
	return width, extents.Ascent, extents.Descent
}

func (t typesetter) Draw(c vg.Canvas, line string, style text.Style, at vg.Point) {
	width, height, depth := t.Box(line, style.Font)
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Push()
		defer c.Pop()
		c.Rotate(style.Rotation)
		sin, cos := math.Sincos(style.Rotation)
		at = vg.Point{X: at.X*vg.Length(cos) + at.Y*vg.Length(sin), Y: at.Y*vg.Length(cos) - at.X*vg.Length(sin)}
	}
	at.X += vg.Length(style.XAlign) * width
	at.Y += vg.Length(style.YAlign)*(height+depth) + style.Font.Size - height
	for _, r := range t.runs(line, style.Font) {
		c.FillString(r.face, vg.Point{X: at.X, Y: at.Y + r.rise}, r.text)
		at.X += r.face.Width(r.text)
	}
}
