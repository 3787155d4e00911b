package main

import (
	"fmt"
	"io"
	"math"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

func binsLearnCommand() *cli.Command {
	return &cli.Command{
		Name: "learn", ArgsUsage: "[FILE...]", Usage: "forecast what learned bins would save, and which features matter",
		Description: "Reads any west.h5 with recycling, and changes nothing." +
			example("gowest bins learn --feature contacts -o learned.png"),
		Flags: analysisFlags(outputKinds, append(formatFlags(), featureFlag())...),
		Action: func(c *cli.Context) error {
			return analyse(c, c.Args().Slice(), func(runs *analysis.Runs) error {
				l, err := runs.Learn(c.Context, c.StringSlice("feature"), iterationRange(c))
				if err != nil {
					return err
				}
				v := learningView{runs, l}
				return presentation{
					text: v.text, json: asJSON(v.json), rows: v.rows,
					figure: func() (plot.Figure, error) { return figures.Importance(l), nil },
				}.present(c, c.StringSlice("output"))
			})
		},
	}
}

func featureFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "feature", Usage: "let the model also use the auxiliary dataset `NAME`"}
}

type learningView struct {
	runs *analysis.Runs
	*analysis.Learning
}

func (v learningView) text(w io.Writer) error {
	fmt.Fprintf(w, "%s, %v\n\n", sourceOf(v.runs), v.Range)
	const widest = 20 // of an interval that tells anything
	if v.Saving.High < widest*v.Saving.Low {
		fmt.Fprintf(w, "For the same error, these bins need about %.2g times the segments of learned ones "+
			"(95%% interval %.2g to %.2g).\nThis is a forecast from segments that the fit did not see. "+
			"It leaves out merging, and the cost of learning.\n", v.Saving.Value, v.Saving.Low, v.Saving.High)
	} else {
		fmt.Fprintln(w, "These segments hold too few of the steps that decide the flux to forecast a saving.")
	}
	fmt.Fprintf(w, "\nThe model uses %d of %s. Noise gives an evidence of about 12.\n",
		len(v.Features), counted(v.Candidates, "feature"))
	for _, feature := range v.Features {
		evidence := fmt.Sprintf("evidence %.0f", feature.Evidence)
		if math.IsInf(feature.Evidence, 1) {
			evidence = "enough by itself"
		}
		fmt.Fprintf(w, "  %-16s %s\n", printable(feature.Name), evidence)
	}
	return nil
}

func (v learningView) rows(emit func(...any)) error {
	emit("feature", "evidence")
	for _, feature := range v.Features {
		emit(feature.Name, feature.Evidence)
	}
	return nil
}

func (v learningView) json() any {
	type feature struct {
		Name     string `json:"name"`
		Evidence orNull `json:"evidence"`
	}
	var features []feature
	for _, f := range v.Features {
		features = append(features, feature{f.Name, orNull(f.Evidence)})
	}
	return struct {
		Saving   analysis.Estimate `json:"saving"`
		Features []feature         `json:"features"`
		analysisScope
	}{v.Saving, features, scopeOf(v.runs, v.Range)}
}
