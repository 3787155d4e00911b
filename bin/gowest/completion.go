package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/models"
)

func init() { register(completionCommand) }

// completeWord is the first argument by which the scripts ask for candidates.
const completeWord = "__complete"

const bashCompletion = `_gowest() {
	local IFS=$'\n'
	COMPREPLY=($(gowest ` + completeWord + ` "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
	if ((COMP_CWORD > 1)); then COMPREPLY+=($(compgen -f -- "${COMP_WORDS[COMP_CWORD]}")); fi
}
complete -o filenames -F _gowest gowest
`

var completionScripts = map[string]string{
	"bash": bashCompletion,
	"zsh": `_gowest() {
	compadd -- ${(f)"$(gowest ` + completeWord + ` "${(@)words[2,CURRENT]}" 2>/dev/null)"}
	if ((CURRENT > 2)); then _files; fi
}
compdef _gowest gowest
`,
	"fish": "complete -c gowest -a '(gowest " + completeWord +
		" (commandline -opc)[2..-1] (commandline -ct | string collect -a))'\n",
}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Usage: "print the script that lets a shell complete commands and flags",
		ArgsUsage:   "bash|zsh|fish",
		Description: "Load it from your shell's start-up file." + example("source <(gowest completion bash)"),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, 1); err != nil {
				return err
			}
			script, known := completionScripts[c.Args().First()]
			if !known {
				return usageErrorf("no completion for %q; %s",
					c.Args().First(), suggest.Remedy(c.Args().First(), []string{"bash", "zsh", "fish"}))
			}
			fmt.Fprint(stdout, script)
			return nil
		},
	}
}

// completions returns what the last of the words typed could become. Files are the shell's to add.
func completions(app *cli.App, words []string) (candidates []string) {
	if len(words) == 0 {
		return nil
	}
	typed := words[len(words)-1]
	command := &cli.Command{Subcommands: app.Commands, Flags: append(app.Flags, cli.HelpFlag)}
	for _, word := range words[:len(words)-1] {
		if sub := command.Command(word); sub != nil {
			command = sub
		}
	}
	for _, flag := range append(command.VisibleFlags(), cli.HelpFlag) {
		if strings.HasPrefix(typed, "-") {
			candidates = append(candidates, "--"+flag.Names()[0])
		}
	}
	for _, sub := range command.VisibleCommands() {
		candidates = append(candidates, sub.Name)
	}
	if len(words) == 2 && strings.Contains(command.ArgsUsage, "MODEL") {
		candidates = append(candidates, models.Names()...)
	}
	slices.Sort(candidates)
	return slices.DeleteFunc(slices.Compact(candidates), func(word string) bool { return !strings.HasPrefix(word, typed) })
}
