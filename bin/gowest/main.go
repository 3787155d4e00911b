// Command gowest measures rare events in reaction networks by weighted
// ensemble. Each command has a file here: flags in, text out, no science.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/interrupt"
	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
)

// Exit statuses other than 0.
const (
	statusError  = 1
	statusUsage  = 2
	statusBudget = 3
)

// The headings of the command list.
const (
	askCategory     = "1. Ask about a model"
	runCategory     = "2. Run a folder"
	analyseCategory = "3. Analyse a west.h5"
)

var commands []func() *cli.Command

// register adds a command; its file calls this from init.
func register(command func() *cli.Command) { commands = append(commands, command) }

// westpaTools are the commands that stand in for WESTPA's w_ tools.
var westpaTools = []string{"init", "run", "truncate", "states", "bins", "fork"}

// calledAs is gowest, or the name of the tool for which it stands in.
var calledAs string

func main() { os.Exit(execute(os.Args)) }

func execute(args []string) (status int) {
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(os.Stderr, "gowest: internal error: %v; please report it with the command and its input\n", fault)
			status = statusError
		}
	}()
	ctx, stop := interrupt.Context()
	defer stop()
	defer bridge.CloseAll()
	// The same signal ends the tee in "gowest run | tee log", and a broken pipe must not cut the last commit short.
	context.AfterFunc(ctx, func() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) })

	err := dispatch(ctx, args)
	if err == nil {
		err = stdout.err
	}
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) && err.Error() == context.Canceled.Error() {
		err = errors.New("interrupted")
	}
	if err.Error() != "" {
		fmt.Fprintln(os.Stderr, "gowest:", err)
	}
	if coded := (*statusErr)(nil); errors.As(err, &coded) {
		return coded.status
	}
	return statusError
}

func dispatch(ctx context.Context, args []string) error {
	app := newApp()
	var overridable []cli.Flag
	if len(args) > 1 && strings.HasPrefix(args[1], "w_") && slices.Contains(westpaTools, args[1][2:]) {
		args = args[1:] // as gowest adopt writes it
	}
	calledAs = filepath.Base(args[0])
	if tool, linked := strings.CutPrefix(calledAs, "w_"); linked && slices.Contains(westpaTools, tool) {
		args = append([]string{"gowest", tool}, asArgparse(app.Command(tool), args[1:])...)
		// WESTPA's usual run.sh is w_run --work-manager processes "$@". Such flags change no result.
		overridable = workManagerFlags()
	}
	switch {
	case len(args) > 1 && args[1] == completeWord:
		for _, candidate := range completions(app, args[2:]) {
			fmt.Fprintln(stdout, candidate)
		}
		return nil
	case slices.Contains(args[1:min(len(args), 3)], "--version"):
		return printVersion()
	}
	args, err := flagsFirst(app, args, overridable...)
	if err != nil {
		return err
	}
	return app.RunContext(ctx, args)
}

func newApp() *cli.App {
	app := &cli.App{
		Writer:      stdout,
		Name:        "gowest",
		Usage:       "rare events in reaction networks, by weighted ensemble",
		Description: "Every command has --help." + example("gowest prob futile 'S1 > 90' --at 100"),
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "version",
				Usage: "print the commit, the HDF5 version and the CPU path", DisableDefaultText: true},
		},
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              onUsageError,
		Action:                    unknownCommand,
	}
	for _, command := range commands {
		app.Commands = append(app.Commands, command())
	}
	equip(app.Commands)
	return app
}

// equip gives every command the same handling of wrong usage.
func equip(list []*cli.Command) {
	for _, command := range list {
		command.OnUsageError = onUsageError
		command.HideHelpCommand = true
		equip(command.Subcommands)
	}
}

func onUsageError(c *cli.Context, err error, _ bool) error {
	return usageErrorf("%v; see %s --help", err, c.Command.HelpName)
}

func unknownCommand(c *cli.Context) error {
	if !c.Args().Present() {
		return cli.ShowAppHelp(c)
	}
	var names []string
	for _, command := range c.App.Commands {
		names = append(names, command.Name)
	}
	return usageErrorf("unknown command %q; %s", c.Args().First(), suggest.Remedy(c.Args().First(), names))
}

// statusErr is an error that ends the program with a status of its own.
type statusErr struct {
	error
	status int
}

func usageErrorf(format string, args ...any) error {
	return &statusErr{fmt.Errorf(format, args...), statusUsage}
}
