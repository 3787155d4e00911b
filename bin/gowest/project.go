package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// westpaFlags are the flags that all of WESTPA's run tools take.
func westpaFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "rcfile", Aliases: []string{"r"},
			Usage: "read the configuration from `FILE`", DefaultText: "$WESTRC, or west.cfg"},
		&cli.BoolFlag{Name: "quiet", Usage: "print only warnings and errors", DisableDefaultText: true},
		&cli.BoolFlag{Name: "verbose", Aliases: []string{"debug"}, Usage: "print more", DisableDefaultText: true},
	}
}

// loadConfig reads the west.cfg that the flags name, shows its warnings, and starts any Python of the folder's.
func loadConfig(c *cli.Context) (*westcfg.Config, error) {
	cfg, err := westcfg.Load(westcfg.Path(c.String("rcfile")))
	if cfg != nil {
		for _, warning := range cfg.Warnings {
			warn(warning.Error())
		}
	}
	if err != nil {
		return nil, err
	}
	return cfg, bridge.Describe(c.Context, cfg)
}

// projectOptions gathers those of --seed, --reseed, --force and --take-over that a command has.
func projectOptions(c *cli.Context, pool work.Pool) project.Options {
	options := project.Options{Pool: pool, Force: c.Bool("force"), TakeOver: c.Bool("take-over"), Warn: warn}
	options.Reseed = c.Bool("reseed")
	if c.IsSet("seed") {
		options.Seed = new(c.Uint64("seed"))
	}
	return options
}

// say prints a line of a run tool's result, unless --quiet is given.
func say(c *cli.Context, format string, args ...any) {
	if !c.Bool("quiet") {
		fmt.Fprintf(stdout, format+"\n", args...)
	}
}

// counted writes a number with its noun, such as "1 walker" or "820,000 segments".
func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	digits := fmt.Sprint(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits + " " + noun + "s"
}
