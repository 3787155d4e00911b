package ssapool

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

var pieces = work.NewKind("simulation", prepare)

type setup struct {
	Network, Options []byte
	// Where the reactions are written, which messages name and Network leaves out.
	Source string
	Lines  []int
}

// A piece is part of a batch, on its way to a worker.
type piece struct {
	State           []byte
	Values, Samples int // the lengths of State and of the samples to return
	Stream          rng.Key
	First, Points   int
	Duration        float64
	Stops           bool // whether targets and arrivals are wanted
}

// advanced is a piece on its way back.
type advanced struct {
	State, Samples, Arrival []byte
	Target                  []int32
	Fired                   int64
	Took                    time.Duration
}

func newPiece(b ssa.Batch) piece {
	return piece{
		State: pack(b.State), Values: len(b.State), Samples: len(b.Samples), Stream: b.Stream,
		First: b.First, Points: b.Points, Duration: b.Duration, Stops: b.Target != nil || b.Arrival != nil,
	}
}

func (a advanced) fill(b ssa.Batch) error {
	copy(b.Target, a.Target)
	err := errors.Join(unpack(b.State, a.State), unpack(b.Samples, a.Samples))
	if b.Arrival != nil && err == nil {
		err = unpack(b.Arrival, a.Arrival)
	}
	return err
}

func prepare(s setup) (work.Handler[piece, advanced], error) {
	net, err := network.Decode(s.Network)
	if err != nil {
		return nil, err
	}
	net.Source = s.Source
	for j, line := range s.Lines {
		net.Reactions[j].Line = line
	}
	var options ssa.Options
	if err := json.Unmarshal(s.Options, &options); err != nil {
		return nil, err
	}
	engine, err := ssa.Compile(net, options)
	return func(ctx context.Context, _ work.Slot, p piece) (advanced, error) {
		began := time.Now()
		b := ssa.Batch{
			State: make([]float64, p.Values), Samples: make([]float64, p.Samples),
			Stream: p.Stream, First: p.First, Points: p.Points, Duration: p.Duration,
		}
		if walkers := p.Values / net.Width(); p.Stops {
			b.Target, b.Arrival = make([]int32, walkers), make([]float64, walkers)
		}
		if err := unpack(b.State, p.State); err != nil {
			return advanced{}, err
		}
		fired, err := engine.Advance(ctx, &b, 1)
		return advanced{pack(b.State), pack(b.Samples), pack(b.Arrival), b.Target, fired, time.Since(began)}, err
	}, err
}
