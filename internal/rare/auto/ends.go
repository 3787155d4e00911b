package auto

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// checkFrozen acts on states in which the condition can never change again. It
// reports true if the question has become one about a late time.
func (e *search) checkFrozen() (again bool, err error) {
	if e.Kind == guide.Passage && e.samples.Trapped() {
		return false, errTrapped
	}
	if e.Kind != guide.Steady || !slices.ContainsFunc(e.samples.Points, func(p guide.Point) bool { return p.Frozen }) {
		return false, nil
	}
	e.absorbing, e.starts = true, [][]float64{e.Network.Initial()}
	chart := guide.NewChart(e.problem(), e.space, e.samples)
	absorption := guide.Absorb(chart, e.samples, 4*mostIterations)
	if absorption.Iterations == 0 {
		return false, nil
	}
	// The coarse model runs fast, so the time is doubled.
	e.Kind, e.kind, e.Time = guide.At, guide.At, 2*float64(absorption.Iterations)*e.tau
	e.samples = new(guide.Samples)
	e.setTau(e.tau)
	e.logf("the model is absorbed; its steady state is taken at time %g", e.Time)
	return true, nil
}

// giveUp says why the search has failed, unless it has done well enough.
func (e *search) giveUp() error {
	const askLate = "ask about a late time with --at, or try --method exact"
	if e.absorbing {
		absorption := guide.Absorb(e.chart, e.samples, 0)
		switch {
		case !absorption.Holds:
			e.answer.Estimate = unknown(0)
			return shortfall("the model ends in an absorbing state, and the condition held in none that was reached; " +
				"for the time before that, ask with --at")
		case !absorption.Fails:
			e.answer.Estimate = unknown(1)
			return shortfall("the model ends in an absorbing state, too slowly to follow, and the condition held in all that were reached; " +
				"for the time before that, ask with --at")
		}
		return errors.New("the model ends in one of several absorbing states, too slowly to follow; " + askLate)
	}
	reached := slices.ContainsFunc(e.samples.Points, func(p guide.Point) bool { return p.Inside })
	switch {
	case e.forecast.Ends > 1 && e.Kind == guide.Steady:
		return errors.New("the model has several sets of states that no pilot run left, so its steady state depends on which it enters; " + askLate)
	case e.forecast.Reached && e.forecast.Ends <= 1:
		return nil
	case reached && e.Kind == guide.Passage:
		return shortfall("the model can enter a set of states from which the condition was never reached, so the mean time may be infinite; " +
			"ask gowest prob --by for its probability up to a time")
	case reached && e.Kind == guide.Steady:
		return shortfall("the condition held on the way, but was never reached in the long run; " +
			"if the counts grow without bound there is no steady state, so ask about a time with --at")
	case reached && e.Kind == guide.At:
		return shortfall("the condition held on the way, but was never reached at the time in question; it may be impossible then")
	}
	return e.neverReached()
}

// neverReached says how near the pilots came.
func (s *solver) neverReached() error {
	_, state := s.chart.Nearest(s.samples, 0, len(s.samples.Points))
	var values []string
	for _, name := range variables(s.Question) {
		if node, err := s.Network.Resolve(name); err == nil {
			values = append(values, fmt.Sprintf("%s = %g", name, node.Eval(state)))
		}
	}
	return shortfall(fmt.Sprintf("the condition was never reached (the pilots' nearest state had %s); it may be impossible, or rarer than 1e-280; "+
		"if some coordinate leads to it, give that with --pcoord", strings.Join(values, ", ")))
}

const errLost = shortfall("the pilots met the condition, but it was never reached in the guided runs; " +
	"if some coordinate leads to it, give that with --pcoord")

var errTrapped = errors.New("the mean first-passage time is infinite: the model can reach a state from which the condition is unreachable, " +
	"since no reaction that changes it can fire again; ask gowest prob --by for its probability up to a time")
