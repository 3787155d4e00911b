// Package westcfg reads west.cfg as WESTPA does (YAML 1.1 values, the same keys
// and defaults), with gowest's ssa section, and the lists of basis, start and
// target states that w_init takes. Nothing in a file is ever executed.
package westcfg

import (
	"time"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/we/bins"
)

// Config is a west.cfg with its defaults filled in.
type Config struct {
	Learn *Learn // nil without that section

	Path string // the file, as it was named
	Dir  string // absolute: the working directory, from which relative paths start
	Root string // $WEST_SIM_ROOT, which defaults to Dir
	Text string // of the file, in UTF-8 and without tabs

	System      System
	WE          WE
	Propagation Propagation
	Data        Data
	Executable  Executable
	SSA         *SSA     // nil without the section
	Targets     []Target // conditions on the coordinate, which are sinks whatever the bins
	Python      Python

	// Each plugin is nil unless it is listed, enabled and switched on.
	WESS, WEED      *Reweighting
	AdaptiveVoronoi *AdaptiveVoronoi

	Analysis Analysis
	BinLog   string // the file to which MAB's bins are logged; "" for none

	// Warnings are for the user to see, and do not stop a run.
	Warnings []*textfile.Error

	problems []problem
	lines    map[string]int

	// While reading.
	sections  []*section
	binsBuilt int
}

// System is system.system_options.
type System struct {
	Dims         int   // pcoord_ndim
	Points       int   // pcoord_len
	Dtype        Dtype // pcoord_dtype
	Bins         bins.Mapper
	TargetCounts []int // one for each bin
}

// WE holds the rules of splitting and merging.
type WE struct {
	AdjustCounts   bool
	Thresholds     bool
	SplitThreshold float64
	MergeCutoff    float64
	LargestWeight  float64
	SmallestWeight float64
}

// The values of Propagation.Propagator.
const (
	PropagatorSSA        = "ssa"
	PropagatorExecutable = "executable"
	PropagatorClass      = "class"
)

// Propagation says what runs the segments, and for how long.
type Propagation struct {
	Propagator             string
	Class                  string        // its name, if it is a Python class
	BlockSize              int           // segments in one call of a class
	MaxIterations          int           // the last iteration to run; 0 if unset, when WESTPA runs two more
	MaxWallclock           time.Duration // 0 for no limit
	GenIStates             bool
	SaveTransitionMatrices bool
}

// Data says where and how results are stored.
type Data struct {
	File     string // west_data_file, absolute
	IterPrec int
	Datasets []Dataset

	// The data_refs.
	Segment, BasisState, InitialState, Iteration Template
}

// Dataset is an entry of data.datasets: how one dataset is stored.
type Dataset struct {
	Name   string
	H5Path string // within the iteration's group: pcoord, or auxdata/NAME by default
	Dtype  Dtype  // "" to keep the type that was returned
	Store  bool
}

// Executable configures the executable propagator.
type Executable struct {
	Environ []Variable // for every program; passed unexpanded

	// Each is nil if it is absent or disabled.
	Propagator, GetPcoord, GenIState, PreIteration, PostIteration *Program

	// Datasets is executable.datasets, or else data.datasets, disabled entries
	// included. It holds pcoord, trajectory, restart or log only if they are listed.
	Datasets []Return

	CheckExitStatus  bool          // a script that exits with a status other than 0 has failed
	Retries          int           // further attempts at a failed segment
	SegmentTimeLimit time.Duration // 0 for no limit
}

// Variable is an environment variable, with its value as Python's str prints it.
type Variable struct {
	Name  string
	Value Template // Value.String() is the unexpanded text
}

// Program is a script with its surroundings. Unset templates are zero.
type Program struct {
	Executable            Template
	Stdin, Stdout, Stderr Template
	StderrToStdout        bool
	Cwd                   Template
	Environ               []Variable // expanded like paths
}

// The values of Return.Loader.
const (
	LoaderText   = "text"
	LoaderNPY    = "npy"
	LoaderPython = "python"
)

// Return is a dataset that a segment's script returns.
type Return struct {
	Name     string
	Enabled  bool
	Loader   string
	Filename Template // zero for a temporary file
	Dir      bool
}

// SSA is the ssa section.
type SSA struct {
	Model      string // absolute path; or the text as given, if no such file exists and it may name a built-in model
	Tau        float64
	Pcoord     []string
	Targets    []Target // in the file's order; `target` alone is labelled "target"
	Parameters map[string]float64
	Seed       uint64
	HasSeed    bool
	CountPairs bool   // count_pairs: read an SBML law k*S*S as k*S*(S-1)
	Substance  string // how SBML's units are read: "declared", "counts", or "" to decide from the file
}

// Target is a named condition, on observables or on the coordinate.
type Target struct{ Label, Condition string }

// Reweighting holds the keys of the WESS and WEED plugins.
type Reweighting struct {
	Period         int         // reweight_period
	WindowFraction float64     // window_size, if it is a float; else 0
	WindowCount    int         // window_size, if it is an integer; else 0
	MaxWindow      int         // caps a fraction; 0 if unset
	Bins           bins.Mapper // nil for the system's
	WriteMatrices  bool
	Priority       int
}

// AdaptiveVoronoi holds the keys of that plugin. System.Bins is then a
// *bins.Voronoi with the first centres, and every target count is WalkCount.
type AdaptiveVoronoi struct {
	WalkCount  int
	MaxCenters int
	CenterFreq int
	Priority   int
}

// Analysis is the analysis section.
type Analysis struct {
	Schemes []Scheme // in the file's order
}

// Scheme is an analysis scheme, with the section's general options applied.
type Scheme struct {
	Name      string
	Enabled   bool
	Bins      bins.Mapper // nil if it names none
	States    []SchemeState
	Subsample bool

	FirstIter, LastIter int // 0 if unset
}

// SchemeState is the union of the bins that hold its points.
type SchemeState struct {
	Label  string
	Coords [][]float64
}
