package westcfg

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

// Limits on the size of a run.
const (
	MaxWalkers      = 100_000_000 // the sum of the target counts
	maxPcoordValues = 10_000_000  // of one segment
)

// isStock reports whether a name is that of one of WESTPA's own classes or functions.
func isStock(name string, classes ...string) bool {
	module, _, _ := strings.Cut(name, ".")
	class := name[strings.LastIndex(name, ".")+1:]
	return slices.Contains([]string{"westpa", "west", "westext"}, module) && slices.Contains(classes, class)
}

// readSystem takes walkCount, unless it is 0, in place of bin_target_counts.
func (c *Config) readSystem(system *section, walkCount int) {
	system.allow("module_path")
	driver, options := system.get("driver"), system.get("system_options").section()
	class := driver.pythonName("")
	custom := class != "" && !isStock(class, "WESTSystem")
	dims, points, dtype := options.get("pcoord_ndim"), options.get("pcoord_len"), options.get("pcoord_dtype")
	mapper, counts := options.get("bins"), options.get("bin_target_counts")

	defaults := System{Dims: 1, Points: 2}
	switch {
	case custom:
		driver.needPython(class)
		options.allowRest()
		defaults = System{}
	case c.inProcess() && c.SSA != nil:
		defaults.Dims = max(1, len(c.SSA.Pcoord))
	case class == "":
		dims.require("give the number of progress coordinates")
		points.require("give the number of points in a segment, its start and end included")
	}
	if !custom {
		mapper.require("give, for example, {type: RectilinearBinMapper, boundaries: [[0, 10, 20, inf]]}")
		if walkCount == 0 {
			counts.require("give the number of walkers in a bin")
		}
	}
	fewestPoints := 1
	if c.inProcess() {
		fewestPoints = 2
	}
	c.System = System{
		Dims:   dims.integer(defaults.Dims, 1, maxPcoordValues),
		Points: points.integer(defaults.Points, fewestPoints, maxPcoordValues),
		Dtype:  dtype.dtype(Float32),
		Bins:   mapper.mapper(),
	}
	if c.System.Dims*c.System.Points > maxPcoordValues {
		cause := fmt.Sprintf("with pcoord_ndim it makes more than the limit of %d values in a segment", maxPcoordValues)
		points.fail(cause, "")
	}
	if c.System.Dtype == "float16" || c.System.Dtype == "bool" {
		dtype.fail(string(c.System.Dtype)+" is too coarse for a progress coordinate", "use float32")
	}
	if c.inProcess() && c.SSA != nil && len(c.SSA.Pcoord) > 0 && c.System.Dims > 0 && len(c.SSA.Pcoord) != c.System.Dims {
		dims.fail(fmt.Sprintf("it is %d, but ssa.pcoord lists %d", c.System.Dims, len(c.SSA.Pcoord)), "make them agree")
	}
	if c.System.Bins != nil {
		if !dims.failed() {
			c.checkDims(mapper, c.System.Bins, c.inProcess())
		}
		c.System.TargetCounts = targetCounts(counts, c.System.Bins.Len(), walkCount)
	} else {
		counts.integers(0, MaxWalkers)
	}
}

// checkDims lets bins leave out trailing coordinates, as WESTPA does, unless strict.
func (c *Config) checkDims(at value, mapper bins.Mapper, strict bool) {
	cause := fmt.Sprintf("the bins have %d dimensions, but the coordinate has %d (pcoord_ndim)",
		mapper.Dims(), c.System.Dims)
	const remedy = "give bins for each coordinate; [-inf, inf] leaves one undivided"
	switch {
	case c.System.Dims == 0 || mapper.Dims() == c.System.Dims:
	case strict || mapper.Dims() > c.System.Dims:
		at.fail(cause, remedy)
	default:
		at.warn(cause+", so the last go unbinned", remedy)
	}
}

func targetCounts(v value, bins, walkCount int) []int {
	counts := v.integers(0, MaxWalkers)
	switch {
	case walkCount > 0:
		counts = slices.Repeat([]int{walkCount}, bins)
	case !v.present() || v.failed():
		return nil
	case v.is(yaml.ScalarNode):
		counts = slices.Repeat(counts, bins)
	}
	if err := CheckTargetCounts(counts, bins); err != nil {
		v.fail(err.Error(), "")
		return nil
	}
	return counts
}

// CheckTargetCounts tests a list of target counts against the number of bins and the limit.
func CheckTargetCounts(counts []int, bins int) error {
	total := 0
	for _, count := range counts {
		if count < 0 {
			return fmt.Errorf("a target count is %d; none can be negative", count)
		}
		total += min(count, MaxWalkers+1)
	}
	switch {
	case len(counts) != bins:
		return fmt.Errorf("there are %d target counts for %d bins; give one for each bin, or one number for all",
			len(counts), bins)
	case total == 0:
		return fmt.Errorf("all %d bins have a target count of 0; give them at least one walker", bins)
	case total > MaxWalkers:
		return fmt.Errorf("the target counts add up to more than the limit of %d walkers", MaxWalkers)
	}
	return nil
}

func (v value) dtype(otherwise Dtype) Dtype {
	name := v.pythonName(string(otherwise))
	if name == "" {
		return otherwise
	}
	for _, prefix := range []string{"numpy.", "np.", "builtins.", "__builtin__.", "<"} {
		name = strings.TrimPrefix(name, prefix)
	}
	dtype, ok := dtypeNamed(name)
	if !ok {
		v.fail(fmt.Sprintf("%.80s is not a numeric type", name), "use one such as !!python/name:numpy.float32")
		return otherwise
	}
	return dtype
}

func (c *Config) readWE(we *section) {
	largest, smallest := we.get("largest_allowed_weight"), we.get("smallest_allowed_weight")
	notNegative := func(x float64) bool { return x >= 0 }
	c.WE = WE{
		AdjustCounts:   we.get("adjust_counts").boolean(true),
		Thresholds:     we.get("thresholds").boolean(true),
		SplitThreshold: we.get("weight_split_threshold").numberIf(2, "a positive number", positive),
		MergeCutoff:    we.get("weight_merge_cutoff").numberIf(1, "a number, at least 0", notNegative),
		LargestWeight:  largest.numberIf(1, "a positive number", positive),
		SmallestWeight: smallest.numberIf(1e-310, "a number, at least 0", notNegative),
	}
	switch {
	case !c.WE.Thresholds:
	case c.WE.SmallestWeight >= c.WE.LargestWeight:
		smallest.fail("it is not below largest_allowed_weight", "lower it")
	case math.Ceil(1/c.WE.LargestWeight) > MaxWalkers:
		largest.fail(fmt.Sprintf("it would take more than the limit of %d walkers", MaxWalkers), "raise it")
	}
}

func readDrivers(drivers *section) {
	drivers.allow("module_path", "subgroup_arguments")
	own := func(v value, stock ...string) string {
		name := v.pythonName("default")
		if strings.EqualFold(name, "default") || strings.EqualFold(name, "hdf5") || isStock(name, stock...) {
			return ""
		}
		return name
	}
	bridged := func(v value, stock ...string) {
		if name := own(v, stock...); name != "" {
			v.needPython(name)
		}
	}
	bridged(drivers.get("sim_manager"), "WESimManager", "MABSimManager")
	bridged(drivers.get("we_driver"), "WEDriver", "MABDriver")
	bridged(drivers.get("subgroup_function"), "_group_walkers_identity")
	manager := drivers.get("data_manager")
	if name := own(manager, "WESTDataManager"); name != "" {
		manager.fail(name+" would write west.h5, and gowest is its only writer",
			"remove the key, or run this folder under WESTPA")
	}
}

// readConditions reads west.targets.
func (c *Config) readConditions(v value) {
	for _, e := range v.pairs() {
		condition := e.require("give a condition in quotes, such as 'pcoord[0] < 2.6'").text("")
		c.Targets = append(c.Targets, Target{e.name, condition})
	}
}

func (c *Config) inProcess() bool { return c.Propagation.Propagator == PropagatorSSA }

func (c *Config) runsScripts() bool { return c.Propagation.Propagator == PropagatorExecutable }

func (c *Config) readPropagation(propagation *section) {
	propagator := propagation.get("propagator")
	c.Propagation = Propagation{
		Propagator:             readPropagator(propagator),
		BlockSize:              propagation.get("block_size").integer(1, 1, unbounded),
		MaxIterations:          propagation.get("max_total_iterations").integer(0, 0, unbounded),
		MaxWallclock:           propagation.get("max_run_wallclock").duration(0),
		GenIStates:             propagation.get("gen_istates").boolean(false),
		SaveTransitionMatrices: propagation.get("save_transition_matrices").boolean(false),
	}
	if c.Propagation.Propagator == PropagatorClass {
		c.Propagation.Class = propagator.pythonName("")
	}
}

func readPropagator(v value) string {
	const choices = "use executable to run scripts, ssa for a BioNetGen or SBML model, or a Python class as module.Class"
	switch name := v.require(choices).pythonName(""); {
	case strings.EqualFold(name, PropagatorSSA):
		return PropagatorSSA
	case strings.EqualFold(name, PropagatorExecutable), isStock(name, "ExecutablePropagator"):
		return PropagatorExecutable
	case strings.Contains(name, "."):
		v.needPython(name)
		return PropagatorClass
	case v.present() && !v.failed():
		v.fail(fmt.Sprintf("there is no propagator %.80q", name), choices)
	}
	return ""
}
