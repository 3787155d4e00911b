package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/view/progress"
)

// readingModel labels the meter while a model is read.
const readingModel = "reading the model"

// modelFlags are the flags of every command that reads a MODEL.
func modelFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "set", Usage: "override a parameter, and what depends on it, with `NAME=VALUE`"},
		&cli.BoolFlag{
			Name: "count-pairs", DisableDefaultText: true,
			Usage: "read an SBML law k*S*S for a reaction of two S as k*S*(S-1)",
		},
		&cli.StringFlag{
			Name: "substance", DefaultText: "decided from the file",
			Usage: "read SBML's units as declared, or each as one molecule: `declared|counts`",
		},
	}
}

func modelOptions(c *cli.Context) (model.Options, error) {
	set, err := model.ParseSet(c.StringSlice("set"))
	if err == nil {
		err = model.CheckSubstance(c.String("substance"))
	}
	if err != nil {
		return model.Options{}, usageErrorf("%v", err)
	}
	return model.Options{
		Set: set, CountPairs: c.Bool("count-pairs"), Substance: c.String("substance"), Warn: warn,
	}, nil
}

func loadModel(c *cli.Context, nameOrPath string) (*network.Network, error) {
	options, err := modelOptions(c)
	if err != nil {
		return nil, err
	}
	reading := progress.New(readingModel, 0)
	defer reading.Done()
	options.Warn = warnBeside(reading)
	return model.Load(nameOrPath, options)
}
