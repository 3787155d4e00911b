package main

import (
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/ask"
	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/rare/checkpoint"
	"github.com/gowest-sim/gowest/internal/run/keep"
)

const questionHelp = "MODEL is a .net, BNGL or SBML file, or the name of a built-in model. COND compares its\n" +
	"observables, and needs quotes. The exit status is 3 if the error was not met."

// bruteBudget ends brute force that has been given no budget, since a rare event would keep it for ever.
const bruteBudget = time.Minute

var questionMethods = []string{string(ask.Auto), string(ask.WE), string(ask.Exact), string(ask.Brute)}

// questionFlags are the flags that prob and mfpt share.
func questionFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		&cli.StringFlag{
			Name: "method", DefaultText: "we, checked by exact where that is cheap",
			Usage: "use `METHOD`: we (weighted ensemble), exact (the master equation), brute (plain SSA), " +
				"or auto (the cheapest that can be trusted)",
		},
		&cli.Float64Flag{
			Name: "error", Value: 0.1,
			Usage: "run until the relative standard error is `R`, such as 0.1 or 10%",
		},
		&cli.DurationFlag{
			Name: "budget", DefaultText: "none; 1m for brute",
			Usage: "stop after the wall time `D`, such as 90, 5min or 1:00:00",
		},
		&cli.Float64Flag{
			Name: "max-simulated", DefaultText: "none",
			Usage: "stop after simulating a time `T` in all, pilot runs included",
		},
		&cli.StringFlag{
			Name: "twist", Value: "auto",
			Usage: "whether sampling may change the dynamics, with exact weights: `auto|off`; --out implies off",
		},
		&cli.StringSliceFlag{Name: "pcoord", Usage: "suggest `EXPR` as a coordinate that leads to COND"},
		&cli.StringFlag{Name: "out", Usage: "keep the runs, a west.cfg and a report in `DIR`"},
		&cli.StringFlag{Name: "checkpoint", Usage: "keep the results so far in `FILE`, and go on from those that it has"},
		&cli.BoolFlag{Name: "verbose", Usage: "tell what the pilot runs find and decide", DisableDefaultText: true},
		seedFlag(), jsonFlag(),
	}, modelFlags(), workManagerFlags())
}

// query is all that the command line of prob or mfpt says.
type query struct {
	modelName string
	loading   model.Options
	question  ask.Question
	options   ask.Options

	budget        time.Duration // 0 if none was given
	out           string
	verbose, json bool
}

// readQuery completes a question whose kind and time are set.
func readQuery(c *cli.Context, question ask.Question) (query, error) {
	if err := checkQuestionFlags(c); err != nil {
		return query{}, err
	}
	loading, err := modelOptions(c)
	if err != nil {
		return query{}, err
	}
	question.Condition = c.Args().Get(1)
	question.Hints = c.StringSlice("pcoord")
	q := query{
		modelName: c.Args().First(),
		loading:   loading,
		question:  question,
		options: ask.Options{
			Method:       ask.Method(c.String("method")),
			Untwisted:    c.String("twist") == "off" || c.IsSet("out"),
			Error:        c.Float64("error"),
			MaxSimulated: c.Float64("max-simulated"),
			Seed:         seedOf(c),
			Checkpoint:   c.String("checkpoint"),
		},
		budget:  c.Duration("budget"),
		out:     c.String("out"),
		verbose: c.Bool("verbose"),
		json:    c.Bool("json"),
	}
	if q.out != "" {
		q.options.Checkpoint = filepath.Join(q.out, keep.CheckpointName)
	}
	if q.out != "" && q.options.Method == ask.Auto { // the runs are wanted, however cheap the master equation is
		q.options.Method = ask.Default
	}
	if seed, stored := checkpoint.Seed(q.options.Checkpoint); stored && !c.IsSet("seed") {
		q.options.Seed = seed
	}
	return q, nil
}

// samples reports whether a method may sample.
func samples(method ask.Method) bool { return method != ask.Exact && method != ask.Brute }

func checkQuestionFlags(c *cli.Context) error {
	method, wanted, simulated := c.String("method"), c.Float64("error"), c.Float64("max-simulated")
	switch {
	case c.IsSet("method") && !slices.Contains(questionMethods, method):
		return usageErrorf("unknown method %q; %s", method, suggest.Remedy(method, questionMethods))
	case !(wanted > 0 && wanted <= 1):
		return usageErrorf("--error is %g; give a fraction above 0 and at most 1, such as 0.05 for 5%%", wanted)
	case c.IsSet("budget") && c.Duration("budget") <= 0:
		return usageErrorf("--budget is %v; give a time above 0, such as 90s", c.Duration("budget"))
	case c.IsSet("max-simulated") && !(simulated > 0):
		return usageErrorf("--max-simulated is %g; give a time above 0", simulated)
	case c.String("twist") != "auto" && c.String("twist") != "off":
		return usageErrorf("--twist is %q; give auto or off", c.String("twist"))
	case c.IsSet("twist") && !samples(ask.Method(method)):
		return usageErrorf("--twist is for sampling, and --method %s does none; leave one of them out", method)
	case c.IsSet("checkpoint") && c.String("checkpoint") == "":
		return usageErrorf("--checkpoint needs the name of a file")
	case c.IsSet("checkpoint") && !samples(ask.Method(method)):
		return usageErrorf("--checkpoint is for sampling, and --method %s does none; leave one of them out", method)
	case c.IsSet("checkpoint") && c.IsSet("out"):
		return usageErrorf("--out keeps a checkpoint of its own, beside its runs; leave --checkpoint out")
	case c.IsSet("out") && c.String("out") == "":
		return usageErrorf("--out needs the name of a folder")
	case c.IsSet("out") && !samples(ask.Method(method)):
		return usageErrorf("--out keeps weighted ensemble runs, and --method %s makes none; "+
			"leave one of them out", method)
	}
	return nil
}

// wallTime returns how long the question may take, or 0 for no limit.
func (q query) wallTime() time.Duration {
	if q.options.Method == ask.Brute && q.budget == 0 && q.options.MaxSimulated == 0 {
		return bruteBudget
	}
	return q.budget
}
