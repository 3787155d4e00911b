package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/view/progress"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

const replicatesHelp = "\nSeveral files are independent replicates, and errors come from the spread between them.\n" +
	"A folder means its west.h5, or else its replicates; no argument means this folder."

// analysisFlags are those of every analysis command, after its own.
func analysisFlags(outputs string, own ...cli.Flag) []cli.Flag {
	return append(own,
		&cli.IntFlag{Name: "first-iter", Usage: "begin with iteration `N`", DefaultText: "1"},
		&cli.IntFlag{Name: "last-iter", Usage: "end with iteration `N`", DefaultText: "the last complete one"},
		&cli.Float64Flag{Name: "tau", Usage: "the time `T` per iteration, for a file that does not record it",
			DefaultText: "from the file"},
		&cli.StringSliceFlag{Name: "west-data", Aliases: []string{"W"}, Usage: "analyse `FILE`, as if it were an argument"},
		&cli.StringFlag{Name: "rcfile", Aliases: []string{"r"},
			Usage: "take the file's name and analysis schemes from `CFG`", DefaultText: "$WESTRC, or west.cfg"},
		&cli.StringSliceFlag{Name: "output", Aliases: []string{"o"}, Usage: "write `FILE`: " + outputs},
	)
}

// momentFlags choose one iteration.
func momentFlags() []cli.Flag {
	return []cli.Flag{
		&cli.Float64Flag{Name: "at", Usage: "take the segments that end at time `T`", DefaultText: "the last"},
		&cli.IntFlag{Name: "iter", Usage: "take the end of iteration `N`", DefaultText: "the last complete one"},
	}
}

// analyse opens the files that a command names, and calls action with them.
func analyse(c *cli.Context, files []string, action func(*analysis.Runs) error) error {
	for _, name := range []string{"first-iter", "last-iter", "iter"} {
		if c.IsSet(name) && c.Int(name) < 1 {
			return usageErrorf("--%s is %d; iterations count from 1", name, c.Int(name))
		}
	}
	files = runFiles(c, append(c.StringSlice("west-data"), files...))
	runs, err := analysis.Open(files...)
	if err != nil {
		return err
	}
	defer runs.Close()
	if c.IsSet("tau") {
		if err := runs.SetTau(c.Float64("tau")); err != nil {
			return err
		}
	}
	config, configErr := westcfg.Read(westcfg.Path(c.String("rcfile")))
	if runs.Tau() == 0 && configErr == nil && config.SSA != nil && config.SSA.Tau > 0 {
		warn(fmt.Sprintf("%s does not record tau, so times are in iterations; for this folder's, add --tau %v",
			files[0], config.SSA.Tau))
	}
	if err := checkOutputs(c, files); err != nil {
		return err
	}
	if c.Command.Name != "report" { // which has one meter for all its analyses
		runs.SetProgress(passMeter(c))
	}
	return action(runs)
}

// passMeter shows each pass over the files, but for one whose results go to the terminal as they come.
func passMeter(c *cli.Context) func(pass string, done, total int) {
	printing := !c.IsSet("output") || c.Bool("json") || c.Bool("csv")
	streams := printing && term.IsTerminal(int(os.Stdout.Fd()))
	var meter *progress.Meter
	return func(pass string, done, total int) {
		switch {
		case pass == analysis.PassEvolution && streams:
		case done == 0:
			meter = progress.New(pass, float64(total))
		case done == total:
			meter.Done()
		default:
			meter.Set(float64(done), "")
		}
	}
}

// runFiles takes a folder to mean its run or else its replicates, and no argument to mean this folder's.
func runFiles(c *cli.Context, args []string) (files []string) {
	if len(args) == 0 {
		return runOrReplicates(configuredDataFile(westcfg.Path(c.String("rcfile"))))
	}
	for _, path := range args {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			files = append(files, runOrReplicates(filepath.Join(path, "west.h5"))...)
		} else {
			files = append(files, path)
		}
	}
	return files
}

func runOrReplicates(dataFile string) (files []string) {
	folder, name := filepath.Split(dataFile)
	if filepath.Base(folder) != project.ReplicatesDir {
		folder = filepath.Join(folder, project.ReplicatesDir)
	}
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name(), name)
		if _, err := os.Stat(path); err == nil {
			files = append(files, path)
		}
	}
	if files == nil {
		return []string{dataFile}
	}
	if !hasResults(dataFile) {
		return files
	}
	warn(fmt.Sprintf("this is %s alone; for the %d replicates beside it, give %s as the argument",
		dataFile, len(files), folder))
	return []string{dataFile}
}

// hasResults is also true of a file that cannot be read, so that its fault is reported.
func hasResults(path string) bool {
	if _, err := os.Stat(path); err != nil {
		return false
	}
	file, err := westh5.Open(path)
	if err != nil {
		return true
	}
	defer file.Close()
	return file.Finished() > 0
}

func configuredDataFile(configPath string) string {
	if config, err := westcfg.Read(configPath); err == nil {
		return relativeIfInside(config.Data.File)
	}
	return "west.h5"
}

func iterationRange(c *cli.Context) analysis.Range {
	return analysis.Range{First: c.Int("first-iter"), Last: c.Int("last-iter")}
}

// momentOrRange returns the iteration or the range that the flags name. Without any, it is all iterations or the last.
func momentOrRange(c *cli.Context, runs *analysis.Runs, all bool) (analysis.Range, error) {
	ranged := all || c.IsSet("first-iter") || c.IsSet("last-iter")
	switch {
	case c.IsSet("at") && c.IsSet("iter"):
		return analysis.Range{}, usageErrorf("give --at or --iter, not both")
	case ranged && (c.IsSet("at") || c.IsSet("iter")):
		return analysis.Range{}, usageErrorf("--at and --iter name one moment, and the other flags a range; " +
			"give one or the other")
	case ranged:
		return runs.Resolve(iterationRange(c))
	case c.IsSet("at"):
		return runs.At(c.Float64("at"))
	}
	n := cmp.Or(c.Int("iter"), runs.Iterations())
	return runs.Resolve(analysis.Range{First: n, Last: n})
}

// analysisScope is the part of every JSON result that says what was analysed.
type analysisScope struct {
	Unit       string   `json:"unit"`
	Tau        *float64 `json:"tau"`
	FirstIter  int      `json:"first_iter"`
	LastIter   int      `json:"last_iter"`
	Replicates int      `json:"replicates"`
}

func scopeOf(runs *analysis.Runs, s analysis.Range) analysisScope {
	scope := analysisScope{Unit: runs.Unit(), FirstIter: s.First, LastIter: s.Last, Replicates: len(runs.Files())}
	if tau := runs.Tau(); tau != 0 {
		scope.Tau = &tau
	}
	return scope
}

// sourceOf names the files in a heading.
func sourceOf(runs *analysis.Runs) string {
	files := runs.Files()
	if len(files) == 1 {
		return printable(files[0].Path())
	}
	return fmt.Sprintf("%d replicates", len(files))
}

// relativeIfInside shortens the path of a file under the working directory.
func relativeIfInside(path string) string {
	here, _ := os.Getwd()
	if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}
