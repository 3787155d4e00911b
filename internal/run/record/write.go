package record

import (
	"cmp"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/westh5"
)

// opening is what an iteration holds about the resampling that made it.
type opening struct {
	recycled westh5.NewWeights
	Binning
	stored bool // the file has the iteration and its initial states
}

func (r *Recorder) open(done, next *we.Iteration) opening {
	o := opening{Binning: r.Binning()}
	if o.Mapper != nil {
		o.Pickle = r.pickles.of(o.Mapper)
	}
	list := &o.recycled
	for _, walker := range next.Recyclings {
		list.Weight = append(list.Weight, walker.Weight)
		list.Segment = append(list.Segment, int64(walker.Segment))
		list.Target = append(list.Target, int64(walker.Target))
		list.InitialState = append(list.InitialState, walker.Initial)
		list.OldStart = append(list.OldStart, done.Point(walker.Segment, 0)...)
		list.OldEnd = append(list.OldEnd, done.Point(walker.Segment, done.Points-1)...)
		list.NewStart = append(list.NewStart, next.InitialState(walker.Initial).Pcoord...)
	}
	return o
}

// pickles remembers the last mapper's pickle.
type pickles struct {
	mapper bins.Mapper
	pickle []byte
}

func (p *pickles) of(mapper bins.Mapper) []byte {
	if mapper != p.mapper {
		p.mapper = mapper
		p.pickle = pickle.Encode(mapper)
	}
	return p.pickle
}

// columns is the memory for the columns that differ between the loop and the file.
type columns struct {
	endpoint  []westh5.Endpoint
	target    []int32
	bin       []int32
	binWeight []float64
}

func (r *Recorder) writePrepared(it *we.Iteration, o opening) error {
	return r.write(it, o, &westh5.Iteration{Pcoord: r.starts}, bins.Points{Coords: r.starts, Stride: it.Dims})
}

func (r *Recorder) writeComplete(it *we.Iteration, o opening, elapsed float64) error {
	c := &r.columns
	c.endpoint = flat.Sized(c.endpoint, it.Len())
	for i, endpoint := range it.Endpoint {
		c.endpoint[i] = westh5.Endpoint(endpoint)
	}
	out := &westh5.Iteration{
		Pcoord: it.Pcoord, State: it.State, Endpoint: c.endpoint, CPUTime: it.CPUTime, WallTime: it.WallTime,
		Summary: westh5.Summary{CPUTime: flat.Sum(it.CPUTime), WallTime: elapsed},
	}
	if conditions := int32(len(r.Writer.Header().Targets)); conditions > 0 {
		c.target = flat.Filled(c.target, it.Len(), 0)
		for i, target := range it.Target {
			if target < conditions { // conditions come first among the targets
				c.target[i] = target + 1
			}
		}
		out.Target, out.Arrival = c.target, it.Arrival
	}
	return r.write(it, o, out, bins.Points{Coords: it.Pcoord, Stride: it.Points * it.Dims})
}

func (r *Recorder) write(it *we.Iteration, o opening, out *westh5.Iteration, starts bins.Points) error {
	if !o.stored && len(it.Initial) > 0 {
		if err := r.Writer.PutInitialStates(it.Number, storedInitialStates(it.Initial)); err != nil {
			return err
		}
	}
	out.Number, out.Weight, out.Parent = it.Number, it.Weight, it.Parent
	out.Donors, out.DonorCount = it.Sources, it.NSources
	out.NewWeights, out.Mapper, out.TargetCounts = o.recycled, o.Pickle, o.Counts
	out.Summary.MinBinWeight, out.Summary.MaxBinWeight = r.columns.binWeights(o.Binning, starts, it.Weight)
	return r.Writer.Write(out)
}

// binWeights returns the weights of the lightest and the heaviest occupied bin.
func (c *columns) binWeights(b Binning, starts bins.Points, weight []float64) (least, most float64) {
	mapper := b.Mapper
	if mapper == nil {
		return rangeOf(b.Weights)
	}
	c.bin = flat.Sized(c.bin, len(weight))
	if mapper.Assign(c.bin, starts) != nil {
		return 0, 0
	}
	c.binWeight = flat.Filled(c.binWeight, mapper.Len(), 0)
	for i, bin := range c.bin {
		c.binWeight[bin] += weight[i]
	}
	return rangeOf(c.binWeight)
}

// rangeOf returns the least and the largest of some weights that are not 0.
func rangeOf(weights []float64) (least, most float64) {
	for _, held := range weights {
		if held > 0 {
			least, most = min(cmp.Or(least, held), held), max(most, held)
		}
	}
	return least, most
}

func (r *Recorder) result(it *we.Iteration, segment int, arrays []we.Array) (westh5.Result, error) {
	result := westh5.Result{Segment: segment, Status: westh5.Status(it.Status[segment])}
	if len(it.CPUTime) > 0 {
		result.CPUTime, result.WallTime = it.CPUTime[segment], it.WallTime[segment]
	}
	if result.Status != westh5.Complete {
		return result, nil
	}
	result.Pcoord = slices.Clone(it.Path(segment))
	for _, array := range arrays {
		aux, store, err := r.Aux(array)
		if err != nil {
			return result, err
		}
		if store {
			result.Aux = append(result.Aux, aux)
		}
	}
	return result, nil
}

func storedInitialStates(states []we.InitialState) []westh5.InitialState {
	stored := make([]westh5.InitialState, len(states))
	for i, state := range states {
		stored[i] = westh5.InitialState{
			ID: int(state.ID), Created: state.IterCreated, Used: state.IterUsed, Basis: -1,
			Origin: westh5.Origin(state.Kind), Readiness: westh5.Ready, Pcoord: state.Pcoord,
		}
		if state.Kind != we.FromBasis {
			stored[i].State = state.State
		}
		if state.Basis != nil {
			stored[i].Basis = int(state.Basis.ID)
		}
		if state.Kind == we.FromStart {
			// WESTPA would recycle into a start state that counts as unused.
			stored[i].AuxRef, stored[i].Used = state.Basis.Auxref, 1
		}
	}
	return stored
}

// SetBasis starts a new set of basis states, in force from the given iteration.
func SetBasis(w *westh5.Writer, from int, basis []we.BasisState) error {
	stored := make([]westh5.BasisState, len(basis))
	for i, state := range basis {
		stored[i] = westh5.BasisState{
			Label: state.Label, Probability: state.Probability, AuxRef: state.Auxref, Pcoord: state.Pcoord,
			State: state.State,
		}
	}
	return w.SetBasisStates(from, stored)
}
