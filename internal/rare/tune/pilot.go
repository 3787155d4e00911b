package tune

import (
	"context"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare/features"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/we"
)

// pilot is a run whose segments become samples.
type pilot struct {
	*replicate.Run
	budget    *replicate.Budget
	collector *replicate.Collector
	samples   *features.Samples
}

// newPilot returns a pilot without a Binner.
func (s *search) newPilot(d *replicate.Dynamics) *pilot {
	shape := s.regime.pilot(s.grid, s.effort)
	p := &pilot{budget: s.budget, samples: new(features.Samples)}
	p.collector = replicate.NewCollector(d.Space, p.samples, shape.frozen)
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
	done, err := p.Advance(ctx)
	if err != nil {
		return nil, err
	}
	return done, p.budget.Afford(p.Cost)
}
