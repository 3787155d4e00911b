package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/interrupt"
	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/auto"
	"github.com/gowest-sim/gowest/internal/rare/brute"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/internal/view/progress"
)

const questionHelp = "MODEL is a .net, BNGL or SBML file, or the name of a built-in model. COND compares its\n" +
	"observables, and needs quotes. The exit status is 3 if the error was not met."

// bruteBudget ends brute force that has been given no budget, since a rare event would keep it for ever.
const bruteBudget = time.Minute

var questionMethods = map[string]func(*cli.Context, work.Pool, *reply) error{"we": byEnsemble, "exact": byMasterEquation, "brute": byBruteForce}

// questionFlags are the flags that prob and mfpt share.
func questionFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		&cli.StringFlag{Name: "method", Value: "we", Usage: "use `METHOD`: we (weighted ensemble), exact (the master equation) or brute (plain SSA)"},
		&cli.Float64Flag{Name: "error", Value: 0.1, Usage: "run until the relative standard error is `R`, such as 0.1 or 10%"},
		&cli.DurationFlag{Name: "budget", Usage: "stop after the wall time `D`, such as 90, 5min or 1:00:00", DefaultText: "none; 1m for brute"},
		&cli.Float64Flag{Name: "max-simulated", Usage: "stop after simulating a time `T` in all, pilot runs included", DefaultText: "none"},
		&cli.StringSliceFlag{Name: "pcoord", Usage: "suggest `EXPR` as a coordinate that leads to COND"},
		&cli.StringFlag{Name: "out", Usage: "keep the runs, a west.cfg and a report in `DIR`"},
		&cli.BoolFlag{Name: "verbose", Usage: "tell what the pilot runs find and decide", DisableDefaultText: true},
		seedFlag(), jsonFlag(),
	}, modelFlags(), workManagerFlags())
}

func checkQuestionFlags(c *cli.Context) error {
	method, wanted, simulated := c.String("method"), c.Float64("error"), c.Float64("max-simulated")
	switch {
	case questionMethods[method] == nil:
		return usageErrorf("unknown method %q; %s", method, suggest.Remedy(method, []string{"we", "exact", "brute"}))
	case !(wanted > 0 && wanted <= 1):
		return usageErrorf("--error is %g; give a fraction above 0 and at most 1, such as 0.05 for 5%%", wanted)
	case c.IsSet("budget") && c.Duration("budget") <= 0:
		return usageErrorf("--budget is %v; give a time above 0, such as 90s", c.Duration("budget"))
	case c.IsSet("max-simulated") && !(simulated > 0):
		return usageErrorf("--max-simulated is %g; give a time above 0", simulated)
	case c.IsSet("out") && c.String("out") == "":
		return usageErrorf("--out needs the name of a folder")
	case c.IsSet("out") && method != "we":
		return usageErrorf("--out keeps weighted ensemble runs, and --method %s makes none; leave one of them out", method)
	}
	return nil
}

// ask answers a question whose kind and time are set.
func ask(c *cli.Context, question auto.Question) error {
	if err := checkQuestionFlags(c); err != nil {
		return err
	}
	return withPool(c, func(pool work.Pool) (err error) {
		question.Condition, question.Hints = c.Args().Get(1), c.StringSlice("pcoord")
		question.Network, err = loadModel(c, c.Args().First())
		if err != nil {
			return err
		}
		r := &reply{Question: question, method: c.String("method"), seed: seedOf(c), wanted: c.Float64("error"), began: time.Now()}
		r.condition, err = question.Network.BindCondition(question.Condition)
		if err != nil {
			return err
		}
		if len(question.Hints) > 0 && r.method != "we" {
			warn("--pcoord only helps --method we")
		}
		return questionMethods[r.method](c, pool, r)
	})
}

// withinBudget returns a context that ends with --budget.
func withinBudget(c *cli.Context) (context.Context, context.CancelFunc) {
	if c.IsSet("budget") {
		return context.WithTimeout(c.Context, c.Duration("budget"))
	}
	return context.WithCancel(c.Context)
}

func byEnsemble(c *cli.Context, pool work.Pool, r *reply) (err error) {
	options := auto.Options{Error: r.wanted, MaxSimulated: c.Float64("max-simulated"), Seed: r.seed, Pool: pool}
	if c.IsSet("out") {
		loading, _ := modelOptions(c) // loadModel has checked them
		options.Folder, err = auto.NewFolder(c.String("out"), c.Args().First(), loading)
		if err != nil {
			return err
		}
	}
	current := "preparing"
	meter := progress.New(current, 0)
	options.Progress = func(stage string, done, total int, note string) {
		if stage != current {
			meter.Done()
			meter, current = progress.New(stage, float64(total)), stage
		}
		meter.SetTotal(float64(total))
		meter.Set(float64(done), note)
	}
	if c.Bool("verbose") {
		options.Log = func(line string) { meter.Println(line) }
	}
	ctx, cancel := withinBudget(c)
	defer cancel()
	answer, err := auto.Solve(ctx, r.Question, options)
	meter.Done()
	if err != nil && answer.Shortfall == "" {
		return err
	}
	r.fromEnsemble(answer)
	if options.Folder != nil && options.Folder.Kept() == 0 {
		warn("no production run was completed, so " + c.String("out") + " holds none")
	}
	// The answer is printed first, so that a failure to write the report does not lose it.
	outcome := r.print(c)
	if options.Folder != nil {
		err = errors.Join(err, r.finishFolder(c, options.Folder))
	}
	if err != nil {
		return err
	}
	return outcome
}

func (r *reply) finishFolder(c *cli.Context, folder *auto.Folder) error {
	// The signal that ended the runs must not end their report. Another one does.
	ctx, stop := interrupt.Context()
	defer stop()
	meter := progress.New("report", 0)
	kept, err := folder.Finish(ctx, r.title(), r.facts())
	meter.Done()
	switch {
	case kept > 0 && err == nil:
		fmt.Fprintf(os.Stderr, "kept %s and %s in %s\n", counted(kept, "replicate"), auto.ReportName, c.String("out"))
	case kept > 0:
		fmt.Fprintf(os.Stderr, "kept %s in %s, but no report\n", counted(kept, "replicate"), c.String("out"))
	}
	return err
}

func byMasterEquation(c *cli.Context, _ work.Pool, r *reply) (err error) {
	ctx, cancel := withinBudget(c)
	defer cancel()
	meter := progress.New("master equation", 0)
	ctx = cme.Watch(ctx, func(states int) { meter.Set(0, counted(states, "state")) })
	var answer cme.Answer
	switch r.Kind {
	case guide.At:
		answer, err = cme.At(ctx, r.Network, r.condition, r.Time)
	case guide.By:
		answer, err = cme.By(ctx, r.Network, r.condition, r.Time)
	case guide.Steady:
		answer, err = cme.Steady(ctx, r.Network, r.condition)
	case guide.Passage:
		answer, err = cme.MFPT(ctx, r.Network, r.condition)
	}
	meter.Done()
	if errors.Is(err, context.DeadlineExceeded) {
		nan := math.NaN()
		r.estimate, r.shortfall = analysis.Estimate{Value: nan, StdErr: nan, Low: nan, High: nan}, "the budget of wall time ran out"
	} else if err != nil {
		return err
	} else {
		r.fromMasterEquation(answer)
	}
	return r.print(c)
}

func byBruteForce(c *cli.Context, pool work.Pool, r *reply) (err error) {
	options := brute.Options{Pool: pool, Seed: r.seed, Error: r.wanted, Budget: c.Duration("budget"), MaxSimulated: c.Float64("max-simulated")}
	if options.Budget == 0 && options.MaxSimulated == 0 {
		options.Budget = bruteBudget
	}
	meter := progress.New("brute force", 1)
	options.Progress = func(so brute.Result) { meter.Set(r.bruteShare(options, so), counted(so.Events, "event")) }
	var result brute.Result
	switch r.Kind {
	case guide.At:
		result, err = brute.At(c.Context, r.Network, r.condition, r.Time, options)
	case guide.By:
		result, err = brute.By(c.Context, r.Network, r.condition, r.Time, options)
	case guide.Steady:
		result, err = brute.Steady(c.Context, r.Network, r.condition, options)
	case guide.Passage:
		result, err = brute.MFPT(c.Context, r.Network, r.condition, options)
	}
	meter.Done()
	if err != nil && !errors.Is(err, context.Canceled) {
		return err
	}
	r.fromBruteForce(result)
	if err != nil {
		r.shortfall = "it was interrupted"
	}
	return cmp.Or(err, r.print(c))
}

// bruteShare says how far brute force has come toward the first of its limits.
func (r *reply) bruteShare(options brute.Options, so brute.Result) float64 {
	share := 0.0
	if so.StdErr > 0 {
		root := options.Error * so.Estimate / so.StdErr
		share = root * root
	}
	if options.Budget > 0 {
		share = max(share, float64(time.Since(r.began))/float64(options.Budget))
	}
	if options.MaxSimulated > 0 {
		share = max(share, so.SimulatedTime/options.MaxSimulated)
	}
	return min(share, 1)
}
