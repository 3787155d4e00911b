package main

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

func init() { register(rateCommand) }

func rateCommand() *cli.Command {
	return &cli.Command{
		Name: "rate", Category: analyseCategory, ArgsUsage: "[FILE...]",
		Usage: "rates between states, their populations, and how long transitions take",
		Description: "Does the work of w_assign and w_direct. Walkers are labelled by the last state that they visited.\n" +
			"Without --state, the states are those of an analysis scheme in west.cfg. " +
			"A plot shows the durations." + replicatesHelp +
			example("gowest rate --state 'low: X <= 100' --state 'high: X >= 563' --first-iter 150",
				"gowest rate --scheme TEST -o durations.png"),
		Flags: analysisFlags(outputKinds, append([]cli.Flag{
			&cli.StringSliceFlag{Name: "state", Usage: "a state, as `'LABEL: COND'`; give two or more"},
			&cli.StringFlag{Name: "scheme", Aliases: []string{"scheme-name"},
				Usage: "use the analysis scheme `NAME` of west.cfg", DefaultText: "the only enabled one"},
			&cli.BoolFlag{Name: "durations",
				Usage: "give the distribution of durations in the table and CSV", DisableDefaultText: true},
		}, formatFlags()...)...),
		Action: func(c *cli.Context) error {
			return analyse(c, c.Args().Slice(), func(runs *analysis.Runs) error {
				rates, err := measureRates(c, runs)
				if err != nil {
					return err
				}
				defer warnAll(rates.Warnings)
				v := rateView{runs, rates, c.Bool("durations")}
				return presentation{
					text: v.text, json: asJSON(v.json), rows: v.rows,
					figure: func() (plot.Figure, error) { return figures.Durations(runs, rates.Transitions), nil },
				}.present(c, c.StringSlice("output"))
			})
		},
	}
}

// A colon after a question mark belongs to the condition.
var labelledState = regexp.MustCompile(`^([^:?]+):(.*)$`)

func measureRates(c *cli.Context, runs *analysis.Runs) (*analysis.Rates, error) {
	texts, config := c.StringSlice("state"), westcfg.Path(c.String("rcfile"))
	_, noConfig := os.Stat(config)
	switch {
	case len(texts) == 0 && !c.IsSet("scheme") && !c.IsSet("rcfile") && noConfig != nil, len(texts) == 1:
		return nil, usageErrorf("give two or more states, such as --state 'A: pcoord < 1' --state 'B: pcoord >= 5', " +
			"or a west.cfg with an analysis scheme")
	case len(texts) == 0:
		return runs.SchemeRates(c.Context, config, c.String("scheme"), iterationRange(c))
	case c.IsSet("scheme"):
		return nil, usageErrorf("give --state or --scheme, not both")
	}
	var states []analysis.State
	for _, text := range texts {
		label, condition := text, text
		if parts := labelledState.FindStringSubmatch(text); parts != nil {
			label, condition = parts[1], parts[2]
		}
		states = append(states, analysis.State{Label: strings.TrimSpace(label), Condition: strings.TrimSpace(condition)})
	}
	return runs.Rates(c.Context, states, iterationRange(c))
}

type rateView struct {
	runs *analysis.Runs
	*analysis.Rates
	durations bool
}

func (v rateView) text(w io.Writer) error {
	fmt.Fprintf(w, "%s, %v\n\n", sourceOf(v.runs), v.Range)
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "state\tprobability of being in it\tof having visited it last")
	for _, state := range v.States {
		fmt.Fprintf(table, "%s\t%v\t%v\n", printable(state.Label), state.Inside, state.Labelled)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	per, units := "per "+figures.Unit(v.runs), figures.Units(v.runs)
	for _, t := range v.Transitions {
		fmt.Fprintf(w, "\n%s -> %s: ", printable(t.From), printable(t.To))
		if t.Count == 0 {
			fmt.Fprintln(w, "no transition was seen, so there is no rate")
			continue
		}
		fmt.Fprintf(w, "%d seen\n  rate           %s\n  flux           %s\n  mean duration  %s\n",
			t.Count, figures.Describe(t.Rate, per), figures.Describe(t.Flux, per), figures.Describe(t.MeanDuration, units))
		if v.durations {
			fmt.Fprintf(w, "  %12s  %s\n", "duration", "probability")
			for _, d := range t.Durations {
				fmt.Fprintf(w, "  %12.6g  %.6e\n", d.Time, d.Probability)
			}
		}
	}
	return nil
}

func (v rateView) rows(emit func(...any)) error {
	if v.durations {
		emit("from", "to", "duration", "probability", "unit")
		for _, t := range v.Transitions {
			for _, d := range t.Durations {
				emit(t.From, t.To, d.Time, d.Probability, v.runs.Unit())
			}
		}
		return nil
	}
	emit(slices.Concat([]any{"from", "to", "transitions"}, estimateHeadings("rate"), estimateHeadings("flux"),
		estimateHeadings("mean_duration"), estimateHeadings("from_population"),
		estimateHeadings("from_labelled"), []any{"unit"})...)
	for i, t := range v.Transitions {
		from := v.States[i/(len(v.States)-1)]
		emit(slices.Concat([]any{t.From, t.To, t.Count}, estimateCells(t.Rate), estimateCells(t.Flux),
			estimateCells(t.MeanDuration), estimateCells(from.Inside), estimateCells(from.Labelled), []any{v.runs.Unit()})...)
	}
	return nil
}

func (v rateView) json() any {
	type stateJSON struct {
		Label    string            `json:"label"`
		Inside   analysis.Estimate `json:"population"`
		Labelled analysis.Estimate `json:"labelled"`
		Inflow   analysis.Estimate `json:"inflow"`
	}
	type durationJSON struct {
		Time        float64 `json:"time"`
		Probability orNull  `json:"probability"`
	}
	type transitionJSON struct {
		From         string            `json:"from"`
		To           string            `json:"to"`
		Count        int               `json:"count"`
		Rate         analysis.Estimate `json:"rate"`
		Flux         analysis.Estimate `json:"flux"`
		Drifting     bool              `json:"drifting"`
		MeanDuration analysis.Estimate `json:"mean_duration"`
		Durations    []durationJSON    `json:"durations"`
	}
	result := struct {
		States      []stateJSON      `json:"states"`
		Transitions []transitionJSON `json:"transitions"`
		analysisScope
		Warnings []string `json:"warnings"`
	}{analysisScope: scopeOf(v.runs, v.Range), Warnings: listOf(v.Warnings)}
	for _, state := range v.States {
		result.States = append(result.States, stateJSON(state))
	}
	for _, t := range v.Transitions {
		durations := []durationJSON{}
		for _, d := range t.Durations {
			durations = append(durations, durationJSON{d.Time, orNull(d.Probability)})
		}
		result.Transitions = append(result.Transitions,
			transitionJSON{t.From, t.To, t.Count, t.Rate, t.Flux, t.Drifting, t.MeanDuration, durations})
	}
	return result
}
