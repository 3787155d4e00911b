package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// pdistView presents one distribution, or streams an evolving one.
type pdistView struct {
	ctx      context.Context
	runs     *analysis.Runs
	axes     []analysis.Axis
	span     analysis.Range
	where    bool
	every    int                    // iterations between frames, if it evolves; or else
	single   *analysis.Distribution // the only one
	warnings []string
}

// frames visits each distribution; first marks the first.
func (v *pdistView) frames(visit func(d *analysis.Distribution, first bool) error) error {
	first := true
	each := func(d *analysis.Distribution) error {
		v.warnings = d.Warnings
		defer func() { first = false }()
		return visit(d, first)
	}
	if v.single != nil {
		return each(v.single)
	}
	return v.runs.Evolution(v.ctx, v.axes, v.span, v.every, each)
}

// binsOfCell returns a cell's bin along each axis.
func binsOfCell(d *analysis.Distribution, cell int) []int {
	if len(d.Axes) == 1 {
		return []int{cell}
	}
	return []int{cell / d.Axes[1].Bins, cell % d.Axes[1].Bins}
}

// hasUnitBins reports whether each bin of an axis is one count.
func hasUnitBins(axis analysis.Axis) bool { return axis.Counts && axis.Edges[1]-axis.Edges[0] == 1 }

// placeHeadings names the columns that say where and when a probability is.
func (v *pdistView) placeHeadings(d *analysis.Distribution) (cells []any) {
	if v.every > 0 {
		cells = []any{"iteration", "time"}
	}
	for _, axis := range d.Axes {
		switch name := v.runs.Name(axis.Of); {
		case v.where:
		case hasUnitBins(axis):
			cells = append(cells, name)
		default:
			cells = append(cells, name+"_from", name+"_to")
		}
	}
	return cells
}

func (v *pdistView) placeCells(d *analysis.Distribution, cell int) (cells []any) {
	if v.every > 0 {
		cells = []any{d.Range.Last, v.runs.Time(d.Range.Last)}
	}
	for k, bin := range binsOfCell(d, cell) {
		switch axis := d.Axes[k]; {
		case v.where:
		case hasUnitBins(axis):
			cells = append(cells, int64(axis.Centre(bin)))
		default:
			cells = append(cells, axis.Edges[bin], axis.Edges[bin+1])
		}
	}
	return cells
}

func (v *pdistView) rows(emit func(...any)) error {
	return v.frames(func(d *analysis.Distribution, first bool) error {
		if first {
			emit(append(v.placeHeadings(d), "probability", "stderr", "low", "high")...)
		}
		for cell, e := range d.Probability {
			emit(append(v.placeCells(d, cell), estimateCells(e)...)...)
		}
		return nil
	})
}

func (v *pdistView) text(w io.Writer) error {
	return v.frames(func(d *analysis.Distribution, first bool) error {
		if v.where && v.every == 0 {
			v.sentence(w, d.Probability[0])
			return nil
		}
		withErrors := len(v.runs.Files()) > 1 || slices.ContainsFunc(d.Probability, analysis.Estimate.HasError)
		if first {
			v.tableHeading(w, d, withErrors)
		}
		bar := v.logBars(d)
		for cell, e := range d.Probability {
			fmt.Fprint(w, " ")
			for _, place := range v.placeCells(d, cell) {
				if x, isFloat := place.(float64); isFloat {
					place = fmt.Sprintf("%.8g", x)
				}
				fmt.Fprintf(w, " %12v", place)
			}
			fmt.Fprintf(w, " %13.6e", e.Value)
			if withErrors {
				fmt.Fprintf(w, " %9.2e", e.StdErr)
			}
			fmt.Fprintln(w, bar(e.Value))
		}
		return nil
	})
}

func (v *pdistView) sentence(w io.Writer, e analysis.Estimate) {
	condition, when := printable(v.axes[0].Of), figures.When(v.runs, v.span)
	if e.Value == 0 {
		fmt.Fprintf(w, "No walker meets %s in %v of %s: it is impossible, or rarer than the run resolves.\n",
			condition, v.span, sourceOf(v.runs))
		return
	}
	fmt.Fprintf(w, "P(%s) = %s\n%s, from %s\n", condition, figures.Describe(e, ""), when, sourceOf(v.runs))
	if e.Note != "" {
		fmt.Fprintln(w, "note:", e.Note)
	}
}

func (v *pdistView) tableHeading(w io.Writer, d *analysis.Distribution, withErrors bool) {
	what, when := "distribution", figures.When(v.runs, v.span)
	if v.where {
		what = fmt.Sprintf("P(%s)", printable(v.axes[0].Of))
	}
	if v.every > 0 {
		when = fmt.Sprint("through ", v.span)
	}
	fmt.Fprintf(w, "# %s %s, from %s\n", what, when, sourceOf(v.runs))
	seen := slices.IndexFunc(d.Probability, func(e analysis.Estimate) bool { return e.Value > 0 })
	if seen >= 0 && !withErrors {
		fmt.Fprintln(w, "#", d.Probability[seen].Note)
	}
	fmt.Fprint(w, "#")
	for _, name := range v.placeHeadings(d) {
		fmt.Fprintf(w, " %12s", printable(name.(string)))
	}
	fmt.Fprintf(w, " %13s", "probability")
	if withErrors {
		fmt.Fprintf(w, " %9s", "stderr")
	}
	fmt.Fprintln(w)
}

// logBars draws a plain distribution beside its table on a terminal, on a logarithmic scale.
func (v *pdistView) logBars(d *analysis.Distribution) func(probability float64) string {
	const longest = 28
	least := 0.1
	for _, e := range d.Probability {
		if e.Value > 0 {
			least = min(least, e.Value)
		}
	}
	shown := v.every == 0 && len(d.Axes) == 1 && term.IsTerminal(int(os.Stdout.Fd()))
	return func(probability float64) string {
		if !shown || probability == 0 {
			return ""
		}
		return "  " + strings.Repeat("#", 1+int(longest*(1-math.Log(probability)/math.Log(least))))
	}
}

func (v *pdistView) figure() (figure plot.Figure, err error) {
	switch {
	case v.where && v.every == 0:
		return figure, usageErrorf("one probability makes no plot; add --evolution to draw it against time")
	case v.where:
		var times []float64
		var estimates []analysis.Estimate
		err = v.frames(func(d *analysis.Distribution, _ bool) error {
			times = append(times, v.runs.Time(d.Range.Last))
			estimates = append(estimates, d.Probability[0])
			return nil
		})
		return figures.Probability(v.runs, v.axes[0].Of, times, estimates), err
	case v.every == 0:
		v.warnings = v.single.Warnings
		return figures.Distribution(v.runs, v.single), nil
	case len(v.axes) > 1:
		return figure, usageErrorf("a plot of an evolution has room for one quantity; choose it with --of")
	}
	figure, v.warnings, err = figures.Evolution(v.ctx, v.runs, v.axes[0], v.span, v.every)
	return figure, err
}

// json streams one object. An evolution has its frames in a list; otherwise the only frame's fields stand at the top.
func (v *pdistView) json(w io.Writer) error {
	var err error
	members := func(before string, object any) {
		var text bytes.Buffer
		if err == nil {
			err = asJSON(func() any { return object })(&text)
		}
		if err == nil {
			_, err = fmt.Fprintf(w, "%s%s", before, text.Bytes()[1:text.Len()-len("}\n")])
		}
	}
	failure := v.frames(func(d *analysis.Distribution, first bool) error {
		opening := "},{"
		if first {
			members("{", v.jsonHeading(d))
			opening = ","
			if v.every > 0 {
				opening = `,"frames":[{`
			}
		}
		members(opening, v.jsonFrame(d))
		return err
	})
	if failure != nil {
		return failure
	}
	if v.every > 0 {
		fmt.Fprint(w, "}]")
	}
	members(",", map[string]any{"warnings": listOf(v.warnings)})
	fmt.Fprintln(w, "}")
	return err
}

func (v *pdistView) jsonHeading(d *analysis.Distribution) any {
	type axisJSON struct {
		Name   string   `json:"name"`
		Values []orNull `json:"values"`
		Edges  []orNull `json:"edges"`
	}
	heading := struct {
		Condition string     `json:"condition,omitempty"`
		Axes      []axisJSON `json:"axes,omitempty"`
		analysisScope
	}{analysisScope: scopeOf(v.runs, v.span)}
	if v.where {
		heading.Condition = v.axes[0].Of
		return heading
	}
	for _, axis := range d.Axes {
		centres := make([]orNull, axis.Bins)
		for bin := range centres {
			centres[bin] = orNull(axis.Centre(bin))
		}
		heading.Axes = append(heading.Axes, axisJSON{v.runs.Name(axis.Of), centres, orNulls(axis.Edges)})
	}
	return heading
}

func (v *pdistView) jsonFrame(d *analysis.Distribution) map[string]any {
	frame := map[string]any{}
	if d.Range.Len() == 1 {
		frame["iteration"], frame["time"] = d.Range.Last, v.runs.Time(d.Range.Last)
	}
	if e := d.Probability[0]; v.where {
		frame["estimate"], frame["stderr"], frame["interval"] = e.Value, orNull(e.StdErr), intervalOrNull(e)
		if e.Note != "" {
			frame["note"] = e.Note
		}
		return frame
	}
	frame["outside"] = d.Outside
	withErrors := slices.ContainsFunc(d.Probability, analysis.Estimate.HasError)
	for i, name := range []string{"probability", "stderr", "low", "high"} {
		values := make([]orNull, len(d.Probability))
		for cell, e := range d.Probability {
			values[cell] = orNull([]float64{e.Value, e.StdErr, e.Low, e.High}[i])
		}
		switch {
		case i > 0 && !withErrors:
			frame[name] = nil
		case len(d.Axes) == 2:
			frame[name] = slices.Collect(slices.Chunk(values, d.Axes[1].Bins))
		default:
			frame[name] = values
		}
	}
	return frame
}
