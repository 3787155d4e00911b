package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/run/wtools"
)

func init() { register(linksCommand) }

func linksCommand() *cli.Command {
	return &cli.Command{
		Name: "links", Category: runCategory, ArgsUsage: "DIR",
		Usage: "make links named w_init, w_run and so on, which run gowest",
		Description: "With DIR ahead of WESTPA in PATH, existing init.sh and run.sh scripts use gowest, and\n" +
			"WESTPA's analysis tools stay as they are." +
			example(`gowest links ~/gowest-links && export PATH=~/gowest-links:$PATH`),
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "force", Usage: "replace files that have those names", DisableDefaultText: true},
		},
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, 1); err != nil {
				return err
			}
			program, err := os.Executable()
			if err != nil {
				return err
			}
			dir, err := filepath.Abs(c.Args().First())
			if err != nil {
				return err
			}
			if err := wtools.Link(dir, program, westpaTools, c.Bool("force")); err != nil {
				return err
			}
			_, err = fmt.Fprintf(stdout, "w_%s now run gowest. To use them:\nexport PATH=%s:\"$PATH\"\n",
				strings.Join(westpaTools, ", w_"), shellWord(dir))
			return err
		},
	}
}
