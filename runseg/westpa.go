package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// restartName is the STATE file among a segment's restart files.
const restartName = "parent.state"

// runForWESTPA acts as whichever program the WEST_* variables ask for.
func runForWESTPA() error {
	var act func(*call) error
	switch {
	case os.Getenv("WEST_CURRENT_SEG_ID") != "":
		act = (*call).propagate
	case os.Getenv("WEST_STRUCT_DATA_REF") != "":
		act = (*call).getPcoord
	case os.Getenv("WEST_ISTATE_DATA_REF") != "":
		act = (*call).genIState
	default:
		return usageErrorf("without arguments, WESTPA or gowest must start it as propagator, get_pcoord or gen_istate\n\n%s",
			help)
	}
	c, err := newCall()
	if err != nil {
		return err
	}
	return act(c)
}

// call is a segment that west.cfg describes.
type call struct {
	segment
	cfg *westcfg.Config
}

func newCall() (*call, error) {
	cfg, err := readConfig()
	if err != nil {
		return nil, err
	}
	const options = "system.system_options."
	if err := cfg.Err("ssa", options+"pcoord_len", options+"pcoord_ndim"); err != nil {
		return nil, err
	} else if cfg.SSA == nil {
		return nil, cfg.At("ssa", "runseg needs this section", "add it, with model, tau and pcoord")
	} else if cfg.System.Points == 0 {
		return nil, cfg.At(options+"pcoord_len", "runseg cannot learn it from a Python driver", "write it here as well")
	}
	if dims := len(cfg.SSA.Pcoord) + min(1, len(cfg.SSA.Targets)); cfg.System.Dims != 0 && cfg.System.Dims != dims {
		return nil, cfg.At(options+"pcoord_ndim", fmt.Sprintf("it is %d, and runseg returns %d coordinates",
			cfg.System.Dims, dims),
			"count one for each of ssa.pcoord, and one more if there are targets")
	}
	k, err := kinetics.Load(cfg, warn)
	if err != nil {
		return nil, err
	}
	c := &call{cfg: cfg, segment: segment{
		model: cfg.SSA.Model, net: k.Net, pcoord: k.Pcoord, names: cfg.SSA.Pcoord, targets: k.Targets,
	}}
	if dir := os.Getenv("WEST_RESTART_RETURN"); dir != "" {
		c.saveAs = append(c.saveAs, filepath.Join(dir, restartName))
	}
	return c, nil
}

func (c *call) propagate() (err error) {
	c.state, err = c.parentState()
	if err != nil {
		return err
	}
	seed, given := c.cfg.SSA.Seed, c.cfg.SSA.HasSeed
	if text := os.Getenv("GOWEST_SEED"); text != "" && given {
		seed, err = parseSeed(text)
		if err != nil {
			return fmt.Errorf("GOWEST_SEED: %w", err)
		}
	}
	if err := c.seed(seed, given); err != nil {
		return err
	}
	// The segment's folder is the working directory; a relative name for it starts elsewhere.
	dir := os.Getenv("WEST_CURRENT_SEG_DATA_REF")
	if !filepath.IsAbs(dir) {
		dir = "."
	} else if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	c.tau = c.cfg.SSA.Tau
	c.points = c.cfg.System.Points
	c.saveAs = append(c.saveAs, filepath.Join(dir, stateName))
	return c.run()
}

func (c *call) parentState() ([]float64, error) {
	const variable = "WEST_PARENT_DATA_REF"
	if !continues() {
		return c.startingState(variable)
	}
	state, err := c.readState(c.path(variable))
	if errors.Is(err, fs.ErrNotExist) && os.Getenv("WEST_RESTART_RETURN") != "" {
		// With restart files, old segment folders are often deleted.
		return c.readState(restartName)
	}
	return state, err
}

func (c *call) getPcoord() (err error) {
	c.state, err = c.startingState("WEST_STRUCT_DATA_REF")
	if err != nil {
		return err
	}
	c.points = 1
	return c.run()
}

// genIState copies the basis state: counts have no velocities to draw afresh.
func (c *call) genIState() (err error) {
	c.state, err = c.startingState("WEST_BSTATE_DATA_REF")
	if err != nil {
		return err
	}
	path := c.path("WEST_ISTATE_DATA_REF")
	// Where the two templates name one file, the copy is there already.
	if sameFile(path, c.from) {
		return nil
	}
	if err := c.checkOutputs(path); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return c.saveState(path)
}

// startingState reads the basis, start or initial state that a variable names.
func (c *call) startingState(variable string) ([]float64, error) {
	state, err := c.readState(c.path(variable))
	if !errors.Is(err, fs.ErrNotExist) {
		return state, err
	} else if c.lacksAuxref(os.Getenv(variable)) {
		return c.net.Initial(), nil
	}
	return nil, fmt.Errorf("%w; an auxref names a STATE file, and without one the model's initial state is used", err)
}

// lacksAuxref tells whether ref is what the basis_state template makes of a
// state without an auxref. Any other missing file is a mistake.
func (c *call) lacksAuxref(ref string) bool {
	template := c.cfg.Data.BasisState
	if !slices.Contains(template.Fields(), "basis_state.auxref") {
		path, err := template.Expand(nil)
		return err == nil && path == ref && isDir(within(c.cfg.Dir, path))
	}
	return filepath.Base(ref) == "None" || slices.ContainsFunc([]any{nil, ""}, func(auxref any) bool {
		path, err := template.Expand(westcfg.Fields{"basis_state.auxref": auxref})
		return err == nil && path == filepath.Clean(ref)
	})
}

func (c *call) path(variable string) string {
	return within(c.cfg.Dir, cmp.Or(os.Getenv(variable), "$"+variable))
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
