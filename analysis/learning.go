package analysis

import (
	"context"
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/we/learn"
)

// Learning says what learned bins would make of some runs that recycle.
type Learning struct {
	Range Range
	// Saving is how many times fewer segments would give the same error. It is a forecast from
	// segments that the fit did not see, and leaves out the variance of merging and the cost of learning.
	Saving     Estimate
	Features   []Feature // that the model uses
	Candidates int       // the features that it chose from

	// The importance of a state is the flux that a walker there adds for ever after, per unit weight.
	// These map it over the first two features, with Y varying fastest. With one feature, Y is one cell.
	X, Y       []float64 // the cells' edges
	Importance []float64 // the geometric mean in each cell; 0 where no segment ended
	Segments   []float64 // how many of the sample ended there
}

// Feature is a coordinate, or a column of an auxiliary dataset.
type Feature struct {
	Name string
	// Evidence is the χ², on 12 degrees of freedom, that it adds to the others. It is infinite if there are none.
	Evidence float64
}

// Learn fits an importance function to the coordinate and some auxiliary datasets.
func (r *Runs) Learn(ctx context.Context, datasets []string, s Range) (*Learning, error) {
	f, err := r.fit(ctx, datasets, s, 2*tuning.LearnedSteps)
	if err != nil {
		return nil, err
	}
	l := &Learning{Range: f.span, Saving: noted(f.model.Saving(f.history), ""), Candidates: f.history.Width}
	for i, evidence := range f.model.Matters(f.history) {
		l.Features = append(l.Features, Feature{r.Name(f.set.Names[f.model.Features[i]]), evidence})
	}
	l.chart(f.model, f.history)
	return l, nil
}

func (l *Learning) chart(model *learn.Model, history *learn.History) {
	first, second := model.Features[0], model.Features[min(1, len(model.Features)-1)]
	l.X, l.Y = cellsOf(history, first), cellsOf(history, second)
	if first == second {
		l.Y = []float64{l.Y[0], l.Y[len(l.Y)-1]}
	}
	l.Importance = make([]float64, (len(l.X)-1)*(len(l.Y)-1))
	l.Segments = make([]float64, len(l.Importance))
	cellOf := func(edges []float64, x float64) int { return min(int((x-edges[0])/(edges[1]-edges[0])), len(edges)-2) }
	history.Ends(func(point []float64) {
		cell := cellOf(l.X, point[first])*(len(l.Y)-1) + cellOf(l.Y, point[second])
		l.Importance[cell] += math.Log(model.Importance(point).Value)
		l.Segments[cell]++
	})
	for cell, count := range l.Segments {
		if count > 0 {
			l.Importance[cell] = math.Exp(l.Importance[cell] / count)
		}
	}
}

// cellsOf returns even edges over a feature's range. Counts get whole cells.
func cellsOf(history *learn.History, feature int) (edges []float64) {
	const most = 60
	low, high, whole := math.Inf(1), math.Inf(-1), true
	history.Ends(func(point []float64) {
		x := point[feature]
		low, high, whole = min(low, x), max(high, x), whole && x == math.Round(x)
	})
	width := (high - low) / most
	if !(width > 0) {
		return []float64{min(low, 0) - 1, max(high, 0) + 1}
	}
	if whole {
		low, width = low-0.5, math.Ceil(width)
	}
	for cell := range int((high-low)/width) + 2 {
		edges = append(edges, low+float64(cell)*width)
	}
	return edges
}
