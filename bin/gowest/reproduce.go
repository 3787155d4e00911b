package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/paper"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/view/progress"
)

func init() { register(reproduceCommand) }

func experimentNames() (names []string) {
	for _, experiment := range paper.Experiments {
		names = append(names, experiment.Name)
	}
	return names
}

func reproduceCommand() *cli.Command {
	return &cli.Command{
		Name: "reproduce", Category: askCategory, ArgsUsage: "[NAME]", Usage: "repeat the experiments of Donovan et al. 2013",
		Description: "Runs the paper's experiments at its settings, draws their figures with brute force and\n" +
			"the exact answer, and prints the paper's results beside ours. All five take some minutes.\n" +
			"For fceri, twisted sampling adds the tail down to 1e-15, with error bars.\n" +
			"NAME picks one: " + strings.Join(experimentNames(), ", ") + "." +
			example("gowest reproduce futile -o figures"),
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "out", Aliases: []string{"o"}, Value: "reproduction", Usage: "write the figures to `DIR`"},
			&cli.StringFlag{Name: "format", Value: "png",
				Usage: "draw the figures as `TYPE`: " + strings.Join(plot.Formats, ", ")},
			seedFlag(), jsonFlag(),
		}, workManagerFlags()),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 0, 1); err != nil {
				return err
			}
			if format := c.String("format"); !slices.Contains(plot.Formats, format) {
				return usageErrorf("unknown --format %q; %s", format, suggest.Remedy(format, plot.Formats))
			}
			chosen := paper.Experiments
			if name := c.Args().First(); c.Args().Present() {
				at := slices.Index(experimentNames(), name)
				if at < 0 {
					return usageErrorf("the paper has no experiment %q; %s", name, suggest.Remedy(name, experimentNames()))
				}
				chosen = chosen[at : at+1]
			}
			return withPool(c, func(pool work.Pool) error {
				return reproduce(c, chosen, paper.Options{Pool: pool, Seed: seedOf(c)})
			})
		},
	}
}

// reproduction is what reproduce prints.
type reproduction struct {
	Seed    uint64      `json:"seed"`
	Rows    []paper.Row `json:"rows"`
	Figures []string    `json:"figures"`
}

func reproduce(c *cli.Context, experiments []paper.Experiment, options paper.Options) error {
	if err := os.MkdirAll(c.String("out"), 0o777); err != nil {
		return err
	}
	effort := 0.0
	var figures []string
	for _, experiment := range experiments {
		path := filepath.Join(c.String("out"), experiment.Name+"."+c.String("format"))
		if err := checkOutput(path, nil); err != nil {
			return err
		}
		figures = append(figures, path)
		effort += experiment.Effort
	}
	meter, all := progress.New("reproduce", effort), reproduction{Seed: options.Seed, Figures: figures}
	defer meter.Done()
	for i, experiment := range experiments {
		options.Progress = func(share float64) { meter.Add(share*experiment.Effort, experiment.Name) }
		result, err := experiment.Run(c.Context, options)
		if err != nil {
			return err
		}
		if err := result.Figure.Save(figures[i]); err != nil {
			return err
		}
		all.Rows = append(all.Rows, result.Rows...)
	}
	meter.Done()
	if c.Bool("json") {
		return printJSON(all)
	}
	return all.print()
}

func (r reproduction) print() error {
	known := func(format string, value float64) string {
		if value == 0 {
			return "-"
		}
		return fmt.Sprintf(format, value)
	}
	beside := func(ours float64, printed string) string {
		if printed == "" {
			return known("%.2g", ours)
		}
		return known("%.2g", ours) + " (" + printed + ")"
	}
	table := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "experiment\tquantity\tpaper\tours\texact\truns\tsegments\tE (paper)\tE50% (paper)")
	for _, row := range r.Rows {
		ours := fmt.Sprintf("%.4g", row.Estimate)
		if row.Stderr > 0 {
			ours += fmt.Sprintf(" ± %.2g", row.Stderr)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%d\t%d\t%s\t%s\n", row.Experiment, row.Quantity, row.Paper.Value, ours,
			known("%.7g", row.Exact), row.Runs, row.Segments, beside(row.E, row.Paper.E), beside(row.E50, row.Paper.E50))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "\n± is one standard error, between runs. Seed %d.\n", r.Seed)
	fmt.Fprintln(stdout, "E: simulated time that brute force needs for the same error "+
		"(or, without one, to see the event once), over ours.")
	fmt.Fprintln(stdout, "E50%: one MFPT, over the time that a run simulates until its flux gives the MFPT within 50%.")
	_, err := fmt.Fprintln(stdout, "Figures:", strings.Join(r.Figures, " "))
	return err
}
