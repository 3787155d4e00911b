package bridge

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/we"
)

// Work is what a propagator class or a loader is given.
type Work struct {
	Segments *Segments
	Basis    *we.BasisState
	Initial  []*we.InitialState
	Files    []File // for loaders
	Seed     Seed
}

// File is where a script has left a dataset.
type File struct{ Name, Path string }

// Outcome is what a segment or a state has gained.
type Outcome struct {
	Failure              string
	Absent               bool // the class has no such hook
	Pcoord               *we.Array
	Aux                  []we.Array
	Restart, Log, Frames []byte
	CPUTime, WallTime    float64
}

// Coordinates returns the values of Pcoord.
func (o *Outcome) Coordinates() (values []float64) {
	for word := range slices.Chunk(o.Pcoord.Data, 8) {
		values = append(values, math.Float64frombits(binary.LittleEndian.Uint64(word)))
	}
	return values
}

// Run calls a function of python/gowest_dynamics.py in a slot. It returns an outcome for each segment, or one.
func (f Folder) Run(ctx context.Context, slot int, function string, work Work) ([]Outcome, error) {
	request := struct {
		Segments *Segments      `json:",omitempty"`
		Basis    *basisState    `json:",omitempty"`
		Initial  []initialState `json:",omitempty"`
		Files    []File
		Seed     Seed
	}{Segments: work.Segments, Basis: basisOf(work.Basis), Files: work.Files, Seed: work.Seed}
	for _, state := range work.Initial {
		request.Initial = append(request.Initial, initialOf(state))
	}
	var reply struct {
		Each []Outcome
		// What all the outcomes have alike comes as columns, with a row for each.
		Pcoord *we.Array
		Aux    []we.Array
	}
	err := f.call(ctx, slot, "dynamics."+function, request, &reply)
	for i := range reply.Each {
		if reply.Pcoord != nil {
			reply.Each[i].Pcoord = new(rowOf(*reply.Pcoord, i))
		}
		for _, column := range reply.Aux {
			reply.Each[i].Aux = append(reply.Each[i].Aux, rowOf(column, i))
		}
	}
	return reply.Each, err
}

func rowOf(column we.Array, row int) we.Array {
	size := len(column.Data) / column.Shape[0]
	return we.Array{Name: column.Name, Dtype: column.Dtype, Shape: column.Shape[1:], Data: column.Data[row*size:][:size]}
}

// Frames names the file that holds one segment's Outcome.Frames.
type Frames struct {
	ID   int64
	Path string
}

// AppendFrames adds frames to a per-iteration file. Those that it has for a segment stay, unless replace is set.
func (f Folder) AppendFrames(file string, iteration int, records []Frames, replace bool) error {
	request := map[string]any{"File": file, "Iteration": iteration, "Records": records, "Replace": replace}
	return f.call(context.Background(), manager, "frames.append", request, nil) // a stopped run still keeps them
}
