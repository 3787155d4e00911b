package plot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style is the way that a series is drawn.
type Style int

// The styles.
const (
	Line   Style = iota
	Dashed       // for exact values and other references
	Thin         // for one of many replicates or paths
	Points
	Steps // a histogram: X holds the edges, one more than Y
)

// Colours that stay distinct for colour-blind readers (Okabe and Ito's).
var (
	Blue  color.Color = color.NRGBA{0, 114, 178, 255}
	Red   color.Color = color.NRGBA{213, 94, 0, 255}
	Green color.Color = color.NRGBA{0, 158, 115, 255}
	Grey  color.Color = color.NRGBA{170, 170, 170, 255}
	Black color.Color = color.NRGBA{0, 0, 0, 255}
	cycle             = []color.Color{
		Blue, Red, Green, color.NRGBA{204, 121, 167, 255}, color.NRGBA{230, 159, 0, 255},
		color.NRGBA{86, 180, 233, 255}, Black,
	}
	white    = color.White
	gridGrey = color.Gray{Y: 228}
	axisLine = draw.LineStyle{Color: color.Black, Width: 0.6}
)

// Series is one curve.
type Series struct {
	Label     string
	X, Y      []float64
	Low, High []float64 // optional: a band, or error bars for Points
	Style     Style
	Colour    color.Color // by default, the next of a cycle
}

func (s Series) colour(index int) color.Color {
	if s.Colour != nil {
		return s.Colour
	}
	return cycle[index%len(cycle)]
}

func (s Series) lineStyle(colour color.Color) draw.LineStyle {
	style := draw.LineStyle{Color: colour, Width: 1.3}
	switch s.Style {
	case Dashed:
		style.Width, style.Dashes = 1, []vg.Length{4, 2.5}
	case Thin, Points:
		style.Width = 0.6
	}
	return style
}

// span returns where value i is drawn: at one x, or for Steps at two.
func (s Series) span(i int) []float64 {
	if s.Style == Steps {
		return s.X[i : i+2]
	}
	return s.X[i : i+1]
}

// lines returns the unbroken stretches of the curve.
func (s Series) lines(f frame) (lines [][]vg.Point) {
	broken := true
	for i, y := range s.Y {
		for _, x := range s.span(i) {
			point, shown := f.at(x, y)
			if shown && broken {
				lines = append(lines, nil)
			}
			broken = !shown
			if shown {
				lines[len(lines)-1] = append(lines[len(lines)-1], point)
			}
		}
	}
	return lines
}

func (s Series) draw(f frame, colour color.Color) {
	for _, line := range s.lines(f) {
		if s.Style != Points && len(line) > 1 {
			f.StrokeLines(s.lineStyle(colour), f.ClipLinesXY(line)...)
			continue
		}
		dot := draw.GlyphStyle{Color: colour, Radius: 1.7, Shape: draw.CircleGlyph{}}
		if s.Style != Points || len(s.Y) > 200 {
			dot.Radius = 1
		}
		for _, point := range line {
			f.DrawGlyph(dot, point)
		}
	}
}

// drawBand shades from Low to High. Bounds that the axis cannot show run to its end.
func (s Series) drawBand(f frame, colour color.Color) {
	var lower, upper []vg.Point
	flush := func() {
		slices.Reverse(upper)
		if len(lower) > 1 {
			f.FillPolygon(pale(colour), f.ClipPolygonXY(append(lower, upper...)))
		}
		lower, upper = nil, nil
	}
	for i := range min(len(s.Low), len(s.High)) {
		if math.IsNaN(s.Low[i]+min(s.High[i], 0)) || !f.y.shows(s.Y[i]) {
			flush()
			continue
		}
		for _, x := range s.span(i) {
			low, _ := f.at(x, s.Low[i])
			high, _ := f.at(x, s.High[i])
			switch {
			case !f.x.shows(x):
			case s.Style == Points:
				f.StrokeLines(s.lineStyle(colour), f.ClipLinesXY([]vg.Point{low, high})...)
			default:
				lower = append(lower, low)
				upper = append(upper, high)
			}
		}
	}
	flush()
}

func pale(colour color.Color) color.Color {
	r, g, b, _ := colour.RGBA()
	return color.NRGBA{uint8(r >> 8), uint8(g >> 8), uint8(b >> 8), 60}
}

// drawSample draws the series' key in the legend.
func (s Series) drawSample(c draw.Canvas, colour color.Color, left, right, y vg.Length) {
	if s.Style == Points {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: 2, Shape: draw.CircleGlyph{}},
			vg.Point{X: (left + right) / 2, Y: y})
		return
	}
	if slices.ContainsFunc(s.Low, func(low float64) bool { return !math.IsNaN(low) }) {
		c.FillPolygon(pale(colour), []vg.Point{
			{X: left, Y: y - 3.5}, {X: right, Y: y - 3.5}, {X: right, Y: y + 3.5}, {X: left, Y: y + 3.5},
		})
	}
	c.StrokeLine2(s.lineStyle(colour), left, y, right, y)
}
