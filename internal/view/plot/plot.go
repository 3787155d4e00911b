// Package plot draws the project's figures in one style, as PNG, SVG or PDF.
// Logarithmic axes may span hundreds of decades; values that such an axis cannot
// show (zero, NaN, infinity) leave a gap.
package plot

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// Figure is one pair of axes and what they show. All its texts are drawn literally,
// except that superscript digits and signs (10⁻³) are typeset.
type Figure struct {
	Title  string
	X, Y   Axis
	Series []Series // drawn in order; those with a label get a legend entry
	Heat   *Heat    // drawn beneath the series
}

// The size of a figure, in points, and the resolution of its pixels.
const (
	width, height = 432, 288
	margin        = 6
	dotsPerInch   = 200
)

// Formats lists the file extensions that Save knows, without their dots.
var Formats = []string{"png", "svg", "pdf"}

// Save writes the figure in the format that the path's extension names.
func (f Figure) Save(path string) error {
	var picture bytes.Buffer
	if err := f.Write(&picture, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return textfile.WriteFile(path, picture.Bytes(), 0o666)
}

// Write draws the figure in one of the Formats.
func (f Figure) Write(w io.Writer, format string) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	case "pdf":
		canvas = pdfCanvas{vgpdf.New(width, height)}
	case "svg":
		svg, _ := f.SVG()
		_, err := io.WriteString(w, svg)
		return err
	default:
		return fmt.Errorf("cannot draw a %q file; use %s", format, strings.Join(Formats, ", "))
	}
	f.draw(draw.New(canvas))
	_, err := canvas.WriteTo(w)
	return err
}

// frame is the rectangle inside the axes.
type frame struct {
	draw.Canvas
	x, y scale
}

// at places a data point, and reports whether the axes can express it.
func (f frame) at(x, y float64) (vg.Point, bool) {
	return vg.Point{X: f.X(f.x.fraction(x)), Y: f.Y(f.y.fraction(y))}, f.x.shows(x) && f.y.shows(y)
}

func (f Figure) draw(c draw.Canvas) frame {
	c.SetColor(white)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	if f.Title != "" {
		c.FillText(textStyle(11, draw.XCenter, draw.YTop),
			vg.Point{X: c.Center().X, Y: c.Max.Y}, fit(f.Title, 11, c.Size().X))
		c.Max.Y -= 18
	}
	c.Max.Y -= drawLegend(c, f.Series)
	if f.Heat != nil {
		c.Max.X -= colourBarWidth
	}

	x, y := f.scales()
	axes := gonum.New()
	axes.BackgroundColor = nil
	x.apply(&axes.X, fit(f.X.Label, labelSize, c.Size().X))
	y.apply(&axes.Y, fit(f.Y.Label, labelSize, c.Size().Y))
	inside := frame{axes.DataCanvas(c), x, y}
	if f.Heat != nil {
		f.Heat.draw(inside, c.Max.X)
	} else {
		drawGrid(inside)
	}
	for i, s := range f.Series {
		s.drawBand(inside, s.colour(i))
	}
	for i, s := range f.Series {
		s.draw(inside, s.colour(i))
	}
	axes.Draw(c)
	drawBox(inside.Canvas)
	return inside
}

func (f Figure) scales() (x, y scale) {
	var xs, ys []float64
	for _, s := range f.Series {
		xs = append(xs, s.X...)
		ys = append(ys, s.Y...)
		if len(s.Y) <= 2 { // a reference level is there to show its band
			ys = slices.Concat(ys, s.Low, s.High)
		}
	}
	if f.Heat != nil {
		return newScale(f.X, append(xs, f.Heat.X...), 0), newScale(f.Y, append(ys, f.Heat.Y...), 0)
	}
	return newScale(f.X, xs, 0.01), newScale(f.Y, ys, 0.05)
}

func drawGrid(f frame) {
	style := draw.LineStyle{Color: gridGrey, Width: 0.4}
	for _, tick := range f.y.Ticks(f.y.low, f.y.high) {
		if !tick.IsMinor() {
			y := f.Y((tick.Value - f.y.low) / (f.y.high - f.y.low))
			f.StrokeLine2(style, f.Min.X, y, f.Max.X, y)
		}
	}
}

func drawBox(c draw.Canvas) {
	c.SetLineStyle(axisLine)
	c.Stroke(c.Path())
}

// drawLegend sets the labels in rows above the axes, where they hide no data, and returns their height.
func drawLegend(c draw.Canvas, series []Series) vg.Length {
	const indent, sample, rowHeight, maxRows = 44, 18, 13, 3
	style := textStyle(tickSize, draw.XLeft, draw.YCenter)
	x, rows := c.Max.X, vg.Length(0)
	for i, s := range series {
		if s.Label == "" {
			continue
		}
		label := fit(s.Label, tickSize, c.Size().X-indent-2*sample)
		if x+sample+4+style.Width(label) > c.Max.X {
			if rows == maxRows {
				break
			}
			x, rows = c.Min.X+indent, rows+1
		}
		y := c.Max.Y - (rows-0.6)*rowHeight
		s.drawSample(c, s.colour(i), x, x+sample, y)
		c.FillText(style, vg.Point{X: x + sample + 4, Y: y + 1}, label)
		x += sample + 16 + style.Width(label)
	}
	return rows*rowHeight + 2
}
