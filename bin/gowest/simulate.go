package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/timecourse"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/view/progress"
)

func init() { register(simulateCommand) }

func simulateCommand() *cli.Command {
	return &cli.Command{
		Name: "simulate", Category: askCategory, Usage: "plain SSA time courses", ArgsUsage: "MODEL --until T",
		Description: "Prints one path of every observable, or with --runs their means and standard deviations.\n" +
			"MODEL is a .net, BNGL or SBML file, or the name of a built-in model." +
			example("gowest simulate schlogl --until 5 --steps 10",
				"gowest simulate futile --until 100 --runs 10000 -o futile.png"),
		Flags: slices.Concat([]cli.Flag{
			&cli.Float64Flag{Name: "until", Usage: "simulate from time 0 to `T`", DefaultText: "none"},
			&cli.IntFlag{Name: "steps", Usage: "sample at the start and after each of `N` equal steps", Value: 100},
			&cli.IntFlag{Name: "runs", Usage: "average over `N` independent runs", Value: 1},
			&cli.StringSliceFlag{Name: "output", Aliases: []string{"o"}, Usage: "write `FILE`: " + outputKinds},
			seedFlag(), workersFlag(),
		}, modelFlags(), formatFlags()),
		Action: simulate,
	}
}

func simulate(c *cli.Context) error {
	plan, err := simulationPlan(c)
	if err != nil {
		return err
	}
	if err := checkOutputs(c, model.Paths(c.Args().First())); err != nil {
		return err
	}
	net, err := loadModel(c, c.Args().First())
	if err != nil {
		return err
	}
	meter := progress.New("simulate", float64(plan.Runs))
	plan.Progress = func(runs float64) {
		note := fmt.Sprintf("%d of %d runs", int(runs), plan.Runs)
		if plan.Runs == 1 {
			note = fmt.Sprintf("time %.4g of %g", runs*plan.Until, plan.Until)
		}
		meter.Set(runs, note)
	}
	result, err := timecourse.Run(c.Context, net, plan)
	meter.Done()
	if err != nil {
		return err
	}
	if !c.Bool("json") {
		fmt.Fprintf(os.Stderr, "%s fired in %s, with seed %d\n",
			counted(int(result.Events), "reaction"), counted(plan.Runs, "run"), plan.Seed)
		if net.Reading != "" {
			fmt.Fprintln(os.Stderr, printable(net.Reading))
		}
	}
	s := simulation{result, plan, net}
	return presentation{
		text: s.text, json: asJSON(s.object), rows: s.rows, figure: s.figure, long: true, metered: true,
	}.present(c, c.StringSlice("output"))
}

func simulationPlan(c *cli.Context) (timecourse.Plan, error) {
	plan := timecourse.Plan{
		Until: c.Float64("until"), Steps: c.Int("steps"), Runs: c.Int("runs"),
		Seed: seedOf(c), Workers: max(1, c.Int("n-workers")),
	}
	switch err := needArgs(c, 1, 1); {
	case err != nil:
		return plan, err
	case !c.IsSet("until"):
		return plan, usageErrorf("say how long to simulate, as in --until 100")
	case !(plan.Until > 0) || math.IsInf(plan.Until, 0):
		return plan, usageErrorf("--until is %g; give a finite time above 0", plan.Until)
	case plan.Steps < 1 || plan.Runs < 1:
		return plan, usageErrorf("--steps is %d and --runs is %d; each must be at least 1", plan.Steps, plan.Runs)
	}
	return plan, nil
}

type simulation struct {
	*timecourse.Result
	plan timecourse.Plan
	net  *network.Network
}

func (s simulation) object() any {
	mean, sd := map[string][]orNull{}, map[string][]orNull{}
	for _, course := range s.Courses {
		mean[course.Name], sd[course.Name] = orNulls(course.Mean), orNulls(course.SD)
	}
	object := map[string]any{
		"time": s.Time, "mean": mean, "sd": sd, "events": s.Events, "runs": s.plan.Runs, "seed": s.plan.Seed,
	}
	if s.net.Reading != "" {
		object["reading"] = s.net.Reading
	}
	return object
}

func (s simulation) rows(emit func(cells ...any)) error {
	heading, columns := []any{"time"}, [][]float64{s.Time}
	for _, course := range s.Courses {
		heading = append(heading, course.Name)
		columns = append(columns, course.Mean)
		if s.plan.Runs > 1 {
			heading = append(heading, course.Name+"_sd")
			columns = append(columns, course.SD)
		}
	}
	emit(heading...)
	cells := make([]any, len(columns))
	for row := range s.Time {
		for i, column := range columns {
			cells[i] = column[row]
		}
		emit(cells...)
	}
	return nil
}

func (s simulation) text(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	_ = s.rows(func(cells ...any) { // which cannot fail
		for _, cell := range cells {
			switch value, isNumber := cell.(float64); {
			case !isNumber:
				cell = printable(s.net.Label(fmt.Sprint(cell)))
			case value == math.Floor(value) && math.Abs(value) < 1e16:
				cell = strconv.FormatFloat(value, 'f', 0, 64) // a count keeps all its digits
			default:
				cell = strconv.FormatFloat(value, 'g', 7, 64)
			}
			fmt.Fprint(table, cell, "\t")
		}
		fmt.Fprintln(table)
	})
	return table.Flush()
}

func (s simulation) figure() (plot.Figure, error) {
	figure := plot.Figure{X: plot.Axis{Label: "time"}, Y: plot.Axis{Label: "molecules"}}
	if s.net.TimeUnit != "" {
		figure.X.Label += " (" + s.net.TimeUnit + ")"
	}
	for _, course := range s.Courses {
		series := plot.Series{Label: s.net.Label(course.Name), X: s.Time, Y: course.Mean, Style: plot.Line}
		if s.plan.Runs > 1 {
			figure.Y.Label = fmt.Sprintf("molecules, mean ± SD of %d runs", s.plan.Runs)
			for i, mean := range course.Mean {
				series.Low = append(series.Low, mean-course.SD[i])
				series.High = append(series.High, mean+course.SD[i])
			}
		}
		for _, value := range slices.Concat(series.Y, series.Low, series.High) {
			if value-value == 0 {
				figure.Y.Min, figure.Y.Max = min(figure.Y.Min, 1.05*value), max(figure.Y.Max, 1.05*value)
			}
		}
		figure.Series = append(figure.Series, series)
	}
	return figure, nil
}
