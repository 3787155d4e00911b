package tune

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/attractor"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// A basin may hold nearly all of a steady state, or of a mean passage time, however deep the way to it is. So the
// search does not wait to stumble on it: each round bridges the stable points of the rate equations, both ways.

// StableCheck names the check by the stable points.
const StableCheck = "stable points"

// landmark is a stable point, and what the bridges have found of it.
type landmark struct {
	point   []float64
	reached []float64 // a state near it that a walker came to; nil if none has
	missed  bool      // a bridge was tried in vain
	// in is the depth of the way there, as far as that was followed, and out that of the way back.
	in, out float64
}

// deep reports whether walkers have come to the point, and a high barrier lies each way.
func (m landmark) deep() bool { return m.reached != nil && min(m.in, m.out) >= tuning.DeepBasin }

// survey finds the stable points that bear on a steady state, and refuses one that does not exist.
func survey(ctx context.Context, k knowledge) (knowledge, error) {
	if k.question.Kind.Finite() || len(k.question.Network.Events) > 0 {
		return k, nil
	}
	var err error
	slots, _ := k.dynamics.Space.Slots()
	k.survey, err = attractor.Find(ctx, k.question.Network, slots)
	k.budget.Solving += k.survey.Work
	if err == nil && k.question.Kind == rare.Steady && k.survey.Unbounded >= 0 {
		err = refuseGrowth(ctx, k, k.survey.Unbounded)
	}
	return k, err
}

// OneBasin reports whether the rate equations show only one basin that bears on a steady state
// or a passage, and whether they were followed from many starts.
func OneBasin(
	ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget,
) (alone, thorough bool) {
	if len(q.Network.Events) > 0 {
		return false, false
	}
	k, err := survey(ctx, knowledge{question: q, dynamics: d, budget: budget})
	alone = err == nil && len(k.newLandmarks()) <= 1 && k.survey.Runaway < 0 && !k.survey.Crowded
	return alone && (q.Kind.Stops() || k.survey.Unbounded < 0), k.survey.Thorough
}

// newLandmarks returns the stable points that a walker could come to, beginning with that of the initial state.
func (k *knowledge) newLandmarks() (marks []landmark) {
	for i, point := range k.survey.Points {
		switch {
		case k.question.Kind.Finite():
		case i == 0:
			marks = append(marks, landmark{point: point, reached: k.question.Network.Initial()})
		case !k.question.Kind.Stops() || !k.barred(point):
			marks = append(marks, landmark{point: point})
		}
	}
	return marks
}

// barred reports whether the condition holds at a point, or on the straight way to it.
func (k *knowledge) barred(point []float64) bool {
	start := k.question.Network.Initial()
	state := slices.Clone(start)
	for n := range tuning.ScreenPoints {
		for i := range state {
			state[i] = math.Round(start[i] + (point[i]-start[i])*float64(n+1)/tuning.ScreenPoints)
		}
		if k.dynamics.Condition.Eval(state) != 0 {
			return true
		}
	}
	return false
}

// connect bridges the landmarks along their shortest spanning tree.
func (s *search) connect(ctx context.Context) error {
	if len(s.landmarks) < 2 || s.absorbing {
		return nil
	}
	s.barriers = nil
	joined := []*landmark{&s.landmarks[0]}
	for {
		from, to := s.nextSpan(joined)
		if to == nil {
			return nil
		}
		if err := s.span(ctx, from, to); err != nil {
			return err
		}
		if !to.missed {
			joined = append(joined, to)
		}
	}
}

// nextSpan returns the shortest from a landmark that is joined to one that is not yet; or nil.
func (s *search) nextSpan(joined []*landmark) (from, to *landmark) {
	shortest := math.Inf(1)
	for i := range s.landmarks {
		other := &s.landmarks[i]
		if other.missed || slices.Contains(joined, other) {
			continue
		}
		for _, known := range joined {
			if distance := s.survey.Distance(known.point, other.point); distance < shortest {
				shortest, from, to = distance, known, other
			}
		}
	}
	return from, to
}

// span runs a bridge each way.
func (s *search) span(ctx context.Context, from, to *landmark) error {
	there, err := s.cross(ctx, from.reached, from.point, to.point, true)
	if err != nil {
		return err
	}
	if there.arrived() {
		to.reached = there.furthest
	}
	start := to.reached
	to.missed = start == nil
	if to.missed {
		start = slices.Clone(to.point)
		for i := range s.question.Network.Species {
			start[i] = math.Round(start[i])
		}
	}
	back, err := s.cross(ctx, start, to.point, from.point, !to.missed)
	if err != nil {
		return err
	}
	to.in, to.out = there.depth(), back.depth()
	if !back.arrived() {
		to.out = math.Inf(1)
	}
	if to.deep() {
		s.barriers = append(s.barriers, [2][]float64{from.point, to.point})
	}
	s.budget.Logf("the stable point at %s: a weight of %.2g came %.0f%% of the way, and %.2g came %.0f%% back",
		s.describe(to.point), there.weight, 100*there.record, back.weight, 100*back.record)
	return nil
}

// negligible reports whether the bridges have shown that a landmark holds too little weight to change the answer.
func (s *search) negligible(mark landmark) bool {
	margin := float64(tuning.BasinMargin)
	if !s.question.Kind.Stops() {
		margin += s.depth
	}
	return mark.out <= tuning.ShallowBasin || mark.in/tuning.BridgeOverstatement-mark.out > margin
}

// unreached reports whether a landmark could matter, and no walker has come to it.
func (s *search) unreached(mark landmark) bool {
	return mark.reached == nil && (!mark.missed || !s.negligible(mark))
}

// unmodelled reports whether a landmark could matter, is too deep for any run
// to relax into, and yet is no basin of the Markov state model.
func (s *search) unmodelled(mark landmark) bool {
	if !mark.deep() || s.negligible(mark) {
		return false
	}
	return !slices.ContainsFunc(s.fit.Basins, func(core []float64) bool {
		own := s.survey.Distance(core, mark.point)
		nearer := func(other landmark) bool { return s.survey.Distance(core, other.point) < own }
		return !slices.ContainsFunc(s.landmarks, nearer)
	})
}

// disagree falls short because of a landmark.
func (s *search) disagree(mark landmark, fault string) error {
	text := fmt.Sprintf("the rate equations have a stable point at %s, which %s, "+
		"and which may hold most of the weight in the long run", s.describe(mark.point), fault)
	s.budget.Check(StableCheck, rare.Disagrees, "%s", text)
	return rare.FallShort(rare.Disagreement, "%s", text)
}

// checkLandmarks records what became of the stable points, and falls short if one that matters is left out.
func (s *search) checkLandmarks() error {
	if s.question.Kind.Finite() {
		return nil
	}
	if i := slices.IndexFunc(s.landmarks, s.unreached); i >= 0 {
		return s.disagree(s.landmarks[i], "no walker reached")
	}
	if i := slices.IndexFunc(s.landmarks, s.unmodelled); i >= 0 {
		return s.disagree(s.landmarks[i], "walkers reached but the runs could not weigh")
	}
	missed := slices.IndexFunc(s.landmarks, func(mark landmark) bool { return mark.missed })
	switch {
	case len(s.question.Network.Events) > 0:
		s.noteUnsurveyed("a model with events has no rate equations")
	case s.survey.Runaway >= 0:
		text := fmt.Sprintf("far from the start, the rate equations let %s grow without bound; the answer assumes "+
			"that the model never gets there", s.question.Network.Species[s.survey.Runaway].Name)
		s.budget.Check(StableCheck, rare.Inconclusive, "%s", text)
		s.budget.Note(rare.Assumption, "%s", text)
	case s.survey.Crowded:
		s.budget.Check(StableCheck, rare.Inconclusive, "the rate equations have too many to visit")
		s.budget.Note(rare.Capped, "the rate equations have more than %d stable points, and only those were sought; "+
			"a basin may be missing from the answer", tuning.MostStablePoints)
	case !s.survey.Thorough:
		s.noteUnsurveyed("the rate equations could not be followed to rest from many starts")
	case missed >= 0:
		s.budget.Check(StableCheck, rare.Agrees, "no walker reached the one at %s, but it is left too soon to matter",
			s.describe(s.landmarks[missed].point))
	case len(s.landmarks) > 1:
		s.budget.Check(StableCheck, rare.Agrees, "the rate equations have %d, and walkers reached each", len(s.landmarks))
	default:
		s.budget.Check(StableCheck, rare.Agrees, "the rate equations have no second one that bears on the answer")
	}
	return nil
}

// noteUnsurveyed warns that only the blind search, which has a limit, has looked for other basins.
func (s *search) noteUnsurveyed(why string) {
	s.budget.Check(StableCheck, rare.Inconclusive, "%s", why)
	s.budget.Note(rare.Capped, "%s, so a basin that is entered with a chance below about %.0e would be missing "+
		"from the answer", why, fmath.Exp(-tuning.AsideDepth))
}

// describe names a stable point by the few counts that differ most from the first one's.
func (s *search) describe(point []float64) string {
	const most = 3
	home, species := s.survey.Points[0], s.question.Network.Species
	apart := func(i int) float64 { return math.Abs(math.Sqrt(point[i]) - math.Sqrt(home[i])) }
	var order []int
	for i := range species {
		if apart(i) > 0 {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(apart(b), apart(a)) })
	var counts []string
	for _, i := range order[:min(most, len(order))] {
		counts = append(counts, fmt.Sprintf("%s = %.0f", species[i].Name, point[i]))
	}
	return strings.Join(counts, ", ")
}
