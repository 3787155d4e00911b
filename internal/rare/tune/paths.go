package tune

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/reach"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/instanton"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// route is a stratum of the event, and the most likely path to it.
type route struct {
	alternative int
	path        *instanton.Path
	// First arrivals count from opens to the end of the path, in so many equal windows.
	opens   float64
	windows int
	// depth is minus the logarithm of its probability, by large deviations.
	depth float64
	// forked is set if its alternative is one side of a fork.
	forked bool
}

func endOf(path *instanton.Path) float64 { return path.Times[len(path.Times)-1] }

// router finds the routes of a question.
type router struct {
	solver         *instanton.Solver
	budget         *replicate.Budget
	timed          bool
	each, together int64 // limits on the solver's work
}

func newRouter(q rare.Question, d *replicate.Dynamics, b *replicate.Budget) (*router, []instanton.Alternative, error) {
	alternatives, err := instanton.Alternatives(q.Network, d.Condition)
	if err != nil {
		return nil, nil, err
	}
	solver, err := instanton.NewSolver(q.Network)
	each := (tuning.MostPathWork + tuning.PathWorkPerReaction*float64(len(q.Network.Reactions))) / tuning.PathWork
	together := each * tuning.MostPathsWork / tuning.MostPathWork
	return &router{solver, b, d.Space.Timed, int64(each), int64(together)}, alternatives, err
}

// charge adds the solver's work to the budget.
func (r *router) charge() { r.budget.Solving += tuning.PathWork * float64(r.solver.Work()) }

// directions returns the momenta part of the way along the likeliest route, as coordinates
// for splitting. They show which species must move together. With two species there is little to show.
func directions(routes []route) (found [][]float64) {
	path := slices.MinFunc(routes, func(a, b route) int { return cmp.Compare(a.depth, b.depth) }).path
	for _, share := range tuning.DirectionPoints {
		momentum := path.Momenta[int(share*float64(len(path.Tilts)))]
		largest := max(slices.Max(momentum), -slices.Min(momentum))
		matter := slices.DeleteFunc(slices.Clone(momentum), func(λ float64) bool { return math.Abs(λ) <= 0.05*largest })
		if len(matter) > 2 {
			found = append(found, scaled(momentum, 1/largest))
		}
	}
	return found
}

// findRoutes divides a question about a time into strata. It also returns the alternatives that they refer to.
func findRoutes(
	ctx context.Context, q rare.Question, d *replicate.Dynamics, budget *replicate.Budget,
) (routes []route, holds []*expr.Node, err error) {
	r, alternatives, err := newRouter(q, d, budget)
	if err != nil {
		return nil, nil, err
	}
	defer r.charge()
	asked := len(alternatives)
	for number := 0; number < len(alternatives); number++ {
		budget.Count("most likely paths", "alternatives", number, len(alternatives))
		alternative := alternatives[number]
		var found []route
		last, err := r.solve(ctx, alternative, q.Time, nil)
		if err == nil && last.Forks(alternative) != nil && len(alternatives) < asked+2*tuning.MostForks {
			budget.Logf("two routes lead to the condition, and each gets a twist")
			alternatives = append(alternatives, last.Forks(alternative)...)
			continue
		}
		if err == nil {
			found, err = r.routes(ctx, q, alternative, last)
		}
		if err != nil && reach.Unreachable(q.Network, [][]float64{q.Network.Initial()}, alternative.Holds) != "" {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		for _, route := range found {
			route.alternative, route.forked = len(holds), number >= asked
			routes = append(routes, route)
		}
		holds = append(holds, alternative.Holds)
	}
	if routes == nil {
		return nil, nil, errors.New("no path leads to the condition")
	}
	return routes, holds, nil
}

func (r *router) solve(
	ctx context.Context, goal instanton.Alternative, time float64, near *instanton.Path,
) (*instanton.Path, error) {
	if r.solver.Work() > r.together {
		return nil, errors.New("the paths take too much work")
	}
	return r.solver.Solve(ctx, goal, time, near, r.each)
}

// routes returns those of one alternative, given its path to the time in question.
func (r *router) routes(
	ctx context.Context, q rare.Question, goal instanton.Alternative, last *instanton.Path,
) ([]route, error) {
	if !q.Kind.Stops() || last.Action < tuning.PlainAction {
		return []route{{path: last, opens: -1, windows: 1, depth: last.Action}}, nil
	}
	paths, least, err := r.scan(ctx, goal, last)
	if err != nil {
		return nil, err
	}
	earliest := paths[len(paths)-1]
	routes := []route{{path: earliest, opens: -1, windows: 1, depth: earliest.Action}}
	for i := len(paths) - 1; i > 0 && err == nil; i-- {
		routes, err = r.cover(ctx, routes, goal, paths[i], paths[i-1], least)
	}
	return routes, err
}

// window returns the span of first arrivals that one twist serves.
func window(path *instanton.Path) float64 {
	return min(tuning.WindowSpreads*path.Spread, path.Lead, endOf(path)/2)
}

// depthOver returns minus the logarithm of the probability of arriving within a span of times like a path's.
func depthOver(path *instanton.Path, span float64) float64 {
	return path.Action - fmath.Log(span/window(path))
}

// scan halves the time of arrival until earlier ones no longer matter. It returns the paths, and their least depth.
func (r *router) scan(
	ctx context.Context, goal instanton.Alternative, last *instanton.Path,
) (paths []*instanton.Path, least float64, err error) {
	paths, least = []*instanton.Path{last}, depthOver(last, endOf(last)/2)
	for range tuning.MostHalvings {
		later := paths[len(paths)-1]
		path, err := r.solve(ctx, goal, endOf(later)/2, later)
		if err != nil && len(paths) > 1 && later.Action > least+tuning.NegligibleAction/2 && ctx.Err() == nil {
			break // so steep a path is beyond the solver, and hardly matters
		} else if err != nil {
			return nil, 0, err
		}
		paths = append(paths, path)
		depth := depthOver(path, endOf(path)/2)
		least = min(least, depth)
		if path.Action < tuning.PlainAction || depth > least+tuning.NegligibleAction && path.Action > later.Action+0.5 {
			break
		}
	}
	return paths, least, nil
}

// cover adds the routes of first arrivals between the ends of two paths. It bisects until one twist serves.
func (r *router) cover(
	ctx context.Context, routes []route, goal instanton.Alternative, early, late *instanton.Path, least float64,
) ([]route, error) {
	span := endOf(late) - endOf(early)
	whole := route{
		path: late, opens: endOf(early), windows: int(max(1, math.Round(span/window(late)))),
		depth: min(depthOver(early, span), depthOver(late, span)),
	}
	negligible := whole.depth > least+tuning.NegligibleAction
	// Two ends may be alike by chance, as in an oscillation, so the scan's own spans are always bisected once.
	alike := math.Abs(early.Action-late.Action) <= tuning.LikeAction && span < 0.75*endOf(early) && !r.timed
	if negligible {
		whole.windows = 1
	}
	if whole.windows == 1 || alike {
		return append(routes, whole), nil
	}
	if len(routes) > tuning.MostStrata {
		return nil, errors.New("the times of arrival need too many twists")
	}
	middle, err := r.solve(ctx, goal, endOf(early)+span/2, late)
	if err != nil {
		return nil, err
	}
	routes, err = r.cover(ctx, routes, goal, early, middle, least)
	if err != nil {
		return nil, err
	}
	return r.cover(ctx, routes, goal, middle, late, least)
}

// stratum gives a route its steps, all but their walkers. The twist is the path's, times a strength.
func (r route) stratum(strength float64) replicate.Stratum {
	p, end := r.path, endOf(r.path)
	s := replicate.Stratum{Alternative: r.alternative, Chance: 1, Opens: r.opens, Windows: r.windows}
	for n, tilt := range p.Tilts {
		step := replicate.Step{End: p.Times[n+1], Tilt: scaled(tilt, strength)}
		if n+1 < len(p.Tilts) {
			// A miss by less than one unit costs less than a factor of e, however sure it is.
			width := tuning.AimWidth * math.Hypot(p.Misses[n+1], 1)
			step.Then = replicate.LinearImportance{
				Centre: p.States[n+1], Momentum: p.Momenta[n+1], Aim: scaled(p.Aims[n+1], 1/width),
			}
		}
		s.Steps = append(s.Steps, step)
	}
	if r.windows > 1 {
		s.Width = (end - r.opens) / float64(r.windows)
		s.Opens = end - s.Width
		// The steps that move with the window must leave half of the earliest window's time to those before them.
		moves := func(step replicate.Step) bool { return end-step.End <= (r.opens+s.Width)/2 }
		s.Hinge = 1 + slices.IndexFunc(s.Steps, moves)
	}
	return s
}

func scaled(values []float64, factor float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] *= factor
	}
	return values
}
