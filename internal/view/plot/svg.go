package plot

import (
	"fmt"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// SVG returns the figure as an svg element, and a function that gives the path
// data of a further series on the same axes, for a page that animates it.
func (f Figure) SVG() (svg string, path func(Series) string) {
	canvas := &svgCanvas{Canvas: vgsvg.New(width, height)}
	frame := f.draw(draw.New(canvas))
	return canvas.element(), func(s Series) string {
		var data strings.Builder
		for _, line := range frame.ClipLinesXY(s.lines(frame)...) {
			command := 'M'
			for _, point := range line {
				fmt.Fprintf(&data, "%c%.1f %.1f", command, point.X, height-point.Y)
				command = 'L'
			}
		}
		return data.String()
	}
}

// svgCanvas notes the width of each text, so that a viewer without our font keeps the layout.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, line string) {
	c.widths = append(c.widths, face.Width(line))
	c.Canvas.FillString(face, at, line)
}

func (c *svgCanvas) element() string {
	var drawn, fitted strings.Builder
	_, _ = c.WriteTo(&drawn) // a Builder cannot fail
	_, svg, _ := strings.Cut(drawn.String(), "<svg")
	fitted.WriteString("<svg")
	for i, part := range strings.Split(svg, "<text ") {
		if i > 0 {
			fmt.Fprintf(&fitted, `<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" `, c.widths[i-1])
		}
		fitted.WriteString(part)
	}
	return strings.NewReplacer(
		`style="font-family:Liberation Sans;font-variant:none;font-weight:normal;font-style:normal;`,
		`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`<image `, `<image preserveAspectRatio="none" `,
		`href="data:image/jpg;`, `href="data:image/png;`,
	).Replace(fitted.String())
}
