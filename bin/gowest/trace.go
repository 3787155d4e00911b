package main

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

func init() { register(traceCommand) }

func traceCommand() *cli.Command {
	return &cli.Command{
		Name: "trace", Category: analyseCategory, ArgsUsage: "[FILE...] [ITERATION:SEGMENT...]",
		Usage: "the histories of walkers, back to their initial states",
		Description: "Traces the walkers that you name, " +
			"or picks some with a chance in proportion to their weights: among those\n" +
			"that meet a condition, or (the default) among those that reached a target, in all the files given." +
			example("gowest trace 20:0", "gowest trace --reached -o paths.png",
				"gowest trace --where 'S1 > 90' --at 100 --count 3"),
		Flags: analysisFlags(outputKinds, slices.Concat([]cli.Flag{
			&cli.BoolFlag{Name: "reached", Usage: "pick among the walkers that reached a target", DisableDefaultText: true},
			&cli.StringFlag{Name: "target", Usage: "pick among those that reached the target `LABEL`"},
			&cli.StringFlag{Name: "where", Usage: "pick among those that meet `COND`, by default at the last iteration"},
			&cli.IntFlag{Name: "count", Aliases: []string{"n"}, Usage: "pick at most `N` walkers, or all if it is 0", Value: 10},
			&cli.Uint64Flag{Name: "seed", Usage: "seed the pick with `N`", Value: 1},
			&cli.StringFlag{Name: "of", Usage: "plot the observable `NAME`, or pcoord[K]", DefaultText: "the coordinate"},
		}, momentFlags(), formatFlags())...),
		Action: runTrace,
	}
}

var walkerArgument = regexp.MustCompile(`^(\d{1,9}):(\d{1,9})$`)

func runTrace(c *cli.Context) error {
	var files []string
	var walkers []analysis.Walker
	for _, arg := range c.Args().Slice() {
		if parts := walkerArgument.FindStringSubmatch(arg); parts != nil {
			iteration, _ := strconv.Atoi(parts[1])
			segment, _ := strconv.Atoi(parts[2])
			walkers = append(walkers, analysis.Walker{Iteration: iteration, Segment: segment})
		} else {
			files = append(files, arg)
		}
	}
	reached := c.Bool("reached") || c.IsSet("target")
	switch {
	case reached && c.IsSet("where"), len(walkers) > 0 && (reached || c.IsSet("where")):
		return usageErrorf("name walkers, or give --reached, or give --where, but only one of these")
	case c.Int("count") < 0:
		return usageErrorf("--count is %d; it cannot be negative", c.Int("count"))
	}
	return analyse(c, files, func(runs *analysis.Runs) (err error) {
		v := traceView{runs: runs, among: len(walkers)}
		if len(walkers) > 0 && len(runs.Files()) > 1 {
			return usageErrorf("the walker %v is a different one in each file; give one file", walkers[0])
		} else if len(walkers) == 0 {
			walkers, v.among, v.heading, err = pickWalkers(c, runs)
			if err != nil {
				return err
			}
		}
		v.traces, err = runs.Trace(c.Context, walkers...)
		if err != nil {
			return err
		}
		return presentation{
			text: v.text, json: asJSON(v.json), rows: v.rows, long: len(walkers) > 0,
			figure: func() (plot.Figure, error) { return figures.Paths(runs, v.traces, cmp.Or(c.String("of"), "pcoord[0]")) },
		}.present(c, c.StringSlice("output"))
	})
}

func pickWalkers(
	c *cli.Context, runs *analysis.Runs,
) (walkers []analysis.Walker, among int, heading string, err error) {
	s, err := momentOrRange(c, runs, !c.IsSet("where") && !c.IsSet("at") && !c.IsSet("iter"))
	if err != nil {
		return nil, 0, "", err
	}
	sample := analysis.Sample{Range: s, Count: c.Int("count"), Seed: c.Uint64("seed")}
	did := "reached " + cmp.Or(printable(c.String("target")), "a target")
	if c.IsSet("where") {
		did = "met " + printable(c.String("where"))
		walkers, among, err = runs.Meeting(c.Context, c.String("where"), sample)
	} else {
		walkers, among, err = runs.Reached(c.Context, c.String("target"), sample)
	}
	if among == 0 {
		return nil, 0, fmt.Sprintf("no walker %s in %v; name one as ITERATION:SEGMENT, or pick others with --where COND",
			did, s), err
	}
	return walkers, among, fmt.Sprintf("%d of the %d walkers that %s in %v, picked by weight",
		len(walkers), among, did, s), err
}

type traceView struct {
	runs    *analysis.Runs
	heading string
	among   int
	traces  []analysis.Trace
}

func (v traceView) file(trace analysis.Trace) string {
	return v.runs.Files()[trace.Walker.Replicate].Path()
}

func (v traceView) text(w io.Writer) error {
	if v.heading != "" {
		fmt.Fprintf(w, "# %s\n", v.heading)
	}
	for i, trace := range v.traces {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "# walker %v of %s; iteration 0 is its initial state\n", trace.Walker, printable(v.file(trace)))
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "# iteration\tsegment\ttime\tweight\t"+strings.Join(figures.Columns(v.runs), "\t"))
		for _, step := range trace.Steps {
			fmt.Fprintf(table, "  %d\t%d\t%.8g\t%.10e", step.Iteration, step.Segment, step.Time, step.Weight)
			for _, value := range step.Pcoord {
				fmt.Fprintf(table, "\t%.7g", value)
			}
			for _, value := range step.Observables {
				fmt.Fprintf(table, "\t%.15g", value)
			}
			fmt.Fprintln(table)
		}
		if err := table.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func (v traceView) rows(emit func(...any)) error {
	columns := figures.Columns(v.runs)
	heading := []any{"file", "walker", "iteration", "segment", "time", "weight", "walltime", "cputime"}
	for _, name := range columns {
		heading = append(heading, name)
	}
	emit(heading...)
	for _, trace := range v.traces {
		for _, step := range trace.Steps {
			row := []any{
				v.file(trace), trace.Walker.String(), step.Iteration, step.Segment,
				step.Time, step.Weight, step.WallTime, step.CPUTime,
			}
			for _, value := range slices.Concat(step.Pcoord, step.Observables) {
				row = append(row, value)
			}
			emit(append(row, slices.Repeat([]any{""}, len(heading)-len(row))...)...)
		}
	}
	return nil
}

type stepJSON struct {
	Iteration   int               `json:"iteration"`
	Segment     int               `json:"segment"`
	Time        orNull            `json:"time"`
	Weight      orNull            `json:"weight"`
	WallTime    orNull            `json:"walltime"`
	CPUTime     orNull            `json:"cputime"`
	Pcoord      []orNull          `json:"pcoord"`
	Observables map[string]orNull `json:"observables,omitempty"`
}

func (v traceView) json() any {
	type traceJSON struct {
		File     string     `json:"file"`
		Walker   string     `json:"walker"`
		Recycled bool       `json:"recycled"`
		Steps    []stepJSON `json:"steps"`
	}
	traces, names := []traceJSON{}, v.runs.Observables()
	for _, trace := range v.traces {
		var steps []stepJSON
		for _, s := range trace.Steps {
			observables := map[string]orNull{}
			for i, value := range s.Observables {
				observables[names[i]] = orNull(value)
			}
			steps = append(steps, stepJSON{
				s.Iteration, s.Segment, orNull(s.Time), orNull(s.Weight), orNull(s.WallTime),
				orNull(s.CPUTime), orNulls(s.Pcoord), observables,
			})
		}
		traces = append(traces, traceJSON{v.file(trace), trace.Walker.String(), trace.Recycled, steps})
	}
	return map[string]any{"traces": traces, "among": v.among, "unit": v.runs.Unit()}
}
