package main

import (
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/ask"
)

func init() { register(probCommand) }

func probCommand() *cli.Command {
	return &cli.Command{
		Name: "prob", Category: askCategory, Usage: "the probability of a condition, however small",
		ArgsUsage: "MODEL COND --at T | --by T | --steady",
		Description: "Prints the probability that COND holds at a time, has held by a time, or holds in the\n" +
			"steady state, starting from the model's initial state.\n" + questionHelp +
			example("gowest prob futile 'S1 > 90' --at 100", "gowest prob schlogl 'X >= 700' --steady --error 0.03",
				"gowest prob model.bngl 'A == 0 || B > 50' --by 10 --out runs"),
		Flags: slices.Concat([]cli.Flag{
			&cli.Float64Flag{Name: "at", Usage: "COND holds at time `T`", DefaultText: "none"},
			&cli.Float64Flag{Name: "by", Usage: "COND has held at some moment up to time `T`", DefaultText: "none"},
			&cli.BoolFlag{Name: "steady", Usage: "COND holds in the steady state", DisableDefaultText: true},
		}, questionFlags()),
		Action: prob,
	}
}

func prob(c *cli.Context) error {
	if err := needArgs(c, 2, 2); err != nil {
		return err
	}
	var questions []ask.Question
	if c.IsSet("at") {
		questions = append(questions, ask.Question{Kind: ask.At, Time: c.Float64("at")})
	}
	if c.IsSet("by") {
		questions = append(questions, ask.Question{Kind: ask.By, Time: c.Float64("by")})
	}
	if c.Bool("steady") {
		questions = append(questions, ask.Question{Kind: ask.Steady})
	}
	if len(questions) != 1 {
		return usageErrorf("say when, with exactly one of --at T, --by T and --steady")
	}
	if time := questions[0].Time; !(time >= 0) || math.IsInf(time, 0) {
		return usageErrorf("the time is %g; give a finite time that is not negative, or --steady", time)
	}
	return answerQuestion(c, questions[0])
}
