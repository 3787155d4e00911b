package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

func init() { register(fluxCommand) }

func fluxCommand() *cli.Command {
	return &cli.Command{
		Name: "flux", Category: analyseCategory, ArgsUsage: "[FILE...]",
		Usage: "the flux into each target, and the mean first-passage time",
		Description: "The flux is the recycled weight per unit time. The MFPT is its inverse, less the time that\n" +
			"arrived walkers stood still. Leave out the iterations before the flux has settled." + replicatesHelp +
			example("gowest flux --first-iter 150", "gowest flux run*/west.h5 --first-iter 150 -o flux.pdf"),
		Flags: analysisFlags(outputKinds, append(formatFlags(),
			&cli.BoolFlag{Name: "evolution",
				Usage: "give the flux of each iteration in the table and CSV", DisableDefaultText: true},
			&cli.BoolFlag{Name: "steady",
				Usage: "estimate the steady flux of a run that has not relaxed, by a Markov model", DisableDefaultText: true},
			featureFlag())...),
		Action: func(c *cli.Context) error {
			if c.IsSet("feature") && !c.Bool("steady") || c.Bool("steady") && c.Bool("evolution") {
				return usageErrorf("--feature goes with --steady, and --evolution does not")
			}
			return analyse(c, c.Args().Slice(), func(runs *analysis.Runs) error {
				if c.Bool("steady") {
					return steadyFlux(c, runs)
				}
				fluxes, err := runs.Flux(c.Context, iterationRange(c))
				if err != nil {
					return err
				}
				if len(fluxes.Targets) == 0 {
					return fmt.Errorf("%s has no target in %v, so nothing was recycled; "+
						"for transitions between states, use gowest rate", runs.Files()[0].Path(), fluxes.Range)
				}
				defer warnAll(fluxes.Warnings)
				return fluxView{runs, fluxes, c.Bool("evolution")}.presentation().present(c, c.StringSlice("output"))
			})
		},
	}
}

type fluxView struct {
	runs *analysis.Runs
	*analysis.Fluxes
	evolution bool
}

func (v fluxView) presentation() presentation {
	return presentation{
		text: v.text, json: asJSON(v.json), rows: v.rows,
		figure: func() (plot.Figure, error) { return figures.Flux(v.runs, v.Targets...), nil },
	}
}

func (v fluxView) withTotal() []analysis.Flux {
	if v.Total == nil {
		return v.Targets
	}
	return append(slices.Clone(v.Targets), *v.Total)
}

func (v fluxView) text(w io.Writer) error {
	fmt.Fprintf(w, "%s, %v\n", sourceOf(v.runs), v.Range)
	for _, target := range v.withTotal() {
		if target.Arrivals == 0 {
			fmt.Fprintf(w, "\n%s: no walker has arrived, so there is no flux or MFPT yet; run longer, or add bins on the way\n",
				printable(target.Label))
			continue
		}
		fmt.Fprintf(w, "\n%s: %d arrived\n  flux  %s\n  MFPT  %s\n", printable(target.Label), target.Arrivals,
			figures.Describe(target.Mean, "per "+figures.Unit(v.runs)), figures.Describe(target.MFPT, figures.Units(v.runs)))
		if v.evolution {
			fmt.Fprintf(w, "  %9s %12s  %s\n", "iteration", "time", "flux")
			for i, flux := range target.Pooled() {
				fmt.Fprintf(w, "  %9d %12.8g  %.6e\n", target.Range.First+i, v.runs.Time(target.Range.First+i), flux)
			}
		}
	}
	return nil
}

func (v fluxView) rows(emit func(...any)) error {
	if v.evolution {
		emit("target", "iteration", "time", "flux", "unit")
		for _, target := range v.Targets {
			for i, flux := range target.Pooled() {
				emit(target.Label, target.Range.First+i, v.runs.Time(target.Range.First+i), flux, v.runs.Unit())
			}
		}
		return nil
	}
	emit(slices.Concat([]any{"target", "arrivals"}, estimateHeadings("flux"), estimateHeadings("mfpt"), []any{"unit"})...)
	for _, target := range v.withTotal() {
		emit(slices.Concat([]any{target.Label, target.Arrivals}, estimateCells(target.Mean),
			estimateCells(target.MFPT), []any{v.runs.Unit()})...)
	}
	return nil
}

type fluxJSON struct {
	Label        string   `json:"label"`
	Flux         orNull   `json:"flux"`
	StdErr       orNull   `json:"stderr"`
	Interval     []orNull `json:"interval"`
	MFPT         orNull   `json:"mfpt"`
	MFPTStdErr   orNull   `json:"mfpt_stderr"`
	MFPTInterval []orNull `json:"mfpt_interval"`
	Unit         string   `json:"unit"`
	Arrivals     int      `json:"arrivals"`
	Drifting     bool     `json:"drifting"`
	SettledFrom  int      `json:"settled_from,omitempty"`
	Note         string   `json:"note,omitempty"`
	FirstIter    int      `json:"first_iter"`
	Series       []orNull `json:"series"`
}

func (v fluxView) json() any {
	var all []fluxJSON
	for _, t := range v.withTotal() {
		all = append(all, fluxJSON{
			t.Label, orNull(t.Mean.Value), orNull(t.Mean.StdErr), intervalOrNull(t.Mean),
			orNull(t.MFPT.Value), orNull(t.MFPT.StdErr), intervalOrNull(t.MFPT),
			v.runs.Unit(), t.Arrivals, t.Drifting, t.SettledFrom, t.Mean.Note, t.Range.First, orNulls(t.Pooled()),
		})
	}
	result := struct {
		Targets []fluxJSON `json:"targets"`
		Total   *fluxJSON  `json:"total,omitempty"`
		analysisScope
		Warnings []string `json:"warnings"`
	}{all[:len(v.Targets)], nil, scopeOf(v.runs, v.Range), listOf(v.Warnings)}
	if v.Total != nil {
		result.Total = &all[len(v.Targets)]
	}
	return result
}
