package main

import (
	"strings"
	"testing"

	"github.com/urfave/cli/v2"
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	var check func(path string, commands []*cli.Command)
	check = func(path string, commands []*cli.Command) {
		for _, command := range commands {
			_, examples, found := strings.Cut(command.Description, "Example:")
			if name := path + " " + command.Name; !found || !strings.Contains(examples, name) {
				t.Errorf("%s has no example", name)
			}
			for line := range strings.Lines(examples) {
				endsCommand := func(r rune) bool { return r == '&' || r == '|' || r == '#' }
				words := strings.Fields(strings.FieldsFunc(line+" ", endsCommand)[0])
				if len(words) > 0 && words[0] == "gowest" {
					if _, err := flagsFirst(newApp(), words); err != nil {
						t.Errorf("%s: %v", strings.TrimSpace(line), err)
					}
				}
			}
			check(path+" "+command.Name, command.Subcommands)
		}
	}
	check("gowest", newApp().Commands)
}
