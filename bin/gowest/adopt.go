package main

import (
	"cmp"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/run/adopt"
)

func init() { register(adoptCommand) }

func adoptCommand() *cli.Command {
	return &cli.Command{
		Name: "adopt", Category: runCategory, ArgsUsage: "[DIR]",
		Usage: "point a WESTPA folder's scripts at gowest",
		Description: "Shows how each call of w_init, w_run and the like would change, in the shell and job scripts of\n" +
			"a folder. With --write it makes the change, and keeps each original as NAME" + adopt.BackupEnding + ".\n" +
			"Environments are still activated, and WESTPA's analysis tools stay as they are." +
			example("gowest adopt", "gowest adopt --write"),
		Flags: []cli.Flag{&cli.BoolFlag{Name: "write", Usage: "change the scripts", DisableDefaultText: true}},
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 0, 1); err != nil {
				return err
			}
			return adoptFolder(cmp.Or(c.Args().First(), "."), c.Bool("write"))
		},
	}
}

func adoptFolder(dir string, write bool) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	scripts, err := adopt.Scan(dir, westpaTools)
	if err != nil {
		return fmt.Errorf("cannot read the folder %s: %w", dir, err)
	}
	changes := adopt.Plan(scripts, program)
	for _, change := range changes {
		fmt.Fprintln(stdout, change.Diff())
	}
	switch {
	case len(changes) == 0:
		fmt.Fprintf(stdout, "no script in %s calls WESTPA's own w_init, w_run or the like\n", dir)
	case !write:
		fmt.Fprintf(stdout, "%s would change; add --write to do so, and keep the originals\n",
			counted(len(changes), "script"))
		return nil
	}
	for _, change := range changes {
		backup, err := change.Write(dir)
		if err != nil {
			return err
		}
		fmt.Fprintf(stdout, "%s now calls gowest; the original is %s\n", change.Name, backup)
	}
	return nil
}
