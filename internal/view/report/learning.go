package report

import (
	"strings"

	"github.com/gowest-sim/gowest/internal/view/figures"
)

// learning shows what a run with learned bins has learned.
func (b *builder) learning() error {
	names := b.runs.Files()[0].Header().Notes["learned from"]
	if names == "" {
		return nil
	}
	l, err := b.runs.Learn(b.ctx, strings.Split(names, "\n"), b.span)
	if err != nil {
		b.warn("the learned coordinate is not shown: " + err.Error())
		return b.ctx.Err()
	}
	b.Sections = append(b.Sections, Section{Heading: "Learned bins", Figures: []Figure{
		figure(figures.Importance(l), "The flux that a walker adds for ever after, per unit of its weight, "+
			"fitted afresh to these segments. Walkers of like importance share a bin."),
		figure(figures.Visits(l), "The ends of the segments, or of an even sample of them."),
	}})
	return nil
}
