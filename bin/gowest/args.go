package main

import (
	"slices"
	"strings"
	"unicode"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/flagvalue"
	"github.com/gowest-sim/gowest/internal/base/suggest"
)

// flagsFirst moves each command's flags ahead of its positional arguments,
// because the cli package stops reading flags at the first of those. It checks
// their values on the way; only the overridable flags may be given two.
func flagsFirst(app *cli.App, args []string, overridable ...cli.Flag) ([]string, error) {
	if len(args) < 2 {
		return args, nil
	}
	command := app.Command(args[1])
	if command == nil {
		return args, nil
	}
	rest, err := reorder(command, args[2:], flagValues{flagvalue.Given{}, overridable})
	return append(slices.Clone(args[:2]), rest...), err
}

func reorder(command *cli.Command, args []string, values flagValues) ([]string, error) {
	var flags, positional []string
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			positional = append(positional, args...)
			break
		}
		if !looksLikeFlag(arg) {
			if sub := command.Command(arg); sub != nil && positional == nil {
				rest, err := reorder(sub, args, values)
				return slices.Concat(flags, []string{arg}, rest), err
			}
			positional = append(positional, arg)
			continue
		}
		typed, text, joined := strings.Cut(arg, "=")
		flag, err := findFlag(command, strings.TrimLeft(typed, "-"))
		switch {
		case err != nil:
			return nil, err
		case joined:
		case !takesValue(flag):
			text = "true"
		case len(args) == 0:
			return nil, usageErrorf("%s needs a value", arg)
		default:
			text, args = args[0], args[1:]
		}
		argument, err := values.argument(flag, typed, text)
		if err != nil {
			return nil, err
		}
		flags = append(flags, argument)
	}
	inherited, err := values.fromVariables(command)
	if positional != nil {
		positional = slices.Insert(positional, 0, "--")
	}
	return slices.Concat(flags, inherited, positional), err
}

// asArgparse rewrites what Python's argparse allows in WESTPA's scripts: a value
// joined to a one-letter flag (-n5), and a long flag cut short (--n-work).
func asArgparse(command *cli.Command, args []string) []string {
	var names []string
	for _, c := range append([]*cli.Command{command}, command.Subcommands...) {
		for _, flag := range c.Flags {
			names = append(names, flag.Names()...)
		}
	}
	slices.Sort(names)
	names, args = slices.Compact(names), slices.Clone(args)
	for i, arg := range args {
		flag, _, _ := strings.Cut(arg, "=")
		name := strings.TrimLeft(flag, "-")
		if !looksLikeFlag(arg) || slices.Contains(names, name) {
			continue
		}
		longer := slices.DeleteFunc(slices.Clone(names), func(known string) bool { return !strings.HasPrefix(known, name) })
		if long := strings.HasPrefix(arg, "--"); long && len(longer) == 1 {
			args[i] = "--" + longer[0] + arg[len(flag):]
		} else if !long && slices.Contains(names, name[:1]) {
			args[i] = arg[:2] + "=" + arg[2:]
		}
	}
	return args
}

// looksLikeFlag tells a flag from a negative number or a condition such as "-X > 3".
func looksLikeFlag(arg string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
	return strings.HasPrefix(arg, "-") && name != "" && unicode.IsLetter(rune(name[0])) &&
		!strings.ContainsAny(name, " <>+*()")
}

func takesValue(flag cli.Flag) bool {
	valued, ok := flag.(cli.DocGenerationFlag)
	return ok && valued.TakesValue()
}

func findFlag(command *cli.Command, name string) (cli.Flag, error) {
	if flag := flagNamed(append(slices.Clone(command.Flags), cli.HelpFlag), name); flag != nil {
		return flag, nil
	}
	var known []string
	for _, flag := range command.Flags {
		known = append(known, "--"+flag.Names()[0])
	}
	if nearest := suggest.Nearest("--"+name, known); nearest != "" {
		return nil, usageErrorf("%s has no flag --%s; did you mean %s?", command.Name, name, nearest)
	}
	return nil, usageErrorf("%s has no flag --%s; see its --help", command.Name, name)
}
