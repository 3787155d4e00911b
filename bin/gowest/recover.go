package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/westpa/executable"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

func init() { register(recoverCommand) }

// takeOverFlag belongs to every command that writes a west.h5.
func takeOverFlag() cli.Flag {
	return &cli.BoolFlag{
		Name: "take-over", DisableDefaultText: true,
		Usage: "where files cannot be locked, do not wait for the last writer's lease to expire",
	}
}

// dataFileFlags name the west.h5 of a command that does not need a west.cfg.
func dataFileFlags(own ...cli.Flag) []cli.Flag {
	return append(own,
		&cli.StringSliceFlag{Name: "west-data", Aliases: []string{"W"},
			Usage: "use `FILE`", DefaultText: "the one that west.cfg names, or west.h5"},
		&cli.StringFlag{Name: "rcfile", Aliases: []string{"r"},
			Usage: "read the configuration from `CFG`", DefaultText: "$WESTRC, or west.cfg"})
}

// configOf finds the west.cfg of a run or a replicate, or returns nil.
func configOf(c *cli.Context, file string) *westcfg.Config {
	file, err := filepath.Abs(file)
	if err != nil {
		return nil
	}
	if above := filepath.Dir(filepath.Dir(file)); filepath.Base(above) == "replicates" {
		file = filepath.Join(filepath.Dir(above), filepath.Base(file))
	}
	for _, dir := range []string{".", filepath.Dir(file)} {
		if cfg, err := westcfg.ReadIn(dir, westcfg.Path(c.String("rcfile"))); err == nil && cfg.Data.File == file {
			return cfg
		}
	}
	return nil
}

func recoverCommand() *cli.Command {
	return &cli.Command{
		Name: "recover", Category: runCategory,
		Usage: "make west.h5 an ordinary file again after a crash", ArgsUsage: "[FILE...]",
		Description: "Brings the file to its last commit and removes its journal, without running anything.\n" +
			"gowest's own commands do not need this; do it before WESTPA or h5py opens the file." +
			example("gowest recover"),
		Flags: dataFileFlags(takeOverFlag()),
		Action: func(c *cli.Context) (err error) {
			for _, path := range runFiles(c, append(c.StringSlice("west-data"), c.Args().Slice()...)) {
				err = errors.Join(err, recoverFile(c, path))
			}
			return err
		},
	}
}

func recoverFile(c *cli.Context, path string) error {
	w, err := westh5.Edit(path, westh5.Options{TakeOver: c.Bool("take-over")})
	if err != nil {
		return err
	}
	if cfg := configOf(c, path); cfg != nil {
		err = executable.Settle(cfg, w.Current())
	}
	if err := errors.Join(err, w.Close()); err != nil {
		return err
	}
	state := "needed no recovery"
	if w.Recovered() {
		state = "recovered"
	}
	fmt.Fprintf(stdout, "%s: %s; complete iterations: %d\n", path, state, w.Finished())
	return nil
}
