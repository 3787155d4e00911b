package plot

import (
	"image"
	"image/color"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas mends three ways in which gonum's PDF canvas differs from the others.
type pdfCanvas struct{ vg.CanvasWriterTo }

// DrawImage undoes the canvas's turning pictures upside down.
func (c pdfCanvas) DrawImage(place vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: place.Min.Y + place.Max.Y})
	c.Scale(1, -1)
	c.CanvasWriterTo.DrawImage(place, picture)
}

// SetColor keeps translucent colours from darkening: the canvas takes them as not premultiplied.
func (c pdfCanvas) SetColor(colour color.Color) {
	if translucent, ok := colour.(color.NRGBA); ok {
		colour = color.RGBA(translucent)
	}
	c.CanvasWriterTo.SetColor(colour)
}

// FillString draws letters as shapes, because the canvas can only write Latin-1.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, line string) {
	var buffer sfnt.Buffer
	em := fixed.I(int(face.Face.UnitsPerEm()))
	unit := face.Font.Size / vg.Length(em)
	for _, letter := range line {
		// A letter that the font lacks becomes its box, glyph 0.
		glyph, _ := face.Face.GlyphIndex(&buffer, letter)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var outline vg.Path
		var pen vg.Point
		for _, segment := range segments {
			point := func(i int) vg.Point {
				return vg.Point{X: at.X + unit*vg.Length(segment.Args[i].X), Y: at.Y - unit*vg.Length(segment.Args[i].Y)}
			}
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				pen = point(0)
				outline.Move(pen)
			case sfnt.SegmentOpLineTo:
				pen = point(0)
				outline.Line(pen)
			default: // TrueType curves are quadratic, and PDF's are cubic
				pull := point(0).Scale(2.0 / 3)
				outline.CubeTo(pull.Add(pen.Scale(1.0/3)), pull.Add(point(1).Scale(1.0/3)), point(1))
				pen = point(1)
			}
		}
		if len(outline) > 0 {
			c.Fill(outline)
		}
		at.X += face.Width(string(letter))
	}
}
