package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/run/adopt"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

func init() { register(checkCommand) }

func checkCommand() *cli.Command {
	return &cli.Command{
		Name: "check", Category: runCategory, ArgsUsage: "[MODEL | DIR]",
		Usage: "list a folder's problems without running it, or describe a model",
		Description: "Of a folder, by default this one, it checks west.cfg, the model or the scripts, the lists of\n" +
			"states, and whether an existing west.h5 can be continued. Of a model, it prints the\n" +
			"species, reactions, parameters and observables." + example("gowest check", "gowest check model.bngl --set k4=3.5"),
		Flags: slices.Concat(westpaFlags(), modelFlags(), []cli.Flag{jsonFlag()}),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 0, 1); err != nil {
				return err
			}
			name := c.Args().First()
			info, err := os.Stat(name)
			_, errConfig := os.Stat(filepath.Join(name, westcfg.FileName))
			switch {
			case name == "":
				return checkFolder(c, func() (*westcfg.Config, error) { return westcfg.Read(westcfg.Path(c.String("rcfile"))) })
			case err == nil && info.IsDir() && (errConfig == nil || !model.IsBuiltIn(name)):
				return checkFolder(c, func() (*westcfg.Config, error) {
					return westcfg.ReadIn(name, westcfg.Path(c.String("rcfile")))
				})
			case filepath.Ext(name) == ".cfg" || strings.HasPrefix(filepath.Base(name), westcfg.FileName):
				return checkFolder(c, func() (*westcfg.Config, error) {
					return westcfg.ReadIn(filepath.Dir(name), filepath.Base(name))
				})
			}
			return describeModel(c, name)
		},
	}
}

func checkFolder(c *cli.Context, read func() (*westcfg.Config, error)) error {
	if c.IsSet("set") || c.IsSet("count-pairs") || c.IsSet("substance") {
		return usageErrorf("--set, --count-pairs and --substance are for a MODEL; " +
			"a folder has ssa.parameters, ssa.count_pairs and ssa.substance in its west.cfg")
	}
	warnings, problems := []string{}, []string{}
	cfg, err := read()
	if err == nil {
		note := func(message string) {
			warn(message)
			warnings = append(warnings, message)
		}
		err = project.Check(c.Context, cfg, note)
		scripts, _ := adopt.Scan(cfg.Dir, westpaTools) // a folder that cannot be listed shows no scripts
		for _, bypass := range adopt.Bypasses(scripts) {
			note(bypass.Error())
		}
	}
	if err != nil {
		problems = linesOf(err)
	}
	if c.Bool("json") {
		if err := printJSON(map[string]any{"problems": problems, "warnings": warnings}); err != nil {
			return err
		}
	} else if err == nil {
		say(c, "%s: no problems; %s", cfg.Path, describeRun(cfg))
	}
	if err != nil {
		return errors.New(counted(len(problems), "problem") + ":\n" + strings.Join(problems, "\n"))
	}
	return nil
}

// linesOf takes joined errors apart.
func linesOf(err error) (lines []string) {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return []string{fmt.Sprint(err)}
	}
	for _, one := range joined.Unwrap() {
		lines = append(lines, linesOf(one)...)
	}
	return lines
}
