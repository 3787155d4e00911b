package ssa

import (
	"math"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// Rates that depend on time are simulated by thinning (Lewis and Shedler 1979):
// firings are proposed at a bound on the rate over a window of time, and each
// is kept with the chance rate/bound. The bound comes from interval arithmetic,
// so no pulse is too short to be seen.

func isTimed(reaction *network.Reaction) bool {
	return reaction.Law != nil && !isIdle(reaction) && reaction.Law.UsesTime()
}

type timedModel struct {
	net *network.Network
	// laws are distinct, and lawOf has the one of each of reactions.
	laws             []*expr.Node
	reactions, lawOf []int
	movesLaw         []bool
}

func newTimedModel(net *network.Network) *timedModel {
	m, numbers := &timedModel{net: net}, map[*expr.Node]int{}
	for j := range net.Reactions {
		if reaction := &net.Reactions[j]; isTimed(reaction) {
			if _, known := numbers[reaction.Law]; !known {
				numbers[reaction.Law] = len(m.laws)
				m.laws = append(m.laws, reaction.Law)
			}
			m.reactions = append(m.reactions, j)
			m.lawOf = append(m.lawOf, numbers[reaction.Law])
		}
	}
	m.movesLaw = moves(net, m.laws)
	return m
}

type thinner struct {
	*timedModel
	state []float64
	// ranges bound the laws until expiry. factors multiply them, by reaction.
	ranges          []expr.Interval
	values, factors []float64
	expiry, window  float64

	// Under a twist, excesses are to b − a what factors are to b, and pieces serves logExcess.
	twist    *Twist
	excesses []float64
	pieces   []expr.Interval
}

func (m *timedModel) newThinner(state []float64) *thinner {
	return &thinner{
		timedModel: m, state: state, ranges: make([]expr.Interval, len(m.laws)),
		values: make([]float64, len(m.laws)), factors: make([]float64, len(m.reactions)),
		excesses: make([]float64, len(m.reactions)), pieces: make([]expr.Interval, len(m.laws)),
	}
}

func (t *thinner) begin(twist *Twist) { t.window, t.twist = math.Inf(1), twist }

// plan returns a bound on the timed rates' total, and the time until which it holds.
func (t *thinner) plan(changed int, end float64) (expiry, bound float64, err error) {
	if len(t.reactions) == 0 {
		return end, 0, nil
	}
	for i, j := range t.reactions {
		reaction := &t.net.Reactions[j]
		plain, scale := reaction.Constant*reaction.Combinations(t.state), t.twist.scale(j)
		t.factors[i], t.excesses[i] = plain*scale.rate, plain*scale.excess
	}
	now := t.state[len(t.state)-1]
	if changed != everything && (changed == nothing || !t.movesLaw[changed]) {
		if bound, slack, signed := t.total(); !signed && slack*(t.expiry-now) <= 2*maxWaste {
			return t.expiry, bound, nil
		}
	}
	return t.openWindow(now, end)
}

// maxWaste is the most proposals that a window should be expected to reject.
const maxWaste = 4

func (t *thinner) openWindow(now, end float64) (expiry, bound float64, err error) {
	for t.window = min(2*t.window, end-now); ; t.window /= 2 {
		shortest := now+t.window/2 <= now
		t.expiry = min(max(now+t.window, math.Nextafter(now, end)), end)
		for i, law := range t.laws {
			t.ranges[i] = law.Range(t.state, now, t.expiry)
		}
		bound, slack, signed := t.total()
		if !(slack*t.window <= maxWaste || shortest) {
			continue
		}
		if signed || !isRate(bound) {
			err = t.probe(now, bound)
		}
		return t.expiry, bound, err
	}
}

// total returns the bound, how far it may exceed the truth, and whether a rate may be negative.
func (t *thinner) total() (bound, slack float64, signed bool) {
	for i, factor := range t.factors {
		if law := t.ranges[t.lawOf[i]]; factor > 0 {
			bound += float64(factor * max(law.High, 0))
			slack += float64(factor * (max(law.High, 0) - max(law.Low, 0)))
			signed = signed || law.Low < 0
		}
	}
	return bound, slack, signed
}

// probe looks for a rate that is invalid in the window, where proposals might be too sparse to meet it.
func (t *thinner) probe(now, bound float64) error {
	const probes = 8
	for i, j := range t.reactions {
		if t.factors[i] == 0 || t.ranges[t.lawOf[i]].Low >= 0 && isRate(bound) {
			continue
		}
		for k := range probes {
			time := now + (t.expiry-now)*float64(k)/probes
			if rate := t.factors[i] * valueAt(t.laws[t.lawOf[i]], t.state, time); !isRate(rate) {
				return badRate(t.net, j, rate)
			}
		}
		if high := t.factors[i] * t.ranges[t.lawOf[i]].High; !(high <= math.MaxFloat64) {
			return badRate(t.net, j, high)
		}
	}
	if !isRate(bound) {
		return blameRate(t.net, t.state)
	}
	return nil
}

// pick returns the reaction at a position under the bound, or nothing if the present rates do not reach it.
func (t *thinner) pick(position float64) (int, error) {
	for i, law := range t.laws {
		t.values[i] = law.Eval(t.state)
	}
	for i, j := range t.reactions {
		if t.factors[i] == 0 {
			continue
		}
		rate := float64(t.factors[i] * t.values[t.lawOf[i]])
		if !isRate(rate) {
			return nothing, badRate(t.net, j, rate)
		}
		position -= rate
		if position < 0 {
			return j, nil
		}
	}
	return nothing, nil
}
