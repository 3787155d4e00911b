// Package report describes a run, or its replicates, in one HTML file that needs no network.
package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/westh5"
)

// Options shape a report. The zero value reports on the coordinate over the whole run.
type Options struct {
	Range analysis.Range
	Title string
	Facts []Fact   // results to show first
	Of    []string // the quantities whose distributions are shown
	Where string   // a condition whose probability and paths are shown

	// ReadBins decodes the bins that a file has stored. If it is nil, the report leaves the bins out.
	ReadBins func(stored []byte) (bins.Mapper, error)

	// Progress hears of each part as work on it begins. It may be nil.
	Progress func(note string)
}

// Fact is a row of a table.
type Fact struct{ Name, Value string }

// Page is a report, ready to be saved.
type Page struct {
	Title    string
	Results  []Fact
	Warnings []string
	Sections []Section
	Settings []Fact
}

// Section is a heading and its figures.
type Section struct {
	Heading string
	Figures []Figure
	Slider  *Slider
}

// Figure is a plot and its caption.
type Figure struct {
	SVG      template.HTML
	Caption  string
	Animated bool
}

// Slider moves through time, with a frame for each of its positions.
type Slider struct{ Frames []Frame }

// Frame holds the curve of each animated figure of a section, as SVG path data.
type Frame struct {
	Label  string
	Curves []string
}

// Save builds a report and writes it.
func Save(ctx context.Context, path string, runs *analysis.Runs, options Options) error {
	page, err := Build(ctx, runs, options)
	if err != nil {
		return err
	}
	return page.Save(path)
}

// Build analyses the runs.
func Build(ctx context.Context, runs *analysis.Runs, options Options) (*Page, error) {
	span, err := runs.Resolve(options.Range)
	if err != nil {
		return nil, err
	}
	b := &builder{ctx: ctx, runs: runs, span: span, where: options.Where, of: options.Of, readBins: options.ReadBins}
	b.Title, b.Results = cmp.Or(options.Title, defaultTitle(runs)), slices.Clone(options.Facts)
	if len(b.of) == 0 {
		for _, axis := range runs.Coordinate() {
			b.of = append(b.of, axis.Of)
		}
	}
	parts := []struct {
		name  string
		build func() error
	}{
		{"fluxes", b.fluxes}, {"distributions", b.distributions}, {"probability", b.probability}, {"tails", b.tails},
		{"paths", b.paths}, {"bins and weights", b.ensemble}, {"settings", b.settings},
	}
	for i, part := range parts {
		if options.Progress != nil {
			options.Progress(fmt.Sprintf("part %d of %d: %s", i+1, len(parts), part.name))
		}
		if err := part.build(); err != nil {
			return nil, err
		}
	}
	return &b.Page, nil
}

func defaultTitle(runs *analysis.Runs) string {
	var folders []string
	for _, file := range runs.Files() {
		path, _ := filepath.Abs(file.Path())
		folders = append(folders, filepath.Dir(path))
	}
	common := folders[0]
	outside := func(folder string) bool { return !strings.HasPrefix(folder+"/", common+"/") }
	for slices.ContainsFunc(folders, outside) && common != filepath.Dir(common) {
		common = filepath.Dir(common)
	}
	if len(folders) > 1 && filepath.Base(common) == "replicates" {
		common = filepath.Dir(common)
	}
	return "Weighted ensemble: " + filepath.Base(common)
}

//go:embed page.html
var pageTemplate string

// Save writes the page.
func (p *Page) Save(path string) error {
	layout, err := template.New("report").Parse(pageTemplate)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := layout.Execute(&text, p); err != nil {
		return err
	}
	return textfile.WriteFile(path, text.Bytes(), 0o666)
}

type builder struct {
	Page
	ctx   context.Context
	runs  *analysis.Runs
	span  analysis.Range
	of    []string
	where string

	recycles bool
	thin     float64                // the largest probability of a thin tail of the first quantity
	final    *analysis.Distribution // of the first quantity, at the last iteration

	readBins func(stored []byte) (bins.Mapper, error)
}

// storedBins returns nil if the iteration has no bins that can be read without Python.
func (b *builder) storedBins(it *westh5.Iteration) bins.Mapper {
	if b.readBins == nil {
		return nil
	}
	mapper, err := b.readBins(it.Mapper)
	if err != nil {
		return nil
	}
	return mapper
}

func (b *builder) last() analysis.Range { return analysis.Range{First: b.span.Last, Last: b.span.Last} }

func (b *builder) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(b.Warnings, warning) {
			b.Warnings = append(b.Warnings, warning)
		}
	}
}

func (b *builder) result(name, value string) { b.Results = append(b.Results, Fact{name, value}) }

// figure may trust the SVG, in which package plot has escaped every text.
func figure(f plot.Figure, caption string) Figure {
	svg, _ := f.SVG()
	return Figure{SVG: template.HTML(svg), Caption: caption}
}
