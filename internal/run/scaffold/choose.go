package scaffold

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// choose settles what the request leaves open.
func (r Request) choose(ctx context.Context, net *network.Network) (settings, error) {
	var targets []*expr.Node
	var goals []goal
	for _, condition := range r.Targets {
		target, err := net.BindCondition(condition)
		if err != nil {
			return settings{}, fmt.Errorf("--target: %w", err)
		}
		targets = append(targets, target)
		goals = append(goals, goalsOf(net, condition)...)
	}
	names, err := r.coordinates(ctx, net, goals)
	if err != nil {
		return settings{}, err
	}
	observed := make([]*expr.Node, len(names))
	for dim, name := range names {
		observed[dim], err = net.Bind(name)
		if err != nil {
			return settings{}, fmt.Errorf("--pcoord: %w", err)
		}
	}
	seen, err := r.runPilot(ctx, net, observed, targets, pilotReactions)
	if err != nil {
		return settings{}, err
	}
	s := settings{pcoord: names, walkers: 32, iterations: 100}
	if len(targets) > 0 {
		s.iterations = 500
	}
	s.tau, err = r.segmentTime(ctx, net, observed, seen, s.iterations)
	if err != nil {
		return settings{}, err
	}
	const mostBins = 400
	perDimension := min(100, int(math.Pow(mostBins, 1/float64(len(names)))+1e-9))
	for dim, name := range names {
		s.boundaries = append(s.boundaries, boundaryString(seen.values[dim], thresholds(goals, name), perDimension))
	}
	return s, nil
}

// coordinates are those given, else what the targets test, else the first observable that moves.
func (r Request) coordinates(ctx context.Context, net *network.Network, goals []goal) (names []string, err error) {
	if len(r.Pcoord) > 0 {
		return r.Pcoord, nil
	}
	const mostDimensions, mostCandidates = 3, 50
	for _, goal := range goals {
		if !slices.Contains(names, goal.of) && len(names) < mostDimensions {
			names = append(names, goal.of)
		}
	}
	if len(names) > 0 {
		return names, nil
	}
	candidates := slices.Clone(net.Observables)
	for slot, species := range net.Species {
		if _, err := net.Bind(species.Name); err == nil && len(candidates) < mostCandidates {
			candidates = append(candidates, network.Formula{Name: species.Name, Value: expr.At(slot)})
		}
	}
	var observed []*expr.Node
	for _, candidate := range candidates[:min(len(candidates), mostCandidates)] {
		observed = append(observed, candidate.Value)
	}
	seen, err := r.runPilot(ctx, net, observed, nil, pilotReactions/8)
	if err != nil {
		return nil, err
	}
	for dim := range observed {
		if varies(seen.values[dim]) {
			return []string{candidates[dim].Name}, nil
		}
	}
	const remedy = "; name the coordinate with --pcoord (gowest check MODEL lists the names)"
	if len(candidates) == 0 {
		return nil, errors.New("the model has no observables" + remedy)
	}
	if r.Options.Warn != nil {
		r.Options.Warn("no observable changed in a pilot run, so the first is taken" + remedy)
	}
	return []string{candidates[0].Name}, nil
}

// goal is one comparison in a target: an expression, and the value that it must pass.
type goal struct {
	of string
	at float64
}

var (
	connective = regexp.MustCompile(`&&|\|\|`)
	comparison = regexp.MustCompile(`[<>=!]=|[<>]`)
)

// goalsOf keeps the user's own text for each comparison that it can take apart.
func goalsOf(net *network.Network, condition string) (goals []goal) {
	for _, clause := range connective.Split(condition, -1) {
		sides := comparison.Split(clause, -1)
		if len(sides) != 2 {
			continue
		}
		left, right := balanced(sides[0]), balanced(sides[1])
		a, errA := net.Bind(left)
		b, errB := net.Bind(right)
		switch {
		case errA != nil || errB != nil || len(a.Slots())+len(b.Slots()) == 0:
		case b.Op == expr.Const:
			goals = append(goals, goal{left, b.Value})
		case a.Op == expr.Const:
			goals = append(goals, goal{right, a.Value})
		default:
			goals = append(goals, goal{fmt.Sprintf("%s - (%s)", left, right), 0})
		}
	}
	return goals
}

// balanced drops the brackets that belonged to the condition around a piece of it.
func balanced(text string) string {
	for {
		text = strings.TrimSpace(text)
		switch open := strings.Count(text, "(") - strings.Count(text, ")"); {
		case open > 0 && strings.ContainsAny(text[:1], "(!"):
			text = text[1:]
		case open < 0 && strings.HasSuffix(text, ")"):
			text = text[:len(text)-1]
		default:
			return text
		}
	}
}

func thresholds(goals []goal, name string) (values []float64) {
	for _, goal := range goals {
		if slices.Equal(strings.Fields(goal.of), strings.Fields(name)) && !math.IsInf(goal.at, 0) {
			values = append(values, goal.at)
		}
	}
	return values
}

// boundaryString spaces at most about n bins evenly: from the values seen to the
// thresholds, or, with none, over three times the range seen.
func boundaryString(values, thresholds []float64, n int) string {
	if len(values) == 0 || n < 3 {
		return "[-inf, inf]"
	}
	whole := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })
	low, high := slices.Min(values), slices.Max(values)
	reach := high - low
	if whole || reach == 0 {
		reach = max(reach, 10)
	}
	if len(thresholds) > 0 {
		low, high = min(low, slices.Min(thresholds)), max(high, slices.Max(thresholds))
		n = min(n, 50)
	} else {
		low, high = low-reach, high+reach
		if slices.Min(values) >= 0 {
			low = max(low, 0)
		}
	}
	const resolution = 1e-5 // edges must differ in float32
	width := max((high-low)/float64(n), resolution*max(-low, high))
	if whole || width == 0 {
		width = max(width, 1)
	}
	width = roundUp(width)
	first, last := math.Floor(low/width), math.Floor(high/width+1e-9)+1
	if whole && last*width < 1e15 && first*width > -1e15 {
		return fmt.Sprintf("'[-inf] + list(range(%.0f, %.0f, %.0f)) + [inf]'", first*width, last*width+1, width)
	}
	return fmt.Sprintf("'[-inf] + list(np.linspace(%.12g, %.12g, %.0f)) + [inf]'", first*width, last*width, last-first+1)
}

// roundNumbers lists 1, 2 and 5 times the powers of ten around x, rising.
func roundNumbers(x float64) (numbers []float64) {
	exponent := int(math.Floor(math.Log10(x)))
	for _, power := range []int{exponent - 1, exponent, exponent + 1} {
		for _, digit := range []int{1, 2, 5} {
			number, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, power), 64)
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func roundUp(x float64) float64 {
	numbers := roundNumbers(x)
	at, _ := slices.BinarySearch(numbers, x)
	return numbers[at]
}

func roundDown(x float64) float64 {
	numbers := roundNumbers(x)
	at, exact := slices.BinarySearch(numbers, x)
	if exact {
		return x
	}
	return numbers[at-1]
}
