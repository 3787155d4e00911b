package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// steadyFlux is flux --steady.
func steadyFlux(c *cli.Context, runs *analysis.Runs) error {
	s, err := runs.SteadyFlux(c.Context, c.StringSlice("feature"), iterationRange(c))
	if err != nil {
		return err
	}
	defer warn(s.Flux.Note)
	return presentation{
		text: func(w io.Writer) error {
			fmt.Fprintf(w, "%s, %v\n\nThe steady state, from %d arrivals and %d microbins of %s\n",
				sourceOf(runs), s.Range, s.Arrivals, s.Microbins, printable(strings.Join(s.Features, ", ")))
			_, err := fmt.Fprintf(w, "  flux  %s\n  MFPT  %s\n",
				figures.Describe(s.Flux, "per "+figures.Unit(runs)), figures.Describe(s.MFPT, figures.Units(runs)))
			return err
		},
		json: asJSON(func() any {
			return struct {
				Flux      analysis.Estimate `json:"flux"`
				MFPT      analysis.Estimate `json:"mfpt"`
				Arrivals  int               `json:"arrivals"`
				Microbins int               `json:"microbins"`
				Features  []string          `json:"features"`
				analysisScope
			}{s.Flux, s.MFPT, s.Arrivals, s.Microbins, s.Features, scopeOf(runs, s.Range)}
		}),
		rows: func(emit func(...any)) error {
			emit(slices.Concat([]any{"arrivals"}, estimateHeadings("flux"), estimateHeadings("mfpt"), []any{"unit"})...)
			emit(slices.Concat([]any{s.Arrivals}, estimateCells(s.Flux), estimateCells(s.MFPT), []any{runs.Unit()})...)
			return nil
		},
		figure: func() (plot.Figure, error) {
			return plot.Figure{}, errors.New("--steady gives one number, and no plot; write .txt, .csv or .json")
		},
	}.present(c, c.StringSlice("output"))
}
