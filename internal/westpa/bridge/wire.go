package bridge

import (
	"encoding/binary"
	"math"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/we"
)

// These are the messages that python/gowest_wire.py reads and writes.

// Seed is for Python's and numpy's generators.
type Seed [4]uint32

// SeedFrom draws a seed.
func SeedFrom(stream *rng.Stream) (seed Seed) {
	for i := range seed {
		seed[i] = uint32(stream.Uint64() >> 32)
	}
	return seed
}

// floats makes an array of numbers, which JSON could not hold if they are infinite.
func floats(values []float64, shape ...int) *we.Array {
	if values == nil {
		return nil
	}
	data := make([]byte, 0, 8*len(values))
	for _, value := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
	}
	return &we.Array{Dtype: "<f8", Shape: shape, Data: data}
}

// Segments are some segments of one iteration.
type Segments struct {
	Iteration int
	Each      []Segment
	Pcoord    *we.Array // segments × points × dimensions; the later points may be left out
}

// Segment is what WESTPA's class of that name holds, but for its coordinate.
type Segment struct {
	ID, Parent        int64
	Weight            float64
	Donors            []int64    `json:",omitempty"`
	Complete          bool       `json:",omitempty"`
	CPUTime, WallTime float64    `json:",omitempty"`
	Aux               []we.Array `json:",omitempty"`
	Restart           []byte     `json:",omitempty"`
}

// NewSegments joins segments and their coordinates, of which each has as many points.
func NewSegments(iteration int, each []Segment, pcoord []float64, dims int) *Segments {
	return &Segments{iteration, each, floats(pcoord, len(each), len(pcoord)/len(each)/dims, dims)}
}

// SegmentsOf returns all the segments of an iteration.
func SegmentsOf(it *we.Iteration) *Segments {
	each, donors := make([]Segment, it.Len()), it.Sources
	for id := range each {
		each[id] = Segment{
			ID: int64(id), Parent: it.Parent[id], Weight: it.Weight[id], Complete: it.Status[id] == we.Complete,
		}
		if len(it.NSources) == it.Len() {
			each[id].Donors, donors = donors[:it.NSources[id]], donors[it.NSources[id]:]
		}
		if len(it.CPUTime) > 0 {
			each[id].CPUTime, each[id].WallTime = it.CPUTime[id], it.WallTime[id]
		}
	}
	return NewSegments(it.Number, each, it.Pcoord, it.Dims)
}

type basisState struct {
	ID            int64
	Label, Auxref string
	Probability   float64
	Pcoord        *we.Array `json:",omitempty"`
}

func basisOf(state *we.BasisState) *basisState {
	if state == nil {
		return nil
	}
	return &basisState{state.ID, state.Label, state.Auxref, state.Probability, floats(state.Pcoord, len(state.Pcoord))}
}

type initialState struct {
	ID            int64
	Kind          uint8
	Created, Used int
	Basis         *basisState `json:",omitempty"`
	Pcoord        *we.Array   `json:",omitempty"`
}

func initialOf(s *we.InitialState) initialState {
	return initialState{s.ID, s.Kind, s.IterCreated, s.IterUsed, basisOf(s.Basis), floats(s.Pcoord, len(s.Pcoord))}
}
