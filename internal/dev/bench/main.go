// Command bench measures gowest beside its peers, interleaved in one run, and
// prints a Markdown table. `make bench` runs it from the top of the repository;
// arguments pick sections. Each section has a file here.
package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
)

var sections = map[string]func(*suite) error{}

// register adds a section; its file calls this from init.
func register(name string, section func(*suite) error) { sections[name] = section }

func main() {
	rounds := flag.Int("rounds", 5, "measure everything this many times")
	flag.Parse()
	if err := run(flag.Args(), *rounds); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(names []string, rounds int) error {
	known := slices.Sorted(maps.Keys(sections))
	if len(names) == 0 {
		names = known
	}
	s, err := newSuite(rounds)
	if err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)
	fmt.Println("| Work | gowest | Peer | Its figure | Ratio | Must reach |\n|---|---|---|---|---|---|")
	for _, name := range names {
		if sections[name] == nil {
			return fmt.Errorf("there is no section %q; choose from %v", name, known)
		}
		if err := sections[name](s); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return s.describeMachine()
}
