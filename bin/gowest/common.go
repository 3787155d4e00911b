package main

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/view/progress"
)

func seedFlag() cli.Flag {
	return &cli.Uint64Flag{Name: "seed", Usage: "seed the random streams with `N`", DefaultText: "drawn, and reported"}
}

// seedOf returns --seed, or draws a seed small enough to survive any JSON reader.
func seedOf(c *cli.Context) uint64 {
	if c.IsSet("seed") {
		return c.Uint64("seed")
	}
	return rand.Uint64N(1 << 53)
}

func workersFlag() cli.Flag {
	return &cli.IntFlag{
		Name: "n-workers", Usage: "run `N` segments at a time", EnvVars: []string{"WM_N_WORKERS"},
		Value: runtime.GOMAXPROCS(0), DefaultText: "the CPUs that this process may use",
		Action: func(_ *cli.Context, workers int) error {
			if workers < 0 {
				return usageErrorf("--n-workers is %d; it cannot be negative", workers)
			}
			return nil
		},
	}
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print the result as one JSON object", DisableDefaultText: true}
}

func printJSON(result any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// warned holds every warning so far, since a program that reads JSON does not see standard error.
var warned struct {
	sync.Mutex
	messages []string
}

// warn tells the user of something that does not stop the command.
func warn(message string) { warnBeside(nil)(message) }

// warnBeside returns a warn that does not tear a meter's bar.
func warnBeside(meter *progress.Meter) func(string) {
	return func(message string) {
		warned.Lock()
		defer warned.Unlock()
		warned.messages = append(warned.messages, message)
		meter.Println("warning: " + message)
	}
}

func warnings() []string {
	warned.Lock()
	defer warned.Unlock()
	return append([]string{}, warned.messages...)
}

// example formats the example that ends a command's description.
func example(lines ...string) string {
	return "\n\nExample:\n   " + strings.Join(lines, "\n   ")
}

// needArgs checks the number of positional arguments.
func needArgs(c *cli.Context, least, most int) error {
	if c.NArg() < least || c.NArg() > most {
		return usageErrorf("usage: %s %s; got %d arguments %q (put a condition in quotes)",
			c.Command.HelpName, c.Command.ArgsUsage, c.NArg(), c.Args().Slice())
	}
	return nil
}
