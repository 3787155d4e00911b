package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/run/wtools"
	"github.com/gowest-sim/gowest/westh5"
)

func init() { register(forkCommand) }

func forkCommand() *cli.Command {
	return &cli.Command{
		Name: "fork", Category: runCategory, Usage: "start a new west.h5 from an iteration of another (w_fork)",
		Description: "The end of each segment becomes an initial state, with its weight. Basis and target states\n" +
			"are copied. To run the fork, make it the west.h5 of a copy of the folder. Give each of\n" +
			"several forks of one iteration its own --seed." + example("gowest fork -I 50 -o ../branch/west.h5"),
		Flags: append([]cli.Flag{
			&cli.StringFlag{Name: "input", Aliases: []string{"i"},
				Usage: "fork the west.h5 `FILE`", DefaultText: "as in west.cfg"},
			&cli.IntFlag{Name: "iteration", Aliases: []string{"I"},
				Usage: "start from the ends of iteration `N`", DefaultText: "the last complete one"},
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Value: "forked.h5", Usage: "write the new run to `FILE`"},
			&cli.StringFlag{Name: "istate-map", Value: "istate_map.txt",
				Usage: "list in `FILE` the initial state that each segment became"},
			&cli.BoolFlag{Name: "no-headers", Usage: "leave the heading out of that list", DisableDefaultText: true},
			&cli.Uint64Flag{Name: "seed", Usage: "seed the new run with `N`",
				DefaultText: "derived from the old seed and the iteration"},
			&cli.BoolFlag{Name: "force", Usage: "overwrite an existing output", DisableDefaultText: true},
			&cli.BoolFlag{Name: "steady", Usage: "start from the weights of flux --steady", DisableDefaultText: true},
			featureFlag(), takeOverFlag(),
		}, westpaFlags()...),
		Action: forkRun,
	}
}

func forkRun(c *cli.Context) error {
	if err := needArgs(c, 0, 0); err != nil {
		return err
	}
	input, err := runFile(c, c.String("input"))
	if err != nil {
		return err
	}
	fork := wtools.Fork{Input: input, Output: c.String("output"),
		Iteration: c.Int("iteration"), MapFile: c.String("istate-map"),
		NoHeaders: c.Bool("no-headers"), Options: westh5.Options{Force: c.Bool("force"), TakeOver: c.Bool("take-over")}}
	if c.IsSet("seed") {
		fork.Seed = new(c.Uint64("seed"))
	}
	if c.Bool("steady") {
		fork.Reweight = func(iteration int) ([]float64, error) {
			runs, err := analysis.Open(input)
			if err != nil {
				return nil, err
			}
			defer runs.Close()
			return runs.SteadyWeights(c.Context, c.StringSlice("feature"), iteration)
		}
	} else if c.IsSet("feature") {
		return usageErrorf("--feature goes with --steady")
	}
	inputs := withConfig(c, input)
	if err := checkRunOutput(fork.Output, inputs); err != nil {
		return err
	}
	if err := checkOutput(fork.MapFile, append(inputs, companionsOf(fork.Output)...)); err != nil {
		return err
	}
	forked, err := fork.Write()
	if err != nil {
		return err
	}
	say(c, "%s: iteration 1 is prepared with %s from iteration %d of %s",
		fork.Output, counted(forked.Walkers, "walker"), forked.Iteration, input)
	if forked.Streams != nil {
		say(c, "Its seed is %d.", forked.Streams.Seed)
	}
	if forked.External {
		say(c, "Before running it, put each segment's files at the data_refs.initial_state path of its state in %s.",
			fork.MapFile)
	}
	return nil
}
