package westcfg

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

// Python says what a run needs of the folder's own Python. RunErr fills it in.
type Python struct {
	Uses []Use // in the order of their lines
	// System is set if Config.System is known only once that has run.
	System bool
	// Steers is set if the walkers are resampled in Python, and ReadsData if code there could read auxiliary data.
	Steers, ReadsData bool
	Plugins           []int // the places in the list of plugins of those that run in Python
}

// Use is a key that names a class or a function.
type Use struct{ Key, Name string }

// needPython records a class or function. It is a problem for any command but those that run the folder.
func (v value) needPython(name string) {
	v.fail(name+" needs Python, which only the commands that run a folder start", "")
	if last := &v.cfg.problems[len(v.cfg.problems)-1]; last.key == v.key {
		last.python = name
	}
}

// bridge takes a problem as a use of Python, and reports whether a run can.
func (c *Config) bridge(p problem) bool {
	python, inPlugin := &c.Python, 0
	_, notPlugin := fmt.Sscanf(p.key, "plugins[%d].plugin", &inPlugin)
	switch {
	case p.python == "":
		return false
	case within(p.key, "system"):
		python.System = true
	case notPlugin == nil:
		python.Plugins = append(python.Plugins, inPlugin)
		python.Steers, python.ReadsData = true, true
	case within(p.key, "drivers"):
		python.Steers, python.ReadsData = true, true
	case p.key != "propagation.propagator" && !strings.HasSuffix(p.key, ".loader"):
		return false
	}
	python.Uses = append(python.Uses, Use{p.key, p.python})
	return true
}

// SetSystem takes the system that the folder's Python has made, if it is one that can run.
func (c *Config) SetSystem(s System) error {
	key := "system"
	if at := slices.IndexFunc(c.Python.Uses, func(u Use) bool { return within(u.Key, key) }); at >= 0 {
		key = c.Python.Uses[at].Key
	}
	var cause string
	_, known := dtypeNamed(string(s.Dtype))
	switch counts := CheckTargetCounts(s.TargetCounts, s.Bins.Len()); {
	case s.Dims < 1 || s.Points < 1 || s.Dims*s.Points > maxPcoordValues:
		cause = fmt.Sprintf("a coordinate cannot have %d points in %d dimensions", s.Points, s.Dims)
	case !known || s.Dtype == "float16" || s.Dtype == "bool":
		cause = fmt.Sprintf("%s is no type for a progress coordinate", s.Dtype)
	case c.inProcess() && (len(c.SSA.Pcoord) != s.Dims || s.Points < 2):
		cause = fmt.Sprintf("the ssa section needs %d dimensions, and at least 2 points", len(c.SSA.Pcoord))
	case s.Bins.Len() > bins.MaxBins:
		cause = bins.ErrTooMany.Error()
	case s.Bins.Dims() > s.Dims:
		cause = fmt.Sprintf("the bins have %d dimensions, but the coordinate has %d", s.Bins.Dims(), s.Dims)
	case counts != nil:
		cause = counts.Error()
	default:
		c.System = s
		return nil
	}
	return c.At(key, cause, "mend the system's initialize")
}
