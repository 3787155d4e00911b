package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

func init() { register(initCommand) }

func initCommand() *cli.Command {
	return &cli.Command{
		Name: "init", Category: runCategory, Usage: "make a west.h5 with its first iteration prepared (w_init)",
		Description: "Walkers start from the basis and start states, by their probabilities. One that ends an\n" +
			"iteration in the bin of a target state starts again from a basis state. For the ssa\n" +
			"propagator an auxref names a STATE file, and the default is the model's initial state." +
			example("gowest init --bstate-file bstates/bstates.txt --tstate bound,2.6 --segs-per-state 5"),
		Flags: slices.Concat(
			stateFlags("bstate", "basis", "label,probability[,auxref]"),
			stateFlags("sstate", "start", "label,probability[,auxref]"),
			stateFlags("tstate", "target", "label,x0[,x1...]"),
			[]cli.Flag{
				&cli.IntFlag{Name: "segs-per-state", Value: 1, Usage: "start `N` walkers from each state, before resampling"},
				&cli.BoolFlag{Name: "no-we", Aliases: []string{"shotgun"},
					Usage: "do not resample the first walkers", DisableDefaultText: true},
				&cli.BoolFlag{Name: "force", Usage: "overwrite an existing west.h5", DisableDefaultText: true},
				seedFlag(), takeOverFlag(),
			}, westpaFlags(), workManagerFlags()),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 0, 0); err != nil {
				return err
			}
			if c.Int("segs-per-state") < 1 {
				return usageErrorf("--segs-per-state is %d; it must be at least 1", c.Int("segs-per-state"))
			}
			return withPool(c, func(pool work.Pool) error { return initialise(c, pool) })
		},
	}
}

// stateFlags are the two ways to give states of one kind.
func stateFlags(name, kind, fields string) []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: name + "-file", Aliases: []string{name + "s-from"},
			Usage: "read " + kind + " states from `FILE`"},
		&cli.StringSliceFlag{Name: name, Usage: "add the " + kind + " state `" + fields + "`"},
	}
}

// statesOf reads the states that stateFlags give; it returns nil if there are none.
func statesOf[State any](
	c *cli.Context, name string, read func(path string) ([]State, error), parse func(string) (State, error),
) (states []State, err error) {
	if c.IsSet(name + "-file") {
		states, err = read(c.String(name + "-file"))
		if err != nil {
			return nil, err
		}
		if len(states) == 0 {
			warn(c.String(name+"-file") + " lists no states")
		}
	}
	for _, text := range c.StringSlice(name) {
		state, err := parse(text)
		if err != nil {
			return nil, usageErrorf("--%s: %v", name, err)
		}
		states = append(states, state)
	}
	return states, nil
}

func basisStatesOf(c *cli.Context, name string) ([]westcfg.BasisState, error) {
	return statesOf(c, name, westcfg.ReadBasisStates, westcfg.ParseBasisState)
}

func targetStatesOf(c *cli.Context, dims int) ([]westcfg.TargetState, error) {
	targets, err := statesOf(c, "tstate",
		func(path string) ([]westcfg.TargetState, error) { return westcfg.ReadTargetStates(path, dims) },
		func(text string) (westcfg.TargetState, error) { return westcfg.ParseTargetState(text, dims) })
	for _, target := range targets {
		if target.Repeated {
			warn(fmt.Sprintf("target state %q has one number, which stands for all %d coordinates, as in WESTPA",
				target.Label, dims))
		}
	}
	return targets, err
}

func initialise(c *cli.Context, pool work.Pool) error {
	cfg, err := loadConfig(c)
	if err != nil {
		return err
	}
	states := project.States{SegsPerState: c.Int("segs-per-state"), NoResampling: c.Bool("no-we")}
	var problems [4]error
	states.Basis, problems[0] = basisStatesOf(c, "bstate")
	states.Start, problems[1] = basisStatesOf(c, "sstate")
	states.Targets, problems[2] = targetStatesOf(c, cfg.System.Dims)
	var folder *project.Project
	folder, problems[3] = project.Load(cfg, projectOptions(c, pool))
	if err := errors.Join(problems[:]...); err != nil {
		return err
	}
	begun, err := folder.Init(c.Context, states)
	if err != nil {
		return err
	}
	say(c, "%s: iteration 1 is prepared with %s; seed %d", begun.File, counted(begun.Walkers, "walker"), begun.Seed)
	say(c, "%s, %s, %s; %s", counted(len(begun.Basis), "basis state"), counted(len(begun.Start), "start state"),
		counted(len(begun.Targets), "target"), counted(begun.Bins, "bin"))
	if c.Bool("verbose") {
		for _, state := range slices.Concat(begun.Basis, begun.Start) {
			say(c, "state %d, %s: probability %g, coordinate %.8g", state.ID, state.Label, state.Probability, state.Pcoord)
		}
		for _, target := range begun.Targets {
			say(c, "target %s: coordinate %.8g", target.Label, target.Pcoord)
		}
	}
	return nil
}
