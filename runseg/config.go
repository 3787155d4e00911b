package main

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// readConfig reads the run's west.cfg: the one that w_run or w_init was given
// with -r, else $WESTRC, else west.cfg in $WEST_SIM_ROOT.
func readConfig() (*westcfg.Config, error) {
	root := cmp.Or(os.Getenv("WEST_SIM_ROOT"), ".")
	return westcfg.ReadIn(root, westcfg.Path(managersFile()))
}

// managersFile returns the -r of the WESTPA tool that started this process,
// perhaps through a script. WESTPA passes it on in no other way, and the wrong
// file would quietly give the wrong dynamics.
func managersFile() string {
	const generations = 3
	id := strconv.Itoa(os.Getppid())
	for range generations {
		args, parent := describeProcess(id)
		isTool := func(arg string) bool {
			return slices.Contains([]string{"w_run", "w_init", "w_states"}, filepath.Base(arg))
		}
		if at := slices.IndexFunc(args, isTool); at >= 0 {
			if file := rcFlag(args[at+1:]); file != "" {
				return within(folderOfProcess(id), file)
			}
			break
		}
		if parent == "" {
			break
		}
		id = parent
	}
	return ""
}

func rcFlag(args []string) (file string) {
	for i, arg := range args {
		name, value, joined := strings.Cut(arg, "=")
		named := name == "-r" || len(name) >= len("--rc") && strings.HasPrefix("--rcfile", name)
		switch {
		case named && joined:
			file = value
		case named && i+1 < len(args):
			file = args[i+1]
		case strings.HasPrefix(arg, "-r") && !strings.HasPrefix(name, "-rcfile"):
			file = arg[len("-r"):]
		}
	}
	return file
}
