package main

import (
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/flagvalue"
)

// fractionFlags are the numbers that may be given as percentages.
var fractionFlags = []string{"error"}

// flagValues reads the values of one command line by their flags' types. The cli package,
// which would read 010 as 8 and let the last of two values win, sees only plain spellings.
type flagValues struct {
	given flagvalue.Given
	// overridable are the flags whose last value wins, with a warning.
	overridable []cli.Flag
}

// readerOf also returns the flag's list of variables, if the cli package would misread those.
func readerOf(flag cli.Flag) (read flagvalue.Reader, variables *[]string) {
	switch flag := flag.(type) {
	case *cli.IntFlag:
		return flagvalue.Int, &flag.EnvVars
	case *cli.Int64Flag:
		return flagvalue.Int, &flag.EnvVars
	case *cli.UintFlag:
		return flagvalue.Uint64, &flag.EnvVars
	case *cli.Uint64Flag:
		return flagvalue.Uint64, &flag.EnvVars
	case *cli.Float64Flag:
		if slices.Contains(fractionFlags, flag.Name) {
			return flagvalue.Fraction, &flag.EnvVars
		}
		return flagvalue.Float, &flag.EnvVars
	case *cli.DurationFlag:
		return flagvalue.Duration, &flag.EnvVars
	case *cli.BoolFlag:
		return flagvalue.Bool, &flag.EnvVars
	}
	return flagvalue.Text, nil
}

// argument returns --name=value, for the text that source, a flag as typed or a variable, held.
func (v flagValues) argument(flag cli.Flag, source, text string) (string, error) {
	read, _ := readerOf(flag)
	plain, err := read.Read(source, text)
	if err != nil {
		return "", usageErrorf("%v", err)
	}
	name := flag.Names()[0]
	argument := "--" + name + "=" + plain
	if list, ok := flag.(cli.DocGenerationSliceFlag); ok && list.IsSliceFlag() {
		return argument, nil
	}
	if err := v.given.Add(name, plain); err != nil {
		if flagNamed(v.overridable, name) == nil {
			return "", usageErrorf("%v", err)
		}
		warn(err.Error() + ", and as in WESTPA the last is used")
	}
	return argument, nil
}

// fromVariables returns arguments for the flags that only the environment
// gives, and takes those variables away from the cli package.
func (v flagValues) fromVariables(command *cli.Command) (arguments []string, err error) {
	// The help lists the variables.
	if v.given["help"] == "true" {
		return nil, nil
	}
	for _, flag := range command.Flags {
		_, variables := readerOf(flag)
		if variables == nil {
			continue
		}
		for _, variable := range *variables {
			_, given := v.given[flag.Names()[0]]
			if given || os.Getenv(variable) == "" {
				continue
			}
			argument, err := v.argument(flag, variable, os.Getenv(variable))
			if err != nil {
				return nil, err
			}
			arguments = append(arguments, argument)
		}
		*variables = nil
	}
	return arguments, nil
}

func flagNamed(flags []cli.Flag, name string) cli.Flag {
	for _, flag := range flags {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
	}
	return nil
}
