package analysis

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/westh5"
)

// Rates describes the traffic between states. Each walker is labelled by the
// last state that it visited, as seen at the stored points of its history.
type Rates struct {
	Range       Range
	States      []Population
	Transitions []Transition // one for each ordered pair of states
	Warnings    []string
}

// Population is the weight that belongs to a state, averaged over the points of the segments.
type Population struct {
	Label    string
	Inside   Estimate // the probability of being in the state
	Labelled Estimate // the probability that it was the last one visited
	Inflow   Estimate // the weight that takes on its label, per unit time
}

// Transition describes the arrivals in To of walkers that have been in From since they were last in To.
type Transition struct {
	From, To string
	Count    int      // walkers, in all replicates
	Flux     Estimate // weight per unit time
	// Rate is Flux divided by From's share of the weight labelled From or To. It is NaN if Count is 0.
	Rate     Estimate
	Drifting bool

	// A transition lasts from the last point in From to the first in To.
	MeanDuration Estimate
	Durations    []Duration // rising
}

// Duration is the share of a transition's flux that took a given time.
type Duration struct{ Time, Probability float64 }

// rates follows every walker from the first iteration, since labels are inherited, and counts within s.
func (r *Runs) rates(ctx context.Context, c *classifier, s Range) (*Rates, error) {
	s, err := r.Resolve(s)
	if err != nil {
		return nil, err
	}
	t := newTraffic(len(c.labels), len(r.files), s)
	defer r.begin(PassRates, s.Last)()
	for _, file := range r.files {
		for n := 1; n <= s.Last; n++ {
			states, err := c.classify(ctx, file, n)
			if err != nil {
				return nil, err
			}
			if err := t.follow(file, &c.it, states, c.points); err != nil {
				return nil, err
			}
			if n >= s.First {
				t.record(n-s.First, c.points)
			}
			r.advance()
		}
		t.endReplicate()
	}
	result := t.summarise(c.labels, r.step(), r.step()/float64(max(1, c.points-1)))
	result.Warnings = append(r.unusedIterations(s), result.Warnings...)
	return result, nil
}

// traffic counts visits and transitions. Its tables of pairs are indexed by from × states + to.
type traffic struct {
	states int
	span   Range

	// For each walker: its label, then for each state the tick of its last point there, or 0.
	memory, parents []int32
	now             iterationTraffic

	inside, labelled, inflow []track
	flux, ticks, share       []track // share is From's part of the weight labelled From or To
	counts                   []int
	durations                []map[int32]float64
}

// track is one quantity: its series in the replicate being followed, and the digest of those before.
type track struct {
	*digest
	series []float64
}

// iterationTraffic holds the sums over one iteration. The state after the last stands for none.
type iterationTraffic struct {
	inside, labelled, inflow [maxStates + 1]float64
	passages                 []passage
}

type passage struct {
	pair   int
	ticks  int32
	weight float64
}

func newTraffic(states, replicates int, s Range) *traffic {
	table := func(size int) []track {
		t := make([]track, size)
		for i := range t {
			t[i] = track{newDigest(replicates, s.Len()), make([]float64, s.Len())}
		}
		return t
	}
	pairs := states * states
	t := &traffic{
		states: states, span: s, inside: table(states), labelled: table(states), inflow: table(states),
		flux: table(pairs), ticks: table(pairs), share: table(pairs), counts: make([]int, pairs),
	}
	for range pairs {
		t.durations = append(t.durations, map[int32]float64{})
	}
	return t
}

// follow carries each walker's memory through its segment, given the state at each point.
func (t *traffic) follow(file *westh5.File, it *westh5.Iteration, states []uint8, points int) error {
	width := 1 + t.states
	t.parents, t.memory = t.memory, flat.Sized(t.parents, len(it.Weight)*width)
	t.now = iterationTraffic{passages: t.now.passages[:0]}
	// Ticks count stored points from 1. A segment's first point repeats its parent's last, unless it has only one.
	repeats := min(1, points-1)
	start := int32((it.Number-1)*(points-repeats) + 1)
	for segment, weight := range it.Weight {
		memory := t.memory[segment*width : (segment+1)*width]
		if parent := int(it.Parent[segment]); parent < 0 {
			clear(memory)
			memory[0] = int32(t.states)
		} else if it.Number == 1 || parent >= len(t.parents)/width {
			return damaged(file, it.Number, "a segment's parent does not exist")
		} else {
			copy(memory, t.parents[parent*width:])
		}
		for point, state := range states[segment*points : (segment+1)*points] {
			if int(state) < t.states {
				if int32(state) != memory[0] && point >= repeats {
					t.arrive(int(state), memory[1:], start+int32(point), weight)
				}
				memory[0], memory[1+state] = int32(state), start+int32(point)
			}
			t.now.inside[state] += weight
			t.now.labelled[memory[0]] += weight
		}
	}
	return nil
}

func (t *traffic) arrive(to int, lastSeen []int32, tick int32, weight float64) {
	t.now.inflow[to] += weight
	for from, seen := range lastSeen {
		if seen > lastSeen[to] {
			t.now.passages = append(t.now.passages, passage{from*t.states + to, tick - seen, weight})
		}
	}
}

// record keeps the sums of the iteration just followed.
func (t *traffic) record(i, points int) {
	for state := range t.states {
		t.inside[state].series[i] = t.now.inside[state] / float64(points)
		t.labelled[state].series[i] = t.now.labelled[state] / float64(points)
		t.inflow[state].series[i] = t.now.inflow[state]
	}
	for _, p := range t.now.passages {
		t.flux[p.pair].series[i] += p.weight
		t.ticks[p.pair].series[i] += p.weight * float64(p.ticks)
		t.counts[p.pair]++
		t.durations[p.pair][p.ticks] += p.weight
	}
}

// endReplicate digests the series of the replicate just followed, and clears them for the next.
func (t *traffic) endReplicate() {
	for pair, share := range t.share {
		to := t.labelled[pair%t.states].series
		for i, weight := range t.labelled[pair/t.states].series {
			if weight > 0 {
				share.series[i] = weight / (weight + to[i])
			}
		}
	}
	for _, quantity := range slices.Concat(t.inside, t.labelled, t.inflow, t.flux, t.ticks, t.share) {
		quantity.add(quantity.series)
		clear(quantity.series)
	}
}

// summarise takes the lengths of an iteration and of a tick.
func (t *traffic) summarise(labels []string, step, tick float64) *Rates {
	result := &Rates{Range: t.span}
	warn := func(format string, args ...any) {
		result.Warnings = append(result.Warnings, fmt.Sprintf(format, args...))
	}
	for from, label := range labels {
		p := Population{
			Label:    label,
			Inside:   t.inside[from].probability(),
			Labelled: t.labelled[from].probability(),
			Inflow:   t.inflow[from].flux().Times(1 / step),
		}
		if p.Inside.Value == 0 {
			warn("no walker is in the state %s during %v", label, t.span)
		} else if !p.Inside.HasError() {
			warn("population of %s: %s", label, p.Inside.Note)
		}
		result.States = append(result.States, p)
		for to := range labels {
			if to == from {
				continue
			}
			transition := t.transition(from, to, step, tick)
			transition.From, transition.To = label, labels[to]
			result.Transitions = append(result.Transitions, transition)
			if transition.Drifting {
				warn("the flux from %s to %s has not settled: it is still drifting over %v; "+
					"leave out the early iterations with --first-iter, or run longer", label, labels[to], t.span)
			}
			if transition.Count > 0 && transition.Rate.Note != "" {
				warn("rate from %s to %s: %s", label, labels[to], transition.Rate.Note)
			}
		}
	}
	return result
}

func (t *traffic) transition(from, to int, step, tick float64) Transition {
	pair := from*t.states + to
	digest := t.flux[pair].digest
	flux := digest.units()
	if t.counts[pair] == 0 {
		none := withoutError(math.NaN(), noteNeverSeen)
		return Transition{Flux: flux.mean(), Rate: none, MeanDuration: none}
	}
	result := Transition{
		Count: t.counts[pair], Flux: digest.flux().Times(1 / step), Drifting: digest.drifts(),
		Rate:         flux.over(t.share[pair].units()).skewed(digest.replicates, stats.SkewedMean).Times(1 / step),
		MeanDuration: t.ticks[pair].units().over(flux).Times(tick),
	}
	// The spread of a weighted mean cannot be seen from one or two of its terms.
	terms := flux.values
	if len(terms) > 3 && dominated(terms) || len(slices.DeleteFunc(slices.Clone(terms), isZero)) < 2 {
		result.MeanDuration = withoutError(result.MeanDuration.Value,
			"one replicate or iteration supplies most of the flux, so no honest error exists")
	}
	total := stats.Mean(digest.pooled) * float64(digest.replicates*t.span.Len())
	for _, ticks := range slices.Sorted(maps.Keys(t.durations[pair])) {
		result.Durations = append(result.Durations, Duration{tidy(float64(ticks) * tick), t.durations[pair][ticks] / total})
	}
	return result
}
