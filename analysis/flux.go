package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/westh5"
)

// Fluxes holds the flux into each target. It has none if the run recycles nowhere.
type Fluxes struct {
	Range   Range
	Targets []Flux
	// Total is the flux into any target, where there are several.
	Total    *Flux
	Warnings []string
}

// Flux is the weight recycled from one target.
type Flux struct {
	Label    string
	Range    Range // the iterations asked for, as far as the target was in force
	Arrivals int   // walkers, in all replicates. With none, Mean and MFPT are NaN.

	// Mean is the recycled weight per unit time.
	Mean Estimate
	// MFPT is 1/Mean, less the time that arrived walkers stood still until their
	// segments ended. With several targets it is the mean time between arrivals
	// at this one, walkers starting afresh whenever they reach any.
	MFPT Estimate

	// Drifting tells that the flux has not settled over Range. It seems to have
	// from iteration SettledFrom on, unless that is 0.
	Drifting    bool
	SettledFrom int

	// Series holds the flux in each iteration of Range, for each replicate.
	Series   [][]float64
	standing samples // the share of weight and time spent standing in a target
}

// Part returns the flux and MFPT over a part of f.Range.
func (f Flux) Part(s Range) (flux, mfpt Estimate) {
	start, end := s.First-f.Range.First, s.Last-f.Range.First+1
	series := samples(f.Series).slice(start, end).units()
	flux = series.mean()
	if flux.Value == 0 {
		return withoutError(math.NaN(), noteNeverSeen), withoutError(math.NaN(), noteNeverSeen)
	}
	standing := f.standing.slice(start, end).units()
	mfpt = series.over(standing.complement()).Inverse()
	// Flux and standing are per unit time, which therefore stands for the iteration.
	mfpt.Value = stats.PassageTime(1, flux.Value, stats.Mean(standing.values))
	return flux.skewed(len(f.Series), stats.SkewedMean), mfpt.skewed(len(f.Series), stats.SkewedInverse)
}

// Pooled returns the flux in each iteration of f.Range, averaged over the replicates.
func (f Flux) Pooled() []float64 { return samples(f.Series).pooled() }

// Flux measures the flux into each target over a range of iterations.
// Replicates pool their fluxes before the MFPT is taken.
func (r *Runs) Flux(ctx context.Context, s Range) (*Fluxes, error) {
	s, err := r.Resolve(s)
	if err != nil {
		return nil, err
	}
	warnings := r.unusedIterations(s)
	tally, err := r.tallyFlux(ctx, s)
	// Truncation takes away the list of the last iteration's arrivals, which only the bins can make up for.
	if errors.Is(err, errUnattributed) && tally.reached == r.iterations && s.Len() > 1 {
		warnings = append(warnings, fmt.Sprintf("iteration %d is left out, since %v", s.Last, err))
		s.Last--
		tally, err = r.tallyFlux(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	result := &Fluxes{Range: s, Targets: tally.targets, Warnings: warnings}
	if len(result.Targets) > 1 {
		result.Total = tally.total()
		tally.finish(result.Total)
		result.Warnings = append(result.Warnings, "a walker restarts at whichever target it reaches first, "+
			"so each target's MFPT is the mean time between arrivals there, "+
			"not what it would be without the others")
	}
	for i := range result.Targets {
		tally.finish(&result.Targets[i])
		result.Warnings = append(result.Warnings, result.Targets[i].warnings(s)...)
	}
	if !tally.timed && slices.ContainsFunc(result.Targets, func(f Flux) bool { return f.MFPT.Value < 50*r.step() }) {
		result.Warnings = append(result.Warnings, "the MFPT is only some iterations long, "+
			"and arrivals count at the ends of segments, so it is too long by part of an iteration or more; "+
			"a shorter tau reduces that")
	}
	return result, nil
}

type fluxTally struct {
	runs        *Runs
	span        Range
	targets     []Flux
	standing    samples
	timed       bool       // some walker's arrival time is recorded
	labels      [][]string // of the first replicate's targets, in each iteration
	reached     int        // the iteration last read
	ended, next westh5.Iteration
}

func (r *Runs) tallyFlux(ctx context.Context, s Range) (*fluxTally, error) {
	defer r.begin(PassFlux, s.Len())()
	t := &fluxTally{runs: r, span: s, standing: newSamples(len(r.files), s.Len())}
	for replicate := range r.files {
		for n := s.First; n <= s.Last; n++ {
			t.reached = n
			if err := cmp.Or(ctx.Err(), t.add(replicate, n)); err != nil {
				return t, err
			}
			r.advance()
		}
	}
	return t, nil
}

// add counts the walkers of a replicate that were recycled at the end of iteration n.
func (t *fluxTally) add(replicate, n int) error {
	file, i := t.runs.files[replicate], n-t.span.First
	states, err := t.runs.targets(file, n)
	if err != nil {
		return err
	}
	var labels []string
	for _, state := range states {
		labels = append(labels, state.Label)
	}
	if replicate == 0 {
		t.labels = append(t.labels, labels)
		for _, label := range labels {
			t.target(label, n).Range.Last = n
		}
	} else if !slices.Equal(labels, t.labels[i]) {
		return fmt.Errorf("%s has the targets %q in iteration %d, and %s has %q, so they are not replicates; "+
			"analyse them separately", file.Path(), labels, n, t.runs.files[0].Path(), t.labels[i])
	}
	if len(states) == 0 {
		return nil
	}
	return t.addRecycled(replicate, n, states)
}

func (t *fluxTally) addRecycled(replicate, n int, states []westh5.TargetState) error {
	file, step, i := t.runs.files[replicate], t.runs.step(), n-t.span.First
	if err := readRecycled(file, n, states, &t.next); err != nil {
		return err
	}
	recycled := t.next.NewWeights
	t.ended.Arrival = t.ended.Arrival[:0]
	if len(recycled.Weight) > 0 && len(t.runs.header.Targets) > 0 {
		if err := file.Read(n, westh5.Arrivals, &t.ended); err != nil {
			return err
		}
	}
	standing := 0.0
	for k, weight := range recycled.Weight {
		id, segment := recycled.Target[k], recycled.Segment[k]
		if id < 0 || id >= int64(len(states)) || !(weight >= 0) {
			return damaged(file, n, "a recycled walker has no valid target or weight")
		}
		target := t.target(states[id].Label, n)
		target.Arrivals++
		target.Series[replicate][i] += weight / step
		if len(t.ended.Arrival) == 0 {
			continue
		}
		if segment < 0 || segment >= int64(len(t.ended.Arrival)) {
			return damaged(file, n, "a recycled walker has no segment")
		}
		if t.ended.Target[segment] != 0 {
			t.timed = true
			standing += weight * (1 - t.ended.Arrival[segment]/step)
		}
	}
	t.standing[replicate][i] = standing
	return nil
}

// target finds a target by its label, or adds it as in force from iteration n.
func (t *fluxTally) target(label string, n int) *Flux {
	i := slices.IndexFunc(t.targets, func(f Flux) bool { return f.Label == label })
	if i < 0 {
		i = len(t.targets)
		series := newSamples(len(t.runs.files), t.span.Len())
		t.targets = append(t.targets, Flux{Label: label, Range: Range{n, n}, Series: series})
	}
	return &t.targets[i]
}

func (t *fluxTally) total() *Flux {
	total := &Flux{Label: anyTarget, Range: Range{t.targets[0].Range.First, 0}}
	total.Series = newSamples(len(t.runs.files), t.span.Len())
	for _, target := range t.targets {
		total.Arrivals += target.Arrivals
		total.Range.Last = max(total.Range.Last, target.Range.Last)
		for replicate, series := range target.Series {
			for i, flux := range series {
				total.Series[replicate][i] += flux
			}
		}
	}
	return total
}

func (t *fluxTally) finish(f *Flux) {
	start, end := f.Range.First-t.span.First, f.Range.Last-t.span.First+1
	series := samples(f.Series).slice(start, end)
	f.Series, f.standing = series, t.standing.slice(start, end)
	f.Mean, f.MFPT = f.Part(f.Range)
	f.Drifting = Drifts(series...)
	if f.Drifting {
		if cut, settles := series.settlesAfter(); settles {
			f.SettledFrom = f.Range.First + cut
		}
	}
}

func (f Flux) warnings(asked Range) (warnings []string) {
	if f.Range != asked {
		warnings = append(warnings, fmt.Sprintf("the target %s was in force only in %v, "+
			"so its flux is the mean over those", f.Label, f.Range))
	}
	if f.Drifting {
		remedy := "run longer, and leave out the early iterations"
		if f.SettledFrom > 0 {
			remedy = fmt.Sprintf("leave out the early iterations, for example with --first-iter %d", f.SettledFrom)
		}
		warnings = append(warnings, fmt.Sprintf("the flux into %s has not settled: "+
			"it is still drifting over %v, which biases its mean and the MFPT; %s", f.Label, f.Range, remedy))
	}
	if f.Arrivals > 0 && f.Mean.Note != "" {
		warnings = append(warnings, fmt.Sprintf("flux into %s: %s", f.Label, f.Mean.Note))
	}
	return warnings
}
