package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/run/wtools"
)

func init() { register(statesCommand) }

func statesCommand() *cli.Command {
	return &cli.Command{
		Name: "states", Category: runCategory, Usage: "show or change a run's basis and target states (w_states)",
		Description: "With --show, the states go to --bstate-file and --tstate-file if these are given, in the\n" +
			"form that --replace reads. The conditions of west.cfg's ssa section always stay." +
			example("gowest states --show --bstate-file bstates.txt", "gowest states --append --tstate bound,2.6"),
		Flags: slices.Concat([]cli.Flag{
			&cli.BoolFlag{Name: "show", Usage: "print the states in force (the default)", DisableDefaultText: true},
			&cli.BoolFlag{Name: "append", Usage: "add the given target states", DisableDefaultText: true},
			&cli.BoolFlag{Name: "replace",
				Usage: "replace the basis states, the target states or both", DisableDefaultText: true},
			takeOverFlag(),
		}, stateFlags("bstate", "basis", "label,probability[,auxref]"),
			stateFlags("tstate", "target", "label,x0[,x1...]"), westpaFlags(), workManagerFlags()),
		Action: func(c *cli.Context) error {
			if err := errors.Join(needArgs(c, 0, 0), atMostOne(c, "show", "append", "replace")); err != nil {
				return err
			}
			switch {
			case c.Bool("append") && (c.IsSet("bstate") || c.IsSet("bstate-file")):
				return usageErrorf("basis states cannot be appended, since their probabilities add up to 1; " +
					"use --show, edit the list, and then --replace")
			case c.Bool("append") || c.Bool("replace"):
				return withPool(c, func(pool work.Pool) error { return changeStates(c, pool) })
			case c.IsSet("bstate") || c.IsSet("tstate"):
				return usageErrorf("say what to do with the states given: --replace or --append")
			}
			return showStates(c)
		},
	}
}

// atMostOne refuses flags that exclude each other.
func atMostOne(c *cli.Context, names ...string) error {
	if given := slices.DeleteFunc(names, func(name string) bool { return !c.IsSet(name) }); len(given) > 1 {
		return usageErrorf("--%s and --%s cannot be given together", given[0], given[1])
	}
	return nil
}

func showStates(c *cli.Context) error {
	path, err := runFile(c, "")
	if err != nil {
		return err
	}
	basisFile, targetFile := c.String("bstate-file"), c.String("tstate-file")
	for _, file := range []string{basisFile, targetFile} {
		if file == "" {
			continue
		}
		if err := checkOutput(file, withConfig(c, path)); err != nil {
			return err
		}
	}
	basis, targets, err := wtools.ShowStates(path)
	if err != nil {
		return err
	}
	if basisFile != "" && targets != "" && textfile.CheckOutput(basisFile, targetFile) != nil {
		return usageErrorf("--bstate-file and --tstate-file name the same file; give each list its own")
	}
	show := func(list, file string) error {
		if file == "" || list == "" {
			_, err := fmt.Fprint(stdout, list)
			return err
		}
		return textfile.WriteFile(file, []byte(list), 0o666)
	}
	return errors.Join(show(basis, basisFile), show(targets, targetFile))
}

func changeStates(c *cli.Context, pool work.Pool) error {
	cfg, err := loadConfig(c)
	if err != nil {
		return err
	}
	basis, errBasis := basisStatesOf(c, "bstate")
	targets, errTargets := targetStatesOf(c, cfg.System.Dims)
	folder, errFolder := project.Load(cfg, projectOptions(c, pool))
	if err := errors.Join(errBasis, errTargets, errFolder); err != nil {
		return err
	}
	if basis == nil && targets == nil {
		say(c, "No states were given, so nothing has changed.")
		return nil
	}
	from, err := folder.SetStates(c.Context, basis, targets, c.Bool("append"))
	if err != nil {
		return err
	}
	if basis != nil {
		say(c, "From iteration %d on: %s", from, counted(len(basis), "new basis state"))
	}
	if targets != nil {
		say(c, "From iteration %d on: %s", from, counted(len(targets), "new target state"))
	}
	return nil
}
