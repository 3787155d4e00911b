package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

const (
	maxFrames     = 100
	maxQuantities = 4
	maxDrawnBins  = 1000
)

func (b *builder) distributions() error {
	section := Section{Heading: "Distribution", Slider: &Slider{}}
	for _, quantity := range b.of[:min(len(b.of), maxQuantities)] {
		frames, err := b.evolve(analysis.Axis{Of: quantity})
		if err != nil {
			return err
		}
		section.Figures = append(section.Figures, b.animate(frames, section.Slider))
		if b.final == nil {
			b.final = frames[len(frames)-1]
		}
	}
	switch {
	case len(b.of) > 1:
		joint, err := b.runs.Distribution(b.ctx, []analysis.Axis{{Of: b.of[0]}, {Of: b.of[1]}}, b.last())
		if err != nil {
			return err
		}
		section.Figures = append(section.Figures,
			figure(figures.Distribution(b.runs, joint), "The joint distribution. Blank cells hold no walker."))
	case b.span.Len() > 1:
		evolution, _, err := figures.Evolution(b.ctx, b.runs, b.final.Axes[0], b.span, figures.Stride(b.span, 2*maxFrames))
		if err != nil {
			return err
		}
		section.Figures = append(section.Figures,
			figure(evolution, "The same distribution at all times. Blank cells hold no walker."))
	}
	b.Sections = slices.Insert(b.Sections, 0, section)
	return nil
}

// evolve returns the frames of the slider, with bins wide enough to be seen.
func (b *builder) evolve(axis analysis.Axis) (frames []*analysis.Distribution, err error) {
	last, err := b.runs.Distribution(b.ctx, []analysis.Axis{axis}, b.last())
	if err != nil {
		return nil, err
	}
	if last.Axes[0].Bins > maxDrawnBins {
		axis.Bins = maxDrawnBins
	}
	stride := figures.Stride(b.span, maxFrames)
	err = b.runs.Evolution(b.ctx, []analysis.Axis{axis}, b.span, stride, func(d *analysis.Distribution) error {
		frames = append(frames, d)
		return nil
	})
	return frames, err
}

func rarest(d *analysis.Distribution) float64 {
	least := 0.1
	for _, e := range d.Probability {
		if e.Value > 0 {
			least = min(least, e.Value)
		}
	}
	return least
}

// animate draws the last frame, and gives the slider a curve for each.
func (b *builder) animate(frames []*analysis.Distribution, slider *Slider) Figure {
	final := frames[len(frames)-1]
	f := figures.Distribution(b.runs, final)
	least := rarest(final)
	for _, frame := range frames {
		least = min(least, rarest(frame))
	}
	least = max(least, rarest(final)/1e3) // an early front can be far rarer
	f.Title, f.Y.Min, f.Y.Max = "", max(least/3, math.SmallestNonzeroFloat64), 2
	f.Series[0].Colour, f.Series[0].Label = plot.Grey, ""
	caption := fmt.Sprintf("The probability of each value of %s: in blue at the slider's time, in grey at the end",
		b.runs.Name(final.Axes[0].Of))
	if count := len(b.runs.Files()); count > 1 {
		caption += fmt.Sprintf(", with the 95%% interval from %d replicates.", count)
	} else {
		caption += ". One run gives no error bars for a single moment."
	}
	if b.final == nil && len(final.Warnings) > 0 {
		caption += " Note that " + strings.Join(final.Warnings, "; and that ") + "."
	}
	svg, path := f.SVG()
	for i, frame := range frames {
		if i == len(slider.Frames) {
			slider.Frames = append(slider.Frames, Frame{Label: figures.When(b.runs, frame.Range)})
		}
		slider.Frames[i].Curves = append(slider.Frames[i].Curves, path(figures.Histogram(b.runs, frame)))
	}
	return Figure{SVG: template.HTML(svg), Caption: caption, Animated: true}
}

func (b *builder) probability() error {
	if b.where == "" {
		return nil
	}
	e, err := b.runs.Probability(b.ctx, b.where, b.last())
	if err != nil {
		return err
	}
	value := figures.Describe(e, "")
	if e.Value == 0 {
		value = "no walker meets the condition"
	}
	b.result(fmt.Sprintf("P(%s) %s", b.where, figures.When(b.runs, b.last())), value)
	return nil
}

// tails sums up the first quantity's distribution, and warns of tails that one lineage supplies.
func (b *builder) tails() error {
	values := make([]float64, len(b.final.Probability))
	for bin := range values {
		values[bin] = b.final.Axes[0].Centre(bin)
	}
	mean, deviation := stat.PopMeanStdDev(values, figures.Histogram(b.runs, b.final).Y)
	b.result(b.runs.Name(b.of[0])+" "+figures.When(b.runs, b.last()),
		fmt.Sprintf("mean %.4g, standard deviation %.3g", mean, deviation))
	for _, quantity := range b.of[:min(len(b.of), maxQuantities)] {
		thin, err := b.runs.ThinTails(b.ctx, quantity, b.span.Last)
		if err != nil {
			return err
		}
		for _, tail := range thin {
			if quantity == b.of[0] {
				b.thin = max(b.thin, tail.Probability)
			}
			b.warn(fmt.Sprintf("the tail %s, of probability about %.1g in the last iteration, rests on one lineage: "+
				"nine tenths of its weight come from the single walker %v, "+
				"so another run could put it far higher or lower; to use it, run more walkers per bin, or more replicates",
				beyond(b.runs.Name(quantity), tail.Upper, tail.Threshold), tail.Probability, tail.Ancestor))
		}
	}
	return nil
}

func beyond(quantity string, upper bool, threshold float64) string {
	if upper {
		return fmt.Sprintf("%s >= %.6g", quantity, threshold)
	}
	return fmt.Sprintf("%s <= %.6g", quantity, threshold)
}
