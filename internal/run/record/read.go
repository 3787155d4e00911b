package record

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/westh5"
)

// Resume returns the file's current iteration, for the loop to continue with.
func (r *Recorder) Resume() (*we.Iteration, error) {
	file := r.Writer.File
	var stored westh5.Iteration
	if err := file.Read(file.Current(), westh5.All, &stored); err != nil {
		return nil, err
	}
	if err := checkWeights(file, &stored); err != nil {
		return nil, err
	}
	it := fromStored(file.Header(), &stored)
	var err error
	it.Initial, err = initialStates(file, it)
	if err != nil {
		return nil, err
	}
	if it.Width > 0 && (!it.Finished() || len(it.State) == 0) {
		if err := restoreStarts(file, it); err != nil {
			return nil, err
		}
	}
	r.current = opening{recycled: stored.NewWeights, stored: true, Binning: Binning{
		Pickle: stored.Mapper, Counts: stored.TargetCounts,
		Weights: []float64{stored.Summary.MinBinWeight, stored.Summary.MaxBinWeight},
	}}
	r.current.Mapper, err = pickle.Decode(stored.Mapper)
	if err != nil {
		r.current.Mapper = r.Binning().Mapper
	}
	r.began = time.Now().Add(-time.Duration(stored.Summary.WallTime * float64(time.Second)))
	return it, nil
}

func checkWeights(file *westh5.File, it *westh5.Iteration) error {
	if bad := slices.IndexFunc(it.Weight, func(w float64) bool { return !(w > 0) }); bad >= 0 {
		return fmt.Errorf("%s: segment %d of iteration %d has the weight %g; "+
			"go back to a sound iteration with gowest truncate",
			file.Path(), bad, it.Number, it.Weight[bad])
	}
	if total := flat.Sum(it.Weight); math.Abs(total-1) > 1e-6 {
		return fmt.Errorf("%s: the weights of iteration %d add up to %g, not 1; "+
			"go back to a sound iteration with gowest truncate",
			file.Path(), it.Number, total)
	}
	return nil
}

func fromStored(header westh5.Header, stored *westh5.Iteration) *we.Iteration {
	n := len(stored.Weight)
	it := &we.Iteration{
		Shape:  we.Shape{Points: header.Points, Dims: header.Dimensions, Width: header.Width},
		Number: stored.Number, Weight: stored.Weight, Parent: stored.Parent,
		NSources: stored.DonorCount, Sources: stored.Donors,
		Pcoord: stored.Pcoord, State: stored.State, Arrival: stored.Arrival,
		Status: flat.Filled[uint8](nil, n, we.Prepared), Target: flat.Filled[int32](nil, n, we.NoTarget),
	}
	if flat.Sum(stored.WallTime) > 0 {
		it.CPUTime, it.WallTime = stored.CPUTime, stored.WallTime
	}
	for i, status := range stored.Status {
		if status == westh5.Complete {
			it.Status[i] = we.Complete
		}
	}
	for i, target := range stored.Target {
		it.Target[i] = target - 1
	}
	return it
}

// Basis returns the basis states in force in iteration n.
func Basis(file *westh5.File, n int) ([]we.BasisState, error) {
	stored, err := file.BasisStates(n)
	basis := make([]we.BasisState, len(stored))
	for i, state := range stored {
		basis[i] = we.BasisState{
			ID: int64(i), Label: state.Label, Probability: state.Probability, Auxref: state.AuxRef,
			Pcoord: state.Pcoord, State: state.State,
		}
	}
	return basis, err
}

// initialStates returns the states from which the iteration's new trajectories start.
func initialStates(file *westh5.File, it *we.Iteration) ([]we.InitialState, error) {
	var ids []int
	for _, parent := range it.Parent {
		if parent < 0 {
			ids = append(ids, int(-parent-1))
		}
	}
	if len(ids) == 0 {
		return nil, nil
	}
	slices.Sort(ids)
	stored, err := file.InitialStates(it.Number, slices.Compact(ids)...)
	if err != nil {
		return nil, err
	}
	basis, err := Basis(file, it.Number)
	states := make([]we.InitialState, len(stored))
	for i, s := range stored {
		states[i] = we.InitialState{
			ID: int64(s.ID), Kind: uint8(s.Origin), IterCreated: s.Created, IterUsed: s.Used, Pcoord: s.Pcoord,
			State: s.State,
		}
		switch {
		case s.Origin == westh5.StartState:
			states[i].Basis = &we.BasisState{ID: int64(s.Basis), Auxref: s.AuxRef, Start: true, Pcoord: s.Pcoord, State: s.State}
		case s.Origin == westh5.Restart:
		case s.Basis >= 0 && s.Basis < len(basis):
			states[i].Basis = &basis[s.Basis]
		case err == nil:
			err = fmt.Errorf("%s: initial state %d comes from basis state %d, which iteration %d does not have",
				file.Path(), s.ID, s.Basis, it.Number)
		}
	}
	return states, err
}

// restoreStarts puts every walker at the state in which its segment starts.
func restoreStarts(file *westh5.File, it *we.Iteration) error {
	var before westh5.Iteration
	if it.Number > 1 {
		if err := file.Read(it.Number-1, westh5.States, &before); err != nil {
			return err
		}
	}
	it.State = flat.Sized(it.State, it.Len()*it.Width)
	for segment, parent := range it.Parent {
		var start []float64
		if parent < 0 {
			start = it.Origin(segment).State
		} else if int(parent) < len(before.State)/it.Width {
			start = before.State[int(parent)*it.Width:][:it.Width]
		}
		if len(start) != it.Width {
			return fmt.Errorf("%s lacks the species counts from which segment %d of iteration %d starts; "+
				"go back with gowest truncate, or start again with --force",
				file.Path(), segment, it.Number)
		}
		copy(it.Row(segment), start)
		it.Status[segment], it.Target[segment] = we.Prepared, we.NoTarget
	}
	return nil
}
