package main

import (
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/progress"
	"github.com/gowest-sim/gowest/internal/view/report"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
)

func init() { register(reportCommand) }

func reportCommand() *cli.Command {
	return &cli.Command{
		Name: "report", Category: analyseCategory, ArgsUsage: "[FILE...]",
		Usage: "one HTML page about a run: settings, distribution, flux, bins, weights, paths",
		Description: "Writes a page that needs no network, and prints its path. The page warns of a flux that has not\n" +
			"settled, a tail that rests on one lineage, and walkers piling up in the last bin." + replicatesHelp +
			example("gowest report", "gowest report run*/west.h5 --first-iter 150 --title 'Toggle switch' -o switch.html"),
		Flags: analysisFlags("the page (default: report.html)",
			&cli.StringFlag{Name: "title", Usage: "head the page with `TEXT`", DefaultText: "the folder's name"},
			&cli.StringSliceFlag{Name: "of",
				Usage: "show the distribution of `EXPR`; may be repeated", DefaultText: "the coordinate"},
			&cli.StringFlag{Name: "where", Usage: "also give the probability of `COND`, and show paths that lead there"},
			jsonFlag(),
		),
		Action: func(c *cli.Context) error {
			if !c.IsSet("output") {
				if err := c.Set("output", "report.html"); err != nil {
					return err
				}
			}
			if len(c.StringSlice("output")) > 1 {
				return usageErrorf("a report is one file; give -o once")
			}
			path := c.StringSlice("output")[0]
			return analyse(c, c.Args().Slice(), func(runs *analysis.Runs) error { return writeReport(c, runs, path) })
		},
	}
}

func writeReport(c *cli.Context, runs *analysis.Runs, path string) error {
	meter := progress.New("report", 0)
	page, err := report.Build(c.Context, runs, report.Options{
		Range: iterationRange(c), Title: c.String("title"), Of: c.StringSlice("of"), Where: c.String("where"),
		ReadBins: pickle.Decode,
		Progress: func(note string) { meter.Set(0, note) },
	})
	meter.Done()
	if err != nil {
		return err
	}
	if err := page.Save(path); err != nil {
		return err
	}
	warnAll(page.Warnings)
	path, err = filepath.Abs(path)
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return printJSON(map[string]any{"path": path, "warnings": listOf(page.Warnings)})
	}
	_, err = fmt.Fprintln(stdout, path)
	return err
}
