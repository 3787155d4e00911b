package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/westh5"
)

func init() { register(snapshotCommand) }

func snapshotCommand() *cli.Command {
	return &cli.Command{
		Name: "snapshot", Category: runCategory, Usage: "copy west.h5 consistently, also while it runs", ArgsUsage: "OUT.h5",
		Description: "The copy holds the run as of its latest commit, and opens in WESTPA's tools and h5py.\n" +
			"The run is not disturbed." + example("gowest snapshot now.h5", "w_pdist -W now.h5"),
		Flags: dataFileFlags(&cli.BoolFlag{Name: "force", Usage: "overwrite OUT.h5", DisableDefaultText: true},
			takeOverFlag()),
		Action: func(c *cli.Context) (err error) {
			if err := needArgs(c, 1, 1); err != nil {
				return err
			}
			sources := runFiles(c, c.StringSlice("west-data"))
			if len(sources) > 1 {
				return usageErrorf("a snapshot is of one run, and here are %d; choose one, as with -W %s", len(sources), sources[0])
			}
			file, err := westh5.Open(sources[0])
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, file.Close()) }()
			out := c.Args().First()
			if err := checkRunOutput(out, withConfig(c, sources[0])); err != nil {
				return err
			}
			options := westh5.Options{Force: c.Bool("force"), TakeOver: c.Bool("take-over")}
			if err := file.Snapshot(c.Context, out, options); err != nil {
				return err
			}
			fmt.Fprintf(stdout, "%s: copied from %s; complete iterations: %d\n", out, file.Path(), file.Finished())
			return nil
		},
	}
}
