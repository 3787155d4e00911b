package project

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/gowest-sim/gowest/analysis"
)

// Precision is what replicates know of the MFPT to any target, from the second half of their iterations.
type Precision struct {
	Range    analysis.Range
	MFPT     analysis.Estimate
	Unit     string
	Drifting bool
	Met      bool
	// More is how many more segments are expected to meet the error, or 0 if that cannot be told.
	More float64
}

// RunReplicatesTo is RunReplicates, and then lengthens the replicates until the MFPT has a relative
// standard error. It reports each stage. The stages follow from the data, so a command that is repeated keeps to them.
func (p *Project) RunReplicatesTo(
	ctx context.Context, count int, wanted float64, report func(Precision),
) ([]Outcome, error) {
	const shortest, leastGrowth, mostGrowth = 20, 1.25, 2
	began, totals := time.Now(), make([]Outcome, count)
	for length := max(shortest, p.cfg.Propagation.MaxIterations); ; {
		p.until = length
		outcomes, err := p.runReplicates(ctx, count, began)
		p.options.Force, p.options.Reseed = false, false
		for i, o := range outcomes {
			o.Ran, o.Segments, o.Arrivals = o.Ran+totals[i].Ran, o.Segments+totals[i].Segments, o.Arrivals+totals[i].Arrivals
			totals[i] = o
		}
		if err != nil || slices.ContainsFunc(outcomes, func(o Outcome) bool { return o.OutOfTime }) {
			return totals, err
		}
		known, segments, err := p.precision(ctx, count, length)
		if err != nil {
			return totals, err
		}
		ratio, growth := known.MFPT.StdErr/known.MFPT.Value/wanted, float64(mostGrowth)
		if !math.IsNaN(ratio) && !known.Drifting {
			known.Met, known.More = ratio <= 1, 2*segments*max(0, ratio*ratio-1)
			growth = min(max(ratio*ratio, leastGrowth), mostGrowth)
		}
		report(known)
		if known.Met {
			return totals, nil
		}
		length = int(growth * float64(length))
	}
}

// precision also returns the segments on which it rests.
func (p *Project) precision(ctx context.Context, count, length int) (known Precision, segments float64, err error) {
	var paths []string
	for number := range count {
		paths = append(paths, p.replicateFile(number+1))
	}
	runs, err := analysis.Open(paths...)
	if err != nil {
		return known, 0, err
	}
	defer runs.Close()
	fluxes, err := runs.Flux(ctx, analysis.Range{First: length/2 + 1, Last: length})
	if err != nil {
		return known, 0, err
	}
	if len(fluxes.Targets) == 0 {
		return known, 0, errors.New("--error is that of an MFPT, and these runs have no target; give them one")
	}
	for _, file := range runs.Files() {
		summaries, err := file.Summaries(fluxes.Range.First, fluxes.Range.Last)
		if err != nil {
			return known, 0, err
		}
		for _, summary := range summaries {
			segments += float64(summary.Segments)
		}
	}
	flux := cmp.Or(fluxes.Total, &fluxes.Targets[0])
	return Precision{Range: fluxes.Range, MFPT: flux.MFPT, Unit: runs.Unit(), Drifting: flux.Drifting}, segments, nil
}
