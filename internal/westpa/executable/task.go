package executable

import (
	"fmt"
	"math/big"
	"strconv"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

var scripts = work.NewKind("script", func(s setup) (work.Handler[[]task, []result], error) {
	return newRunner(s).handle, nil
})

// role names one of the programs, by its key in west.cfg.
type role string

const (
	propagator    role = "propagator"
	getPcoord     role = "get_pcoord"
	genIState     role = "gen_istate"
	preIteration  role = "pre_iteration"
	postIteration role = "post_iteration"
)

var roles = []role{propagator, getPcoord, genIState, preIteration, postIteration}

func (r role) key() string { return "executable." + string(r) }

// setup is what all tasks of a run share.
type setup struct {
	westcfg.Executable
	Dir, Root                         string
	Segment, BasisState, InitialState westcfg.Template
	Records                           bool // data_refs.iteration is set
	Points, Dims                      int
	Dtype                             westcfg.Dtype
	Streams                           we.Streams
	ForRunseg                         map[string]string
	Folder                            bridge.Folder
	Class                             string // of the propagator; empty for scripts
}

func newSetup(cfg *westcfg.Config, streams we.Streams) setup {
	return setup{
		Executable: cfg.Executable, Dir: cfg.Dir, Root: cfg.Root,
		Segment: cfg.Data.Segment, BasisState: cfg.Data.BasisState, InitialState: cfg.Data.InitialState,
		Records: !cfg.Data.Iteration.IsZero(),
		Points:  cfg.System.Points, Dims: cfg.System.Dims, Dtype: cfg.System.Dtype,
		Streams:   streams,
		ForRunseg: runsegVariables(cfg, streams),
		Folder:    bridge.FolderOf(cfg), Class: cfg.Propagation.Class,
	}
}

// runsegVariables tells runseg where the run departs from the west.cfg that it would read.
func runsegVariables(cfg *westcfg.Config, streams we.Streams) map[string]string {
	env, seed := map[string]string{}, streams.Seed
	if cfg.SSA == nil {
		return env
	}
	if streams.Replicate > 0 { // runseg knows nothing of replicates
		own := streams.Key(rng.Forking, 0).Stream(0)
		seed = own.Uint64()
	}
	if cfg.SSA.HasSeed && cfg.SSA.Seed != seed {
		env["GOWEST_SEED"] = strconv.FormatUint(seed, 10)
	}
	if path := within(cfg.Dir, cfg.Path); path != within(cfg.Root, westcfg.Path("")) {
		env["WESTRC"] = path
	}
	return env
}

// program returns nil for a program that is absent or disabled.
func (s *setup) program(r role) *westcfg.Program {
	switch r {
	case propagator:
		return s.Propagator
	case getPcoord:
		return s.GetPcoord
	case genIState:
		return s.GenIState
	case preIteration:
		return s.PreIteration
	}
	return s.PostIteration
}

// task is one run of one program. A class gets a block of them in one call.
type task struct {
	Role      role
	Iteration int              // for the propagator and the programs between iterations
	Segment   *segment         // for the propagator
	Basis     *we.BasisState   // for get_pcoord on a basis or start state
	Initial   *we.InitialState // for a new trajectory, gen_istate, and get_pcoord after it
	Restart   []byte           // the record to unpack into the segment's folder
	All       *bridge.Segments // for a class's hooks between iterations
}

type segment struct {
	ID, Parent int64
	Weight     float64
	Start      []float64  // its first point
	Data       []we.Array // from plugins
}

// result is what a task gave.
type result struct {
	Failure  string // the cause and the end of the log; empty on success
	ExitCode int
	Retried  string // why an earlier attempt failed
	Absent   bool   // a class has no such hook

	Pcoord                   []float64
	Aux                      []we.Array
	Restart, Log, Trajectory []byte // records
	Frames                   []byte // the trajectory as MDTraj has read it, in place of its record
	Unconverted              string // why there are no Frames
	CPUTime, WallTime        float64

	stopped bool // the program was told to stop
}

// String names the task in a message.
func (t *task) String() string {
	switch {
	case t.Segment != nil:
		return fmt.Sprintf("segment %d of iteration %d", t.Segment.ID, t.Iteration)
	case t.Initial != nil:
		return fmt.Sprintf("%s for initial state %d", t.Role, t.Initial.ID)
	case t.Basis != nil:
		return fmt.Sprintf("%s for state %q", t.Role, t.Basis.Label)
	}
	return fmt.Sprintf("%s for iteration %d", t.Role, t.Iteration)
}

// stream returns random numbers that no other task of the run has. A task that
// is repeated gets the same ones: fresh ones would select for paths that do not fail.
func (t *task) stream(streams we.Streams) rng.Stream {
	iteration, id := t.Iteration, int64(0)
	switch {
	case t.Segment != nil:
		id = t.Segment.ID
	case t.Initial != nil:
		iteration, id = t.Initial.IterCreated, t.Initial.ID
	case t.Basis != nil:
		id = t.Basis.ID
	}
	return streams.Key(rng.Scripts, iteration).WithText(string(t.Role)).Stream(uint64(id))
}

func addRandomVariables(env map[string]string, stream rng.Stream) {
	env["WEST_RAND16"] = strconv.FormatUint(stream.Uint64()>>48, 10)
	env["WEST_RAND32"] = strconv.FormatUint(stream.Uint64()>>32, 10)
	env["WEST_RAND64"] = strconv.FormatUint(stream.Uint64(), 10)
	// Despite its name, WESTPA's is the sum of two 64-bit numbers.
	sum := new(big.Int).SetUint64(stream.Uint64())
	env["WEST_RAND128"] = sum.Add(sum, new(big.Int).SetUint64(stream.Uint64())).String()
	env["WEST_RANDFLOAT"] = strconv.FormatFloat(stream.Float64(), 'f', -1, 64)
}
