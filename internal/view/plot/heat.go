package plot

import (
	"image"
	"image/color"
	"math"
	"sort"

	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Heat is a map of values in rectangular cells, with a colour bar. Zero is left blank.
type Heat struct {
	X, Y   []float64 // the cells' edges, finite and rising
	Values []float64 // Y varies fastest
	Scale  Axis      // of the colours
}

const colourBarWidth = 66

// shades runs from dark to light evenly, so that a map survives printing in grey.
func shades() color.Palette {
	gradient, err := moreland.NewLuminance([]color.Color{
		color.NRGBA{45, 20, 90, 255}, color.NRGBA{55, 95, 145, 255}, color.NRGBA{40, 150, 140, 255},
		color.NRGBA{110, 195, 100, 255}, color.NRGBA{245, 225, 70, 255},
	})
	if err != nil {
		panic(err) // the colours above rise in luminance
	}
	gradient.SetMax(1)
	return append(gradient.Palette(255).Colors(), white)
}

// draw fills the frame, and sets the colour bar to the right of x = right.
func (h *Heat) draw(f frame, right vg.Length) {
	const blank = 255
	colours, palette := newScale(h.Scale, h.Values, 0), shades()
	columns, rows := cellsOfPixels(f.x, h.X, f.Size().X), cellsOfPixels(f.y, h.Y, f.Size().Y)
	picture := image.NewPaletted(image.Rect(0, 0, len(columns), len(rows)), palette)
	for px, column := range columns {
		for py, row := range rows {
			shade := uint8(blank)
			if column >= 0 && row >= 0 {
				if value := h.Values[column*(len(h.Y)-1)+row]; value != 0 && colours.shows(value) {
					shade = uint8(max(0, min(1, colours.fraction(value))) * (blank - 1))
				}
			}
			picture.SetColorIndex(px, len(rows)-1-py, shade)
		}
	}
	f.DrawImage(f.Rectangle, picture)

	bar := f.Canvas
	bar.Min.X, bar.Max.X = right+8, right+18
	key := image.NewPaletted(image.Rect(0, 0, 16, blank), palette)
	for i := range key.Pix {
		key.Pix[i] = uint8(blank - 1 - i/key.Stride)
	}
	bar.DrawImage(bar.Rectangle, key)
	drawBarAxis(bar, colours, right+colourBarWidth)
}

// cellsOfPixels returns the cell under each pixel along an axis, or -1.
func cellsOfPixels(s scale, edges []float64, length vg.Length) []int {
	cells := make([]int, int(length.Dots(dotsPerInch)))
	for pixel := range cells {
		centre := (float64(pixel) + 0.5) / float64(len(cells))
		cells[pixel] = sort.Search(len(edges), func(i int) bool { return s.fraction(edges[i]) > centre }) - 1
		if cells[pixel] == len(edges)-1 {
			cells[pixel] = -1
		}
	}
	return cells
}

func drawBarAxis(bar draw.Canvas, s scale, right vg.Length) {
	drawBox(bar)
	for _, tick := range s.Ticks(s.low, s.high) {
		if y := bar.Y((tick.Value - s.low) / (s.high - s.low)); !tick.IsMinor() {
			bar.StrokeLine2(axisLine, bar.Max.X, y, bar.Max.X+3, y)
			bar.FillText(textStyle(tickSize, draw.XLeft, draw.YCenter), vg.Point{X: bar.Max.X + 5, Y: y + 1}, tick.Label)
		}
	}
	label := textStyle(labelSize, draw.XCenter, draw.YBottom)
	label.Rotation = math.Pi / 2
	bar.FillText(label, vg.Point{X: right, Y: bar.Center().Y}, fit(s.Label, labelSize, bar.Size().Y))
}
