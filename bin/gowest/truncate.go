package main

import (
	"cmp"
	"errors"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/run/wtools"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

func init() { register(truncateCommand) }

func truncateCommand() *cli.Command {
	return &cli.Command{
		Name: "truncate", Category: runCategory, Usage: "remove the last iterations from a west.h5 (w_truncate)",
		Description: "The next run resamples the last iteration that remains, and goes on from there. The\n" +
			"folders of external segments stay until their segments run again." + example("gowest truncate -n 51"),
		Flags: append([]cli.Flag{
			&cli.IntFlag{Name: "iter", Aliases: []string{"n"},
				Usage: "remove iteration `N` and all after it", DefaultText: "the current one"},
			runFileFlag(), takeOverFlag(),
		}, westpaFlags()...),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 0, 0); err != nil {
				return err
			}
			path, err := runFile(c, c.String("west-data"))
			if err != nil {
				return err
			}
			last, err := wtools.Truncate(path, c.Int("iter"), westh5.Options{TakeOver: c.Bool("take-over")})
			if err == nil {
				say(c, "%s: simulation data truncated after iteration %d", path, last)
			}
			return err
		},
	}
}

func runFileFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "west-data", Aliases: []string{"W"}, Usage: "use the west.h5 `FILE`", DefaultText: "as in west.cfg",
	}
}

// runFile returns the west.h5 that was given, else the one that west.cfg names.
// Nothing else in west.cfg matters here, and it need not exist.
func runFile(c *cli.Context, given string) (string, error) {
	config := westcfg.Path(c.String("rcfile"))
	if _, err := os.Stat(config); given != "" || errors.Is(err, os.ErrNotExist) && config == westcfg.FileName {
		return cmp.Or(given, "west.h5"), nil
	}
	cfg, err := westcfg.Read(config)
	if err != nil {
		return "", err
	}
	return cfg.Short(cfg.Data.File), cfg.Err("data.west_data_file")
}
