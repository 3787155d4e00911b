package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// checkOutputs refuses, before any work, each -o that the command could not or must not write.
func checkOutputs(c *cli.Context, inputs []string) error {
	if c.Bool("json") && c.Bool("csv") {
		return usageErrorf("give --json or --csv, not both")
	}
	for _, path := range c.StringSlice("output") {
		if err := checkOutput(path, withConfig(c, inputs...)); err != nil {
			return err
		}
		kind := kindOfOutput(path)
		known := slices.Contains(plot.Formats, kind) || slices.Contains(textKinds, kind)
		if command := c.Command.Name; !known && command != "report" && (command != "pdist" || !isPdistLayout(path)) {
			return usageErrorf("cannot write a .%s file here; -o takes %s", kind, outputKinds)
		}
	}
	return nil
}

// checkOutput is checkRunOutput for a result that is not a run, and so must not replace any run.
func checkOutput(path string, inputs []string) error {
	if isRegular(path) {
		if file, err := westh5.Open(path); err == nil {
			file.Close()
			return fmt.Errorf("%s holds a run, and a result never replaces one; choose another name", path)
		}
	}
	return checkRunOutput(path, inputs)
}

// checkRunOutput refuses a path that cannot be written, or that leads to an input or to what an input's run needs.
func checkRunOutput(path string, inputs []string) error {
	kept := slices.Clone(inputs)
	seen := map[string]bool{}
	for _, input := range inputs {
		kept = append(kept, companionsOf(input)...)
		folder, _ := filepath.Abs(filepath.Dir(input))
		if above := filepath.Dir(folder); filepath.Base(above) == project.ReplicatesDir {
			folder = filepath.Dir(above)
		}
		if !seen[folder] && isRegular(path) && isRegular(filepath.Join(folder, westcfg.FileName)) {
			seen[folder] = true
			cfg, _ := westcfg.ReadIn(folder, westcfg.FileName)
			kept = slices.Concat(kept, []string{filepath.Join(folder, westcfg.FileName)}, filesOf(cfg, input))
		}
	}
	return textfile.CheckOutput(path, kept...)
}

// withConfig adds to a command's inputs the west.cfg that its flags name, and what that relies on.
func withConfig(c *cli.Context, inputs ...string) []string {
	path := westcfg.Path(c.String("rcfile"))
	if !isRegular(path) {
		return inputs
	}
	cfg, _ := westcfg.Read(path)
	return slices.Concat(inputs, []string{path}, filesOf(cfg, ""))
}

// filesOf lists what a configuration relies on: its model, its programs, its journal, and the files of the basis
// states of its run and of one more. A configuration that could not be read is nil.
func filesOf(cfg *westcfg.Config, run string) (paths []string) {
	if cfg == nil {
		return nil
	}
	if cfg.SSA != nil {
		paths = model.Paths(cfg.SSA.Model)
	}
	add := func(path string) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(cfg.Dir, path)
		}
		paths = append(paths, path)
	}
	e := cfg.Executable
	for _, program := range []*westcfg.Program{e.Propagator, e.GetPcoord, e.GenIState, e.PreIteration, e.PostIteration} {
		if program != nil {
			path, _ := program.Executable.Expand(nil)
			add(path)
		}
	}
	for _, run := range []string{cfg.Data.File, run} {
		for id, state := range basisStatesIn(run) {
			path, _ := cfg.Data.BasisState.Expand(westcfg.Fields{
				"basis_state.auxref": state.AuxRef, "basis_state.label": state.Label, "basis_state.state_id": id,
			})
			if path == "" && !filepath.IsAbs(state.AuxRef) {
				path = filepath.Join(filepath.Dir(cfg.Path), state.AuxRef)
			}
			add(cmp.Or(path, state.AuxRef))
		}
	}
	return append(paths, companionsOf(cfg.Data.File)...)
}

// basisStatesIn returns nothing for a file that is not a run.
func basisStatesIn(path string) []westh5.BasisState {
	file, err := westh5.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	states, _ := file.BasisStates(file.Current())
	return states
}

// companionsOf names the files that lie beside a west.h5 while it is written, and after a crash.
func companionsOf(path string) []string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	return []string{path + "-journal", path + "-lock"}
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
