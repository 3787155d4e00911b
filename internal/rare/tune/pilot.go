package tune

import (
	"context"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we"
)

// pilot is a run whose segments become samples. It keeps an even share of them that fits in memory.
type pilot struct {
	*replicate.Run
	budget       *replicate.Budget
	collector    *replicate.Collector
	recent, kept *features.Samples
	stride       int // one step in so many is kept
}

// newPilot returns a pilot without a Binner.
func (s *search) newPilot(d *replicate.Dynamics) *pilot {
	shape := s.regime.pilot(s.grid, s.effort)
	p := &pilot{budget: s.budget, recent: new(features.Samples), kept: new(features.Samples), stride: 1}
	p.collector = replicate.NewCollector(d.Space, p.recent, shape.frozen)
	p.Run = d.NewRun(d.SharedSimulator(goroutines(s.budget)), replicate.RunOptions{
		Steps: []float64{s.grid.tau}, Streams: s.budget.NewStreams(), Stay: shape.stay, Allowance: s.budget.Left(),
		Collector: p.collector,
	})
	return p
}

// goroutines returns how many repay their start in one iteration of a pilot.
func goroutines(budget *replicate.Budget) int {
	if budget.Spent.Reactions < tuning.ThreadReactions*budget.Spent.Segments {
		return 1
	}
	return budget.Pool.Slots()
}

// advance runs one iteration.
func (p *pilot) advance(ctx context.Context) (*we.Iteration, error) {
	if p.recent.Load() > tuning.RecentLoad {
		p.collector.Drain(p.kept, p.stride)
	}
	if p.kept.Load() > tuning.PilotLoad {
		p.kept.Thin(2)
		p.stride *= 2
	}
	done, err := p.Advance(ctx)
	if err != nil {
		return nil, err
	}
	return done, p.budget.Afford(p.Cost)
}

// keep adds a pilot's samples to the rest.
func (s *search) keep(p *pilot) {
	last := p.recent.Thin(p.stride)
	for s.samples.Load()+p.kept.Load()+last.Load() > 1 && s.samples.Load() > tuning.KeptLoad {
		s.samples.Thin(2)
	}
	s.samples.Append(p.kept)
	s.samples.Append(last)
}
