package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/westh5"
)

// Distribution is the probability of each bin, taken from the ends of segments:
// at one iteration, or averaged over several.
type Distribution struct {
	Range       Range
	Axes        []Axis     // with their bins settled
	Probability []Estimate // for each bin, the last axis varying fastest
	Outside     float64    // the probability beyond the edges, or of an undefined value
	Warnings    []string
}

// Distribution measures the distribution of one quantity, or the joint one of two.
func (r *Runs) Distribution(ctx context.Context, axes []Axis, s Range) (*Distribution, error) {
	s, err := r.Resolve(s)
	if err != nil {
		return nil, err
	}
	g, err := r.newGrid(ctx, axes, s, endsOnly)
	if err != nil {
		return nil, err
	}
	defer r.begin(PassDistribution, s.Len())()
	averages, err := r.average(ctx, g, s)
	if err != nil {
		return nil, err
	}
	d := averages[0].distribution(g)
	cautions, err := r.cautions(s, s.Len() == 1)
	d.Warnings = append(d.Warnings, cautions...)
	return d, err
}

// Evolution calls visit with the distribution at every so many iterations of a
// range, ending with its last, all on the same bins. Only the last has warnings.
func (r *Runs) Evolution(ctx context.Context, axes []Axis, s Range, every int, visit func(*Distribution) error) error {
	s, err := r.Resolve(s)
	if err != nil {
		return err
	}
	g, err := r.newGrid(ctx, axes, s, endsOnly)
	if err != nil {
		return err
	}
	cautions, err := r.cautions(s, true)
	if err != nil {
		return err
	}
	every, outside := max(1, every), 0.0
	var frames []Range
	for n := s.First + (s.Len()-1)%every; n <= s.Last; n += every {
		frames = append(frames, Range{n, n})
	}
	defer r.begin(PassEvolution, len(frames))()
	for batch := range slices.Chunk(frames, g.batchSize()) {
		averages, err := r.average(ctx, g, batch...)
		if err != nil {
			return err
		}
		for _, a := range averages {
			d := a.distribution(g)
			d.Warnings, outside = nil, max(outside, d.Outside)
			if d.Range.Last == s.Last {
				d.Warnings = append(outsideWarning(outside), cautions...)
			}
			if err := visit(d); err != nil {
				return err
			}
		}
	}
	return nil
}

// batchSize is how many iterations' histograms are gathered at once, so that a file is not opened anew for each.
func (g *grid) batchSize() int {
	const mostCells, mostIterations = 1 << 18, 64
	if len(g.runs.files) == 1 {
		return 1
	}
	return max(1, min(mostIterations, mostCells/g.cells))
}

// Where returns an axis whose single bin holds the walkers that meet a condition, such as "S1 > 90".
func (r *Runs) Where(condition string) (Axis, error) {
	return Axis{Of: condition, Edges: []float64{0.5, 1.5}, condition: true}, r.checkCondition(condition)
}

// Probability returns the probability that a condition holds at the end of one
// iteration, or its mean over several.
func (r *Runs) Probability(ctx context.Context, condition string, s Range) (Estimate, error) {
	axis, err := r.Where(condition)
	if err != nil {
		return Estimate{}, err
	}
	d, err := r.Distribution(ctx, []Axis{axis}, s)
	if err != nil {
		return Estimate{}, err
	}
	return d.Probability[0], nil
}

// average gathers each replicate's mean histogram over a range.
type average struct {
	span    Range
	blocks  int
	history []float64 // of a single run: cell by cell, each block's mean
	spread  []stats.Moments
	largest []float64
	trend   *digest
}

// average goes through the files once for all the ranges.
func (r *Runs) average(ctx context.Context, g *grid, ranges ...Range) ([]*average, error) {
	const budget = 1 << 21 // values kept of one run's history, for its errors
	var averages []*average
	for _, s := range ranges {
		blocks := min(s.Len(), 128, max(1, budget/g.cells))
		a := &average{
			span: s, blocks: blocks, spread: make([]stats.Moments, g.cells+1), largest: make([]float64, g.cells+1),
			trend: newDigest(len(r.files), blocks),
		}
		if len(r.files) == 1 && blocks >= leastLength {
			a.history = make([]float64, g.cells*blocks)
		}
		averages = append(averages, a)
	}
	block, total := make([]float64, g.cells+1), make([]float64, g.cells+1)
	for _, file := range r.files {
		for _, a := range averages {
			if err := a.add(ctx, g, file, block, total); err != nil {
				return nil, err
			}
		}
	}
	return averages, nil
}

// add takes in one replicate, with two histograms to work in.
func (a *average) add(ctx context.Context, g *grid, file *westh5.File, block, total []float64) error {
	s, trend := a.span, make([]float64, a.blocks)
	clear(total)
	for b := range a.blocks {
		part := Range{s.First + b*s.Len()/a.blocks, s.First + (b+1)*s.Len()/a.blocks - 1}
		if err := g.sum(ctx, file, part, block); err != nil {
			return err
		}
		for cell, weight := range block[:g.cells] {
			level := weight / float64(part.Len())
			trend[b] += float64(cell+1) * level
			if a.history != nil {
				a.history[cell*a.blocks+b] = level
			}
		}
		for cell, weight := range block {
			total[cell] += weight
		}
	}
	a.trend.add(trend)
	for cell, weight := range total {
		a.spread[cell].Add(weight / float64(s.Len()))
		a.largest[cell] = max(a.largest[cell], weight/float64(s.Len()))
	}
	return nil
}

func (a *average) distribution(g *grid) *Distribution {
	d := &Distribution{Range: a.span, Axes: g.axes, Probability: make([]Estimate, g.cells)}
	for cell := range d.Probability {
		m := a.spread[cell]
		e := fromMoments(m).noting(m.Count() > 3 && a.largest[cell] > 0.5*m.Mean()*float64(m.Count()))
		if a.history != nil {
			e = FromSeries(a.history[cell*a.blocks : (cell+1)*a.blocks]).movedTo(m.Mean())
		} else if e.Note == noteOneRun && a.span.Len() > 1 {
			e.Note = noteTooShort
		}
		d.Probability[cell] = e.asProbability(m.Count())
	}
	if !g.axes[0].condition {
		d.Outside = a.spread[g.cells].Mean()
	}
	d.Warnings = outsideWarning(d.Outside)
	if a.trend.drifts() {
		d.Warnings = append(d.Warnings, fmt.Sprintf("the distribution is still changing over %v, so its mean is not "+
			"the steady state's; leave out the early iterations with --first-iter", a.span))
	}
	return d
}

// sum sets a histogram to the sum over some iterations of a file.
func (g *grid) sum(ctx context.Context, file *westh5.File, s Range, histogram []float64) error {
	clear(histogram)
	for n := s.First; n <= s.Last; n++ {
		if err := g.add(ctx, file, n, histogram); err != nil {
			return err
		}
	}
	return nil
}

// movedTo recentres an estimate that was made from blocks of slightly different lengths.
func (e Estimate) movedTo(value float64) Estimate {
	if e.Value != 0 {
		e = e.Times(value / e.Value)
	}
	e.Value = value
	return e
}

func outsideWarning(outside float64) []string {
	if outside == 0 {
		return nil
	}
	return []string{fmt.Sprintf("a probability of up to %.3g lies outside the bins, "+
		"or has no defined value, and is not shown", math.Min(outside, 1))}
}

// cautions says how a run's distribution differs from that of its model left alone.
func (r *Runs) cautions(s Range, atMoments bool) ([]string, error) {
	file, warnings := r.files[0], r.unusedIterations(s)
	targets, err := r.targets(file, s.Last)
	if err != nil {
		return nil, err
	}
	if len(targets) > 0 {
		warnings = append(warnings, "this run recycles walkers from its targets, "+
			"so the distribution is that of the recycling process, not of the model left alone")
	}
	for _, scheme := range []westh5.Reweighter{westh5.WESS, westh5.WEED} {
		iterations, err := file.Reweightings(scheme)
		if err != nil {
			return nil, err
		}
		if first := slices.IndexFunc(iterations, func(n int) bool { return n > 0 && n < s.Last }); first >= 0 && atMoments {
			warnings = append(warnings, fmt.Sprintf("this run was reweighted towards its steady state after iteration %d, "+
				"so later iterations do not show the model at their times", iterations[first]))
		}
	}
	return warnings, nil
}
