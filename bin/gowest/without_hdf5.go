//go:build !cgo

package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// withoutData are the commands for a run's folder that can do without its west.h5.
var withoutData = []string{"new", "check", "links", "worker"}

// Files are initialised in the order of their names, so the commands that need west.h5 are registered by now.
func init() {
	for i, command := range commands {
		commands[i] = func() *cli.Command { return refusing(command()) }
	}
}

// refusing makes a command that needs west.h5 fail at once. Package westh5 would refuse
// too, but only after the command had generated a network, made folders or waited for workers.
func refusing(command *cli.Command) *cli.Command {
	usesRuns := command.Category == runCategory || command.Category == analyseCategory
	if usesRuns && !slices.Contains(withoutData, command.Name) {
		refuse := func(*cli.Context) error { return fmt.Errorf("%s: %w", command.Name, hdf5.Available()) }
		command.Action = refuse
		for _, subcommand := range command.Subcommands {
			subcommand.Action = refuse
		}
	}
	return command
}
