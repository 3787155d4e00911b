package cme

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A far basin, behind however high a barrier, may hold most of the time, and no leak shows that.
// So a steady state or a passage looks well beyond its goal while that is cheap. It then pushes
// scouts further out still, along reactions that can fire, and sees whether the dynamics bring them back.

// A Search says what is known of basins outside the states that were solved for.
type Search struct {
	// CutShort is set if one cannot be ruled out.
	CutShort bool
	// Basin describes a state in one, if one was found.
	Basin string
}

// farEnough is the leak at which curiosity ends, unless a scout has found a basin.
const farEnough = 1e-100

func (s *space) curious(leak, operations float64) bool {
	const cheap, bearable = 1e8, 1e10
	if s.basinFound {
		return leak > smallest && operations < bearable
	}
	return leak > farEnough && operations < cheap
}

// truncateWidely is truncate for a solution that lasts for ever.
func (s *space) truncateWidely(ctx context.Context, solve solver) (Search, error) {
	var leak float64
	var members int
	noting := func() (round, error) {
		r, err := solve()
		if err == nil {
			leak, members = r.leak, len(s.states)
		}
		return r, err
	}
	if err := s.truncate(ctx, noting); err != nil {
		return Search{}, err
	}
	search := s.scout(ctx, members)
	if search.Basin != "" {
		s.basinFound = true
		if err := s.truncate(ctx, noting); err != nil && !errors.Is(err, ErrTooLarge) {
			return Search{}, err
		}
		search = s.scout(ctx, members)
	}
	// The scouts of a stiff model are too slow to come back, so there the depth of the search must do.
	search.CutShort = search.Basin != "" || search.CutShort && leak > farEnough
	return search, ctx.Err()
}

// A scout is a path outside the first so many members.
type scout struct {
	*space
	members int
	random  *rand.Rand
	at      []int32
}

func (s *space) scout(ctx context.Context, members int) (search Search) {
	const scouts, distances, mostLost, farthest = 24, 4, 4, 20_000
	extent := 16
	for _, state := range s.states[:members] {
		for _, count := range s.offset(state) {
			extent = max(extent, int(count), -int(count))
		}
	}
	random, lost := rand.New(rand.NewPCG(2, 2)), 0
	for n := 0; n < scouts && lost < mostLost && ctx.Err() == nil; n++ {
		one := scout{s, members, random, make([]int32, len(s.varying))}
		distance := min(2*extent<<(n%distances), farthest)
		one.push(distance)
		home, settled := one.follow(ctx, max(30_000, 20*distance))
		if settled {
			return Search{CutShort: true, Basin: s.describe(one.at)}
		}
		if !home {
			lost++
		}
	}
	return Search{CutShort: lost > 0}
}

// draw returns an index by its weight, or -1 if all are 0.
func (s *scout) draw(weights []float64) int {
	left, drawn := s.random.Float64()*floats.Sum(weights), -1
	for i := 0; i < len(weights) && left >= 0; i++ {
		if weights[i] > 0 {
			left, drawn = left-weights[i], i
		}
	}
	return drawn
}

// push fires so many reactions, favouring those along a random direction whatever their rates.
func (s *scout) push(steps int) {
	const favour = 8
	direction := make([]int32, len(s.at))
	for i := range direction {
		direction[i] = 2*s.random.Int32N(1000) - 999
	}
	liking, weights := make([]float64, len(s.changes)), make([]float64, len(s.changes))
	for r, changes := range s.changes {
		along := 0.0
		for _, c := range changes {
			along += float64(int64(direction[c.place]) * int64(c.delta))
		}
		liking[r] = 1
		if along > 0 {
			liking[r] = favour
		}
	}
	for range steps {
		rates, err := s.rates(s.at)
		if err != nil {
			return
		}
		for r, rate := range rates {
			weights[r] = liking[r] * math.Ceil(min(rate, 1))
		}
		r := s.draw(weights)
		if r < 0 {
			return
		}
		s.fire(r, s.at, 1)
		if s.absorbing && s.meets(s.at) {
			s.fire(r, s.at, -1)
		}
	}
}

func (s *scout) isHome() bool {
	if known := *s.cell(s.at); known != 0 && s.member[known-1] != outside {
		return int(s.member[known-1]) < s.members
	}
	return s.absorbing && s.meets(s.at)
}

// follow runs the dynamics for so many steps, and reports whether they led home, or settled elsewhere.
func (s *scout) follow(ctx context.Context, steps int) (home, settled bool) {
	fired := make([]float64, len(s.changes))
	for step := range steps {
		rates, err := s.rates(s.at)
		if err != nil || s.isHome() { // a rate law need not hold so far out
			return true, false
		}
		r := s.draw(rates)
		if r < 0 || step%1024 == 0 && ctx.Err() != nil {
			return false, r < 0
		}
		if step >= steps/2 {
			fired[r]++
		}
		s.fire(r, s.at, 1)
	}
	return false, s.turnedOver(fired)
}

// turnedOver reports whether each reaction that can fire has fired often enough to have used up a reactant.
func (s *scout) turnedOver(fired []float64) bool {
	const turns = 3
	rates, err := s.rates(s.at)
	if err != nil {
		return false
	}
	row := s.load(s.at)
	for r, changes := range s.changes {
		var stocks []float64
		for _, c := range changes {
			if c.delta < 0 {
				stocks = append(stocks, row[s.varying[c.place]])
			}
		}
		if rates[r] > 0 && stocks != nil && fired[r] < turns*slices.Min(stocks) {
			return false
		}
	}
	return true
}
