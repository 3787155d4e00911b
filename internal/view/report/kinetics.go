package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
)

func (b *builder) fluxes() error {
	const maxDrawn = 6
	fluxes, err := b.runs.Flux(b.ctx, b.span)
	if err != nil {
		return err
	}
	b.warn(fluxes.Warnings...)
	section := Section{Heading: "Flux and first-passage time"}
	for _, target := range fluxes.Targets {
		if target.Arrivals == 0 {
			b.result("Flux into "+target.Label, "no walker has arrived, so there is no flux or MFPT yet")
			continue
		}
		b.recycles = true
		for _, s := range slices.Compact([]analysis.Range{target.Range, figures.Settled(target)}) {
			flux, mfpt := target.Part(s)
			over := s.String()
			if target.Drifting && s == target.Range {
				over += ", drifting"
			}
			b.result(fmt.Sprintf("Flux into %s (%s)", target.Label, over), figures.Describe(flux, "per "+figures.Unit(b.runs)))
			b.result(fmt.Sprintf("MFPT to %s (%s)", target.Label, over), figures.Describe(mfpt, figures.Units(b.runs)))
		}
		if len(section.Figures) < 2*maxDrawn {
			section.Figures = append(section.Figures,
				figure(figures.Flux(b.runs, target), fmt.Sprintf("The weight recycled per unit time, from %d arrivals. "+
					"The average is over %v.", target.Arrivals, figures.Settled(target))),
				figure(figures.RunningMFPT(b.runs, target), "The MFPT that the run would have given had it stopped at each time. "+
					"The band is missing where no honest error exists."))
		}
	}
	if section.Figures != nil {
		b.Sections = append(b.Sections, section)
	}
	return b.learning()
}

// paths shows how walkers reached the condition asked about, a target, or else the far tail.
func (b *builder) paths() (err error) {
	sample := analysis.Sample{Range: b.last(), Count: 6, Seed: 1}
	var walkers []analysis.Walker
	did := "end with " + b.where
	switch {
	case b.where != "" && !b.recycles:
		walkers, _, err = b.runs.Meeting(b.ctx, b.where, sample)
	case b.recycles:
		sample.Range, did = b.span, "reached a target"
		walkers, _, err = b.runs.Reached(b.ctx, "", sample)
	default:
		upper, threshold := farTail(b.final, b.thin)
		did = "end with " + beyond(b.runs.Name(b.of[0]), upper, threshold)
		walkers, _, err = b.runs.Meeting(b.ctx, beyond("("+b.of[0]+")", upper, threshold), sample)
	}
	if err != nil || len(walkers) == 0 {
		return err
	}
	traces, err := b.runs.Trace(b.ctx, walkers...)
	if err != nil {
		return err
	}
	drawn := slices.DeleteFunc(slices.Clone(b.of), func(name string) bool {
		return !slices.Contains(figures.Columns(b.runs), name)
	})
	if len(drawn) == 0 {
		drawn = []string{"pcoord[0]"}
	}
	section := Section{Heading: "Sample paths"}
	for _, quantity := range drawn[:min(len(drawn), maxQuantities)] {
		f, err := figures.Paths(b.runs, traces, quantity)
		if err != nil {
			return err
		}
		section.Figures = append(section.Figures, figure(f, fmt.Sprintf(
			"The histories of %d walkers that %s, picked in proportion to their weights. "+
				"Walkers that were split from one another share their past.", len(traces), did)))
	}
	b.Sections = append(b.Sections, section)
	return nil
}

// farTail returns where the rarer tail begins to be rare: halfway down, on a logarithmic scale,
// to its end or to the probability at which tails turn thin.
func farTail(d *analysis.Distribution, thin float64) (upper bool, threshold float64) {
	var occupied []int
	for bin, e := range d.Probability {
		if e.Value > 0 {
			occupied = append(occupied, bin)
		}
	}
	probability := func(i int) float64 { return d.Probability[occupied[i]].Value }
	// A tie, as in a symmetric model, goes to the upper tail.
	upper = math.Log(probability(len(occupied)-1)) < 0.75*math.Log(probability(0))
	if upper {
		slices.Reverse(occupied)
	}
	inner, total := 0, probability(0)
	for ; inner+1 < len(occupied) && total+probability(inner+1) < math.Sqrt(max(thin, probability(0))); inner++ {
		total += probability(inner + 1)
	}
	axis, bin := d.Axes[0], occupied[inner]
	switch {
	case axis.Counts && upper:
		return true, math.Ceil(axis.Edges[bin])
	case axis.Counts:
		return false, math.Floor(axis.Edges[bin+1])
	case upper:
		return true, axis.Edges[bin]
	}
	return false, axis.Edges[bin+1]
}
