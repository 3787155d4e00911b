package main

import (
	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/ask"
)

func init() { register(mfptCommand) }

func mfptCommand() *cli.Command {
	return &cli.Command{
		Name: "mfpt", Category: askCategory, Usage: "the mean time until a condition first holds",
		ArgsUsage: "MODEL COND",
		Description: "Prints the mean first-passage time from the model's initial state to COND.\n" + questionHelp +
			example("gowest mfpt switch 'g1 >= 50'", "gowest mfpt model.bngl 'I == 0' --error 0.03 --budget 90s"),
		Flags: questionFlags(),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 2, 2); err != nil {
				return err
			}
			return answerQuestion(c, ask.Question{Kind: ask.MFPT})
		},
	}
}
