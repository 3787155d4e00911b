package wtools

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/westh5"
)

// Fork starts a new run from the ends of one iteration of another.
type Fork struct {
	Input, Output string
	Iteration     int     // 0 for the last complete one
	Seed          *uint64 // nil to derive one from the old run's
	MapFile       string  // lists the initial state that each segment became
	NoHeaders     bool
	Options       westh5.Options
	// Reweight gives the ends of an iteration other weights. It may be nil.
	Reweight func(iteration int) ([]float64, error)
}

// Forked describes the new run.
type Forked struct {
	Iteration, Walkers int
	Streams            *westh5.Streams // nil if it has no seed yet
	External           bool            // its walkers' states are in files, which the user must supply
}

// Write makes the new west.h5 and the map.
func (f Fork) Write() (forked Forked, err error) {
	same := textfile.SameFile
	if same(f.Input, f.Output) || same(f.Input, f.MapFile) || same(f.Output, f.MapFile) {
		return forked, errors.New("the input, the output and the map of initial states must be three different files")
	}
	old, err := westh5.Open(f.Input)
	if err != nil {
		return forked, err
	}
	defer old.Close()
	source, err := f.read(old)
	if err != nil {
		return forked, err
	}
	header := f.header(old, source.Number)
	if f.Reweight != nil {
		header.Notes["first weights"] = "those of a Markov model's steady state"
		source.Weight, err = f.Reweight(source.Number)
		if err != nil {
			return forked, err
		}
	}
	w, err := westh5.Create(f.Output, header, f.Options)
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%s exists already; name another file with -o, or overwrite it with --force", f.Output)
	}
	if err != nil {
		return forked, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	if err := copyStates(w, old, source.Number); err != nil {
		return forked, err
	}
	if err := restart(w, source); err != nil {
		return forked, err
	}
	if err := f.writeMap(source); err != nil {
		return forked, err
	}
	return Forked{source.Number, len(source.Weight), header.Streams, header.Width == 0}, w.Commit()
}

func (f Fork) read(old *westh5.File) (*westh5.Iteration, error) {
	n, err := iterationOr(old, f.Iteration, max(1, old.Complete()))
	if err != nil {
		return nil, err
	}
	source := new(westh5.Iteration)
	if err := old.Read(n, westh5.Weights|westh5.Outcomes|westh5.Pcoords|westh5.States|westh5.Binning, source); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(source.Status, func(status westh5.Status) bool { return status != westh5.Complete }) {
		return nil, fmt.Errorf("iteration %d of %s is not complete, so its segments have no ends to start from; "+
			"run it first", n, f.Input)
	}
	return source, nil
}

func (f Fork) header(old *westh5.File, n int) westh5.Header {
	header := old.Header()
	header.Notes = maps.Clone(header.Notes)
	if header.Notes == nil {
		header.Notes = map[string]string{}
	}
	project.ForgetStart(header.Notes)
	header.Notes["forked from"] = fmt.Sprintf("iteration %d of %s", n, filepath.Base(f.Input))
	switch was := header.Streams; {
	case f.Seed != nil:
		header.Streams = &westh5.Streams{Seed: *f.Seed}
	case was != nil:
		stream := rng.NewKey(was.Seed, was.Replicate, rng.Forking, uint64(n)).Stream(was.Phase)
		header.Streams = &westh5.Streams{Seed: stream.Uint64() >> 11} // small enough to survive any JSON reader
	}
	return header
}

func copyStates(w *westh5.Writer, old *westh5.File, n int) error {
	basis, err := old.BasisStates(n)
	if err != nil {
		return err
	}
	targets, err := old.TargetStates(n)
	if err != nil {
		return err
	}
	return errors.Join(w.SetBasisStates(0, basis), w.SetTargetStates(0, targets))
}

// restart prepares iteration 1 with a walker at the end of each segment of source.
func restart(w *westh5.Writer, source *westh5.Iteration) error {
	header := w.Header()
	first := westh5.Iteration{Number: 1, Weight: source.Weight, Mapper: source.Mapper, TargetCounts: source.TargetCounts}
	initial := make([]westh5.InitialState, len(source.Weight))
	for id := range initial {
		end := source.Pcoord[((id+1)*header.Points-1)*header.Dimensions:][:header.Dimensions]
		initial[id] = westh5.InitialState{ID: id, Used: 1, Origin: westh5.Restart, Readiness: westh5.Ready,
			Pcoord: end, State: source.State[id*header.Width:][:header.Width]}
		first.Parent = append(first.Parent, int64(-id-1))
		first.Pcoord = append(first.Pcoord, end...)
	}
	if err := w.PutInitialStates(1, initial); err != nil {
		return err
	}
	return w.Write(&first)
}

func (f Fork) writeMap(source *westh5.Iteration) error {
	var text bytes.Buffer
	if !f.NoHeaders {
		fmt.Fprintf(&text, "# Which segment of the old run each initial state of the new one continues.\n"+
			"#%19s    %20s    %20s\n", "old n_iter", "old seg_id", "new initial state")
	}
	for id := range source.Weight {
		fmt.Fprintf(&text, "%20d    %20d    %20d\n", source.Number, id, id)
	}
	return textfile.WriteFile(f.MapFile, text.Bytes(), 0o666)
}
