package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/westpa/boundaries"
)

func init() { register(pdistCommand) }

func pdistCommand() *cli.Command {
	return &cli.Command{
		Name: "pdist", Category: analyseCategory, ArgsUsage: "[FILE...]",
		Usage: "the distribution of a quantity, or the probability of a condition",
		Description: "Gives probabilities at the ends of segments: at one moment (by default the last), averaged over a\n" +
			"range (with --first-iter, --last-iter or --average), or evolving. A quantity is pcoord, pcoord[K],\n" +
			"an auxiliary dataset, or an expression in these and the model's observables, binned or not." + replicatesHelp +
			example("gowest pdist -o distribution.png", "gowest pdist run*/west.h5 --where 'S1 > 90' --at 100",
				"gowest pdist --of g1 --of g2 --first-iter 100 -o joint.pdf",
				"gowest pdist -o pdist.h5 && plothist evolution pdist.h5"),
		Flags: analysisFlags(outputKinds+"; or w_pdist's densities for every iteration (.h5)", slices.Concat([]cli.Flag{
			&cli.StringSliceFlag{Name: "of",
				Usage: "the quantity `EXPR`; twice for a joint distribution", DefaultText: "the coordinate"},
			&cli.StringFlag{Name: "where", Usage: "give the probability of `COND` instead"},
			&cli.StringSliceFlag{
				Name: "bins", Aliases: []string{"b"}, DefaultText: "one for each count, or 100",
				Usage: "`BINS` for all quantities, or once for each: " +
					"a number, or edges such as 0,10,50,inf or 'np.linspace(0,5,51)'",
			},
			&cli.BoolFlag{Name: "average", Usage: "average over the range", DisableDefaultText: true},
			&cli.BoolFlag{Name: "evolution", Usage: "give each iteration of the range", DisableDefaultText: true},
			&cli.IntFlag{Name: "step-iter", Usage: "with --evolution, give every `N`th iteration", Value: 1},
		}, momentFlags(), formatFlags())...),
		Action: func(c *cli.Context) error {
			switch {
			case c.Bool("average") && c.Bool("evolution"):
				return usageErrorf("give --average or --evolution, not both")
			case c.IsSet("where") && (c.IsSet("of") || c.IsSet("bins")):
				return usageErrorf("--where gives one probability, so it takes no --of or --bins")
			case c.IsSet("step-iter") && (c.Int("step-iter") < 1 || !c.Bool("evolution")):
				return usageErrorf("--step-iter takes a number from 1, and goes with --evolution")
			}
			return analyse(c, c.Args().Slice(), func(runs *analysis.Runs) error { return runPdist(c, runs) })
		},
	}
}

func isPdistLayout(path string) bool {
	return slices.Contains([]string{"h5", "hdf5"}, kindOfOutput(path))
}

func runPdist(c *cli.Context, runs *analysis.Runs) error {
	axes, err := pdistAxes(c, runs)
	if err != nil {
		return err
	}
	outputs := c.StringSlice("output")
	if slices.ContainsFunc(outputs, isPdistLayout) {
		return savePdistLayout(c, runs, axes, outputs)
	}
	s, err := momentOrRange(c, runs, c.Bool("average") || c.Bool("evolution"))
	if err != nil {
		return err
	}
	v := &pdistView{ctx: c.Context, runs: runs, axes: axes, span: s, where: c.IsSet("where")}
	if c.Bool("evolution") {
		v.every = c.Int("step-iter")
	} else {
		v.single, err = runs.Distribution(c.Context, axes, s)
		if err != nil {
			return err
		}
	}
	long := v.every > 0 || len(axes) > 1
	err = presentation{text: v.text, json: v.json, rows: v.rows, figure: v.figure, long: long}.present(c, outputs)
	warnAll(v.warnings)
	return err
}

func savePdistLayout(c *cli.Context, runs *analysis.Runs, axes []analysis.Axis, outputs []string) error {
	if len(outputs) > 1 || c.IsSet("where") || c.Bool("json") || c.Bool("csv") || c.IsSet("step-iter") {
		return usageErrorf("w_pdist's layout holds densities for every iteration, unlike all other output, " +
			"so ask for it alone: without --where, --step-iter, --json, --csv or another -o")
	}
	s, err := momentOrRange(c, runs, !c.IsSet("at") && !c.IsSet("iter"))
	if err != nil {
		return err
	}
	warnings, err := runs.SavePdist(c.Context, outputs[0], axes, s)
	if err != nil {
		return err
	}
	warnAll(warnings)
	fmt.Fprintln(os.Stderr, "wrote", outputs[0])
	return nil
}

func pdistAxes(c *cli.Context, runs *analysis.Runs) (axes []analysis.Axis, err error) {
	if c.IsSet("where") {
		axis, err := runs.Where(c.String("where"))
		return []analysis.Axis{axis}, err
	}
	for _, quantity := range c.StringSlice("of") {
		axes = append(axes, analysis.Axis{Of: quantity})
	}
	if len(axes) > 2 {
		return nil, usageErrorf("a distribution has one or two dimensions; --of was given %d times", len(axes))
	}
	if axes == nil {
		axes = runs.Coordinate()
		if len(axes) > 2 {
			warn(fmt.Sprintf("the coordinate has %d dimensions, and this is the first two; choose others with --of 'pcoord[K]'",
				len(axes)))
			axes = axes[:2]
		}
	}
	choices, err := parseBinChoices(c.StringSlice("bins"))
	if err != nil {
		return nil, usageErrorf("--bins: %v", err)
	}
	if len(choices) > 1 && len(choices) != len(axes) {
		return nil, usageErrorf("--bins describes %d dimensions, but the distribution has %d; "+
			"write edges without brackets, as in 0,10,20", len(choices), len(axes))
	}
	for k := range min(len(choices)*len(axes), len(axes)) {
		axes[k].Bins, axes[k].Edges = choices[k%len(choices)].Bins, choices[k%len(choices)].Edges
	}
	return axes, nil
}

// parseBinChoices also reads w_pdist's forms: [20, 30] for numbers of bins, and [[0, 1, 2], [0, 5]] for edges.
func parseBinChoices(texts []string) (choices []analysis.Axis, err error) {
	for _, text := range texts {
		text = strings.TrimSpace(text)
		if count, err := strconv.Atoi(text); err == nil && count > 0 {
			choices = append(choices, analysis.Axis{Bins: count})
			continue
		}
		numbers, err := boundaries.Parse(text)
		if err != nil && !strings.ContainsAny(text, "[(") {
			numbers, err = boundaries.Parse("[" + text + "]")
		}
		if err != nil {
			grid, gridErr := boundaries.ParseGrid(text)
			if gridErr != nil {
				return nil, err
			}
			for _, edges := range grid {
				choices = append(choices, analysis.Axis{Edges: edges})
			}
			continue
		}
		isCount := func(x float64) bool { return x >= 1 && x < math.MaxInt32 && x == math.Round(x) }
		switch {
		case strings.HasPrefix(text, "[") && len(numbers) > 0 && len(numbers) <= 2 &&
			isCount(numbers[0]) && isCount(numbers[len(numbers)-1]):
			for _, count := range numbers {
				choices = append(choices, analysis.Axis{Bins: int(count)})
			}
		case len(numbers) < 2:
			return nil, fmt.Errorf("%q is neither a positive number of bins nor a list of edges", text)
		default:
			choices = append(choices, analysis.Axis{Edges: numbers})
		}
	}
	return choices, nil
}
