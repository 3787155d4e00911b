package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/run/wtools"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/boundaries"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

func init() { register(binsCommand) }

func binsCommand() *cli.Command {
	return &cli.Command{
		Name: "bins", Category: runCategory, Usage: "show how walkers fill the bins, or resample them into others (w_bins)",
		Description: "Without a subcommand, it is `bins info`." + example("gowest bins info --detail"),
		Flags:       binFlags(),
		Action: func(c *cli.Context) error {
			if c.Args().Present() {
				remedy := suggest.Remedy(c.Args().First(), []string{"info", "rebin", "learn"})
				return usageErrorf("bins has no subcommand %q; %s", c.Args().First(), remedy)
			}
			if err := checkBinFlags(c); err != nil {
				return err
			}
			return showBins(c)
		},
		Subcommands: []*cli.Command{{
			Name: "info", Usage: "count the starts of an iteration's segments by bin",
			Description: "The bins are those stored with the iteration, unless a flag gives others." +
				example("gowest bins info -n 20 --detail --bins-from-expr '[[0, 2.6, 12, inf]]'"),
			Flags: binFlags(), Before: checkBinFlags, Action: showBins,
		}, {
			Name: "rebin", Usage: "prepare the current iteration again, with other bins or counts",
			Description: "The bins and counts are those of west.cfg, unless flags give others. Later iterations\n" +
				"follow west.cfg in any case." + example("gowest bins rebin --target-counts 8 --confirm"),
			Flags: slices.Concat([]cli.Flag{
				&cli.BoolFlag{
					Name: "confirm", Usage: "change the file; without this, only show what would happen",
					DisableDefaultText: true,
				},
				&cli.StringFlag{
					Name: "target-counts", Usage: "want `COUNTS` walkers: one number, or one for each bin, joined by commas",
				},
				&cli.StringFlag{Name: "target-counts-from", Usage: "read those from `FILE`"},
				takeOverFlag(),
			}, binFlags()),
			Before: checkBinFlags, Action: rebin,
		}, binsLearnCommand()},
	}
}

func binFlags() []cli.Flag {
	return append([]cli.Flag{
		runFileFlag(),
		&cli.IntFlag{Name: "n-iter", Aliases: []string{"n"}, Usage: "take iteration `N`", DefaultText: "the current one"},
		&cli.BoolFlag{Name: "detail", Usage: "print a row for each bin", DisableDefaultText: true},
		&cli.BoolFlag{Name: "bins-from-system", Usage: "take the bins of west.cfg", DisableDefaultText: true},
		&cli.BoolFlag{Name: "bins-from-h5file", Usage: "take the bins stored with the iteration", DisableDefaultText: true},
		&cli.StringFlag{
			Name: "bins-from-expr", Aliases: []string{"binbounds"},
			Usage: "take the boundaries `LISTS`, one list for each dimension",
		},
		&cli.StringFlag{Name: "bins-from-file", Aliases: []string{"binfile"}, Usage: "take the key bins of the YAML `FILE`"},
		&cli.StringFlag{Name: "bins-from-function", Aliases: []string{"binfunc"}, Hidden: true},
	}, westpaFlags()...)
}

// checkBinFlags also hands down the flags that stood before the subcommand, as in w_bins.
func checkBinFlags(c *cli.Context) error {
	parent := c.Lineage()[1]
	for _, flag := range binFlags() {
		if name := flag.Names()[0]; parent.IsSet(name) && !c.IsSet(name) {
			if err := c.Set(name, fmt.Sprint(parent.Value(name))); err != nil {
				return err
			}
		}
	}
	return errors.Join(needArgs(c, 0, 0), atMostOne(c, "target-counts", "target-counts-from"),
		atMostOne(c, "bins-from-system", "bins-from-h5file", "bins-from-expr", "bins-from-file", "bins-from-function"))
}

// binsOf returns the bins that the flags name; without any, the stored ones if preferred and present.
func binsOf(c *cli.Context, census *wtools.Census, preferStored bool) (bins.Mapper, error) {
	switch {
	case c.IsSet("bins-from-function"):
		return nil, fmt.Errorf("--bins-from-function: %s needs Python, which this command does not start; "+
			"use --bins-from-expr or --bins-from-file", c.String("bins-from-function"))
	case c.IsSet("bins-from-file"):
		return westcfg.ReadBins(c.String("bins-from-file"))
	case c.IsSet("bins-from-expr"):
		grid, err := boundaries.ParseGrid(c.String("bins-from-expr"))
		if err != nil {
			return nil, err
		}
		return bins.NewRectilinear(grid)
	case c.Bool("bins-from-h5file"):
		return census.StoredBins()
	case preferStored && !c.Bool("bins-from-system"):
		if mapper, err := census.StoredBins(); !errors.Is(err, wtools.ErrNoStoredBins) {
			return mapper, err
		}
	}
	cfg, err := westcfg.Read(westcfg.Path(c.String("rcfile")))
	if err != nil {
		return nil, err
	}
	if cfg.System.Bins == nil {
		return nil, cfg.Err()
	}
	return cfg.System.Bins, nil
}

func showBins(c *cli.Context) error {
	path, err := runFile(c, c.String("west-data"))
	if err != nil {
		return err
	}
	census, err := wtools.ReadCensus(path, c.Int("n-iter"))
	if err != nil {
		return err
	}
	mapper, err := binsOf(c, census, true)
	if err != nil {
		return err
	}
	return census.Print(os.Stdout, mapper, c.Bool("detail"))
}

func rebin(c *cli.Context) error {
	cfg, err := loadConfig(c)
	if err != nil {
		return err
	}
	if c.IsSet("west-data") {
		cfg.Data.File, err = filepath.Abs(c.String("west-data"))
		if err != nil {
			return err
		}
	}
	census, err := wtools.ReadCensus(cfg.Short(cfg.Data.File), c.Int("n-iter"))
	if err != nil {
		return err
	}
	if !census.Current {
		return fmt.Errorf("only the current iteration can be prepared again; "+
			"gowest truncate -n %d goes back to before iteration %[1]d", census.Iteration)
	}
	mapper, err := binsOf(c, census, cfg.AdaptiveVoronoi != nil)
	if err != nil {
		return err
	}
	counts, err := targetCountsOf(c, cfg, mapper)
	if err := errors.Join(err, census.Fits(mapper)); err != nil {
		return err
	}
	folder, err := project.Load(cfg, projectOptions(c, work.Local(1)))
	if err != nil {
		return err
	}
	prepared, err := folder.Rebin(c.Context, mapper, counts, c.Bool("confirm"))
	if err != nil {
		return err
	}
	census.Weight, census.Starts.Coords = prepared.Weight, prepared.Pcoord
	if err := census.Print(os.Stdout, mapper, c.Bool("detail")); err != nil {
		return err
	}
	if !c.Bool("confirm") {
		say(c, "Nothing has changed; --confirm stores this.")
	}
	return nil
}

func targetCountsOf(c *cli.Context, cfg *westcfg.Config, mapper bins.Mapper) ([]int, error) {
	switch {
	case c.IsSet("target-counts"):
		return wtools.ParseTargetCounts(c.String("target-counts"), mapper.Len())
	case c.IsSet("target-counts-from"):
		text, err := textfile.Read(c.String("target-counts-from"))
		if err != nil {
			return nil, err
		}
		return wtools.ParseTargetCounts(text, mapper.Len())
	}
	return wtools.ConfiguredCounts(cfg.System.TargetCounts, mapper.Len())
}
