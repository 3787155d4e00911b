package we

import (
	"cmp"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// Shape gives the size of one segment's data.
type Shape struct {
	Points int // of the progress coordinate, start and end included: pcoord_len
	Dims   int // of the progress coordinate: pcoord_ndim
	Width  int // values in a walker's state; 0 if the propagator keeps states itself
}

// A segment's status, with WESTPA's codes.
const (
	Prepared uint8 = 1
	Complete uint8 = 2
	Failed   uint8 = 3
)

// What became of a segment's walker, with WESTPA's codes; 0 until it is known.
const (
	Continues uint8 = 1
	Merged    uint8 = 2
	Recycled  uint8 = 3
)

// NoTarget marks a segment that has reached no target.
const NoTarget = -1

// Iteration holds the segments of one iteration as columns: entry i of each,
// or row i of Pcoord and State, belongs to the segment with id i.
type Iteration struct {
	Shape
	Number int // from 1

	// The loop sets these before propagation.
	Key        rng.Key // segment i runs on stream i
	Weight     []float64
	Parent     []int64        // a segment of the iteration before, or -(id+1) of an initial state
	NSources   []int32        // how many segments gave weight to each; only with a Recorder
	Sources    []int64        // those segments, for one segment after another
	Initial    []InitialState // made for this iteration, by rising ID; some may have been merged away
	Recyclings []Recycling    // the walkers that ended the iteration before in a target

	// The propagator sets these. It finds point 0 and the starting state in
	// place, the later points zero, and Target at NoTarget.
	Pcoord   []float64 // segments × Points × Dims
	State    []float64 // segments × Width
	Status   []uint8
	Target   []int32   // the target that the segment reached
	Arrival  []float64 // when it did, from the segment's start; empty unless the propagator knows
	CPUTime  []float64 // in seconds; empty unless the propagator calls SetTimes
	WallTime []float64

	// The loop sets this after resampling; only with a Recorder.
	Endpoint []uint8
}

// Recycling tells of weight that reached a target and started again.
type Recycling struct {
	Weight  float64
	Segment int // that reached the target
	Target  int
	Initial int64 // the ID of the state from which it started again
}

// Array is one segment's part of an auxiliary dataset.
type Array struct {
	Name  string
	Dtype string // as numpy writes it, such as "<f8"
	Shape []int
	Data  []byte // in row-major order
}

// Len returns the number of segments.
func (it *Iteration) Len() int { return len(it.Weight) }

// Path returns all of a segment's points, Points × Dims values.
func (it *Iteration) Path(segment int) []float64 {
	size := it.Points * it.Dims
	return it.Pcoord[segment*size:][:size]
}

// Point returns one point of a segment.
func (it *Iteration) Point(segment, point int) []float64 {
	return it.Pcoord[(segment*it.Points+point)*it.Dims:][:it.Dims]
}

// Column copies the same point of every segment into the memory of buffer.
func (it *Iteration) Column(point int, buffer []float64) []float64 {
	buffer = flat.Sized(buffer, it.Len()*it.Dims)
	stride := it.Points * it.Dims
	for d := range it.Dims {
		for to, from := d, point*it.Dims+d; to < len(buffer); to, from = to+it.Dims, from+stride {
			buffer[to] = it.Pcoord[from]
		}
	}
	return buffer
}

// Row returns a segment's state.
func (it *Iteration) Row(segment int) []float64 { return it.State[segment*it.Width:][:it.Width] }

// Origin returns the initial state from which a segment starts a new
// trajectory, or nil if it continues one.
func (it *Iteration) Origin(segment int) *InitialState {
	if it.Parent[segment] >= 0 {
		return nil
	}
	return it.InitialState(-it.Parent[segment] - 1)
}

// InitialState finds one of Initial by its ID.
func (it *Iteration) InitialState(id int64) *InitialState {
	byID := func(s InitialState, id int64) int { return cmp.Compare(s.ID, id) }
	at, found := slices.BinarySearchFunc(it.Initial, id, byID)
	if !found {
		return nil
	}
	return &it.Initial[at]
}

// SetTimes notes what a segment cost, in seconds. Calls must not overlap.
func (it *Iteration) SetTimes(segment int, cpu, wall float64) {
	if len(it.CPUTime) == 0 {
		it.CPUTime, it.WallTime = flat.Filled(it.CPUTime, it.Len(), 0), flat.Filled(it.WallTime, it.Len(), 0)
	}
	it.CPUTime[segment], it.WallTime[segment] = cpu, wall
}

// Finished reports whether every segment is complete.
func (it *Iteration) Finished() bool {
	return !slices.ContainsFunc(it.Status, func(status uint8) bool { return status != Complete })
}

// reset makes room for n prepared segments.
func (it *Iteration) reset(shape Shape, number, n int) {
	it.Shape, it.Number = shape, number
	it.Weight, it.Parent = flat.Sized(it.Weight, n), flat.Sized(it.Parent, n)
	it.Pcoord, it.State = flat.Sized(it.Pcoord, n*shape.Points*shape.Dims), flat.Sized(it.State, n*shape.Width)
	clear(it.Pcoord)
	it.Status, it.Target = flat.Filled(it.Status, n, Prepared), flat.Filled(it.Target, n, NoTarget)
	it.Arrival, it.CPUTime, it.WallTime, it.Endpoint = it.Arrival[:0], it.CPUTime[:0], it.WallTime[:0], it.Endpoint[:0]
}
