package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func labels(s scale) (texts []string) {
	for _, tick := range s.Ticks(s.low, s.high) {
		if !tick.IsMinor() {
			texts = append(texts, tick.Label)
		}
	}
	return texts
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis Axis
		data []float64
		want string
	}{
		{Axis{Log: true}, []float64{0, 0.9e-300, 1}, "10⁻³⁰⁰ 10⁻²⁵⁰ 10⁻²⁰⁰ 10⁻¹⁵⁰ 10⁻¹⁰⁰ 10⁻⁵⁰ 10⁰"},
		{Axis{Log: true}, []float64{1.5e4, 2.5e5}, "2×10⁴ 5×10⁴ 10⁵ 2×10⁵"},
		{Axis{Log: true}, []float64{1.9e-9, 5.1e-9}, "2×10⁻⁹ 2.5×10⁻⁹ 3×10⁻⁹ 3.5×10⁻⁹ 4×10⁻⁹ 4.5×10⁻⁹ 5×10⁻⁹"},
		{Axis{}, []float64{-0.3, 0.3, math.NaN(), math.Inf(1)}, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3"},
		{Axis{Whole: true}, []float64{0.5, 3.5}, "1 2 3"},
	} {
		if got := strings.Join(labels(newScale(c.axis, c.data, 0)), " "); got != c.want {
			t.Errorf("%v: got %s, want %s", c.data, got, c.want)
		}
	}
}

func TestAwkwardFiguresDraw(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	logY := Axis{Label: "τ ≥ 1", Log: true}
	for name, figure := range map[string]Figure{
		"empty":     {Y: logY},
		"one point": {Y: logY, Series: []Series{{X: []float64{1}, Y: []float64{1e-320}}}},
		"gaps": {Y: logY, Series: []Series{{
			Label: strings.Repeat("long ", 200), X: []float64{1, 2, 3, 4, 5}, Y: []float64{1, 0, nan, 1e-300, 1e-200},
			Low: []float64{0, 0, nan, -1, 0}, High: []float64{inf, 1, nan, 1, inf},
		}}},
		"blank map": {Heat: &Heat{X: []float64{0, 1}, Y: []float64{0, 1}, Values: []float64{0}, Scale: logY}},
	} {
		for format, magic := range map[string]string{"png": "\x89PNG", "svg": "<svg", "pdf": "%PDF"} {
			var out bytes.Buffer
			if err := figure.Write(&out, format); err != nil || !strings.HasPrefix(out.String(), magic) {
				t.Errorf("%s as %s: %v", name, format, err)
			}
			if format == "svg" && (strings.Contains(out.String(), "NaN") || strings.Contains(out.String(), "Inf")) {
				t.Errorf("%s: the SVG holds a number that is none", name)
			}
		}
	}
	if err := (Figure{}).Save(filepath.Join(t.TempDir(), "a.gif")); err == nil {
		t.Error("an unknown format was accepted")
	}
}

func TestLabelsStayText(t *testing.T) {
	const markup = `</text><script>alert("&")</script>`
	svg, _ := Figure{Title: markup, X: Axis{Label: "bell\a"}}.SVG()
	var texts []string
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			texts = append(texts, string(text))
		}
	}
	if !slices.Contains(texts, markup) {
		t.Errorf("the title is not among %q", texts)
	}
}

// TestMapAndPathShareAxes finds the one filled cell of a map under a path drawn at its centre.
func TestMapAndPathShareAxes(t *testing.T) {
	figure := Figure{
		Heat: &Heat{
			X: []float64{0, 1, 4}, Y: []float64{0, 1, 2, 3}, Values: []float64{0, 0, 1e-300, 0, 0, 0}, Scale: Axis{Log: true},
		},
	}
	_, path := figure.SVG()
	for _, format := range []string{"png", "pdf"} {
		t.Run(format, func(t *testing.T) {
			picture := render(t, figure, format)
			for cell, want := range map[[2]float64]bool{{0.5, 2.5}: true, {0.5, 0.5}: false, {2, 2.5}: false} {
				var x, y float64
				_, err := fmt.Sscanf(path(Series{X: []float64{cell[0], 3}, Y: []float64{cell[1], 1}}), "M%f %f", &x, &y)
				if err != nil {
					t.Fatal(err)
				}
				red, _, _, _ := picture.At(int(x*dotsPerInch/72), int(y*dotsPerInch/72)).RGBA()
				if filled := red < 0xf000; filled != want {
					t.Errorf("cell at %v: filled is %v", cell, filled)
				}
			}
		})
	}
}

func render(t *testing.T, figure Figure, format string) image.Image {
	out := &bytes.Buffer{}
	if err := figure.Write(out, format); err != nil {
		t.Fatal(err)
	}
	if format == "pdf" {
		convert := exec.Command(testenv.Program(t, "pdftoppm"), "-png", "-r", fmt.Sprint(dotsPerInch))
		convert.Stdin, out = out, &bytes.Buffer{}
		convert.Stdout = out
		if err := convert.Run(); err != nil {
			t.Fatal(err)
		}
	}
	picture, err := png.Decode(out)
	if err != nil {
		t.Fatal(err)
	}
	return picture
}
