package cme

import (
	"container/heap"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A space is the part of a system's states that has been explored. The master
// equation is solved on its members. A state one reaction away from a member is
// on the frontier, and what flows there has leaked.
type space struct {
	*system
	// absorbing keeps the states that meet the condition from becoming members.
	absorbing bool
	// basinFound is set once a scout has settled outside the members.
	basinFound bool

	// For every known state, by its number. The start is state 0.
	offsets []int32   // counts less the start's, a row each
	member  []int32   // its number among the members, or outside
	met     []bool    // whether it meets the condition
	score   []float64 // on the frontier: the logarithm of a guess at its probability
	table   []int32   // open addressing: a state's number plus one
	anyMet  bool

	// For every member.
	states []int32
	moves  graph // to states' numbers
}

const outside = -1

// A graph lists each node's weighted edges.
type graph struct {
	first  []int
	to     []int32
	weight []float64
}

func newGraph() graph { return graph{first: []int{0}} }

func (g *graph) add(to int32, weight float64) {
	g.to = append(g.to, to)
	g.weight = append(g.weight, weight)
}

func (g *graph) endNode() { g.first = append(g.first, len(g.to)) }

func (g *graph) nodes() int { return len(g.first) - 1 }

func (g *graph) edges(node int) ([]int32, []float64) {
	return g.to[g.first[node]:g.first[node+1]], g.weight[g.first[node]:g.first[node+1]]
}

// reversed returns the graph of that many nodes with every edge turned round.
func (g *graph) reversed(nodes int) graph {
	r := graph{make([]int, nodes+1), make([]int32, len(g.to)), make([]float64, len(g.to))}
	for _, to := range g.to {
		r.first[to+1]++
	}
	for node := range nodes {
		r.first[node+1] += r.first[node]
	}
	next := slices.Clone(r.first)
	for from := range g.nodes() {
		for e := g.first[from]; e < g.first[from+1]; e++ {
			at := next[g.to[e]]
			r.to[at], r.weight[at] = int32(from), g.weight[e]
			next[g.to[e]]++
		}
	}
	return r
}

// newSpace returns a space whose frontier is the start.
func newSpace(sys *system, absorbing bool) (*space, error) {
	s := &space{system: sys, absorbing: absorbing, table: make([]int32, 1024), moves: newGraph()}
	if _, err := s.find(make([]int32, len(sys.varying))); err != nil {
		return nil, err
	}
	s.score[0] = 0
	return s, nil
}

func (s *space) offset(state int32) []int32 {
	width := len(s.varying)
	return s.offsets[int(state)*width:][:width]
}

func (s *space) absorbs(state int32) bool { return s.absorbing && s.met[state] }

// leaks reports whether a state is on the frontier.
func (s *space) leaks(state int32) bool { return s.member[state] == outside && !s.absorbs(state) }

// cell returns the place in the table that holds a state, or would.
func (s *space) cell(offset []int32) *int32 {
	var hash uint64
	for _, count := range offset {
		hash = (hash + uint64(uint32(count))) * 0x9e3779b97f4a7c15
		hash ^= hash >> 32
	}
	for mask := uint64(len(s.table) - 1); ; hash++ {
		if cell := &s.table[hash&mask]; *cell == 0 || slices.Equal(s.offset(*cell-1), offset) {
			return cell
		}
	}
}

// find returns a state's number, and puts a new one on the frontier.
func (s *space) find(offset []int32) (int32, error) {
	cell := s.cell(offset)
	if *cell != 0 {
		return *cell - 1, nil
	}
	if len(s.member) >= s.mostStates() {
		return 0, s.tooManyStates()
	}
	if err := s.meter.spend(float64(storingWork + storedCountWork*len(offset))); err != nil {
		return 0, err
	}
	met := s.meets(offset)
	s.offsets = append(s.offsets, offset...)
	s.member = append(s.member, outside)
	s.met = append(s.met, met)
	s.score = append(s.score, math.Inf(-1))
	s.anyMet = s.anyMet || met
	known := int32(len(s.member))
	*cell = known
	if 2*int(known) > len(s.table) {
		s.table = make([]int32, 2*len(s.table))
		for state := range known {
			*s.cell(s.offset(state)) = state + 1
		}
	}
	return known - 1, nil
}

// grow makes members of the frontier's likeliest states, and of those behind
// them, until it has added count or none is left with a score above floor.
func (s *space) grow(ctx context.Context, count int, floor float64) error {
	var queue candidates
	for state := range int32(len(s.member)) {
		if s.leaks(state) {
			queue = append(queue, candidate{state, s.score[state]})
		}
	}
	heap.Init(&queue)
	for count > 0 && len(queue) > 0 && queue[0].score > floor {
		best := heap.Pop(&queue).(candidate)
		if !s.leaks(best.state) {
			continue
		}
		if err := s.admit(best.state, &queue); err != nil {
			return err
		}
		count--
		if count%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return nil
}

// wander admits the states that some random paths visit up to a time. Any space
// that will do must hold those, so a model that is far too large shows at once.
// It returns evenly spaced states of the last path.
func (s *space) wander(ctx context.Context, horizon float64) (path []int32, err error) {
	const steps, spacing = 200_000, 499
	random := rand.New(rand.NewPCG(1, 1))
	var unused candidates
	state, now := int32(0), 0.0
	for step := range steps {
		if now == 0 {
			path = path[:0]
		}
		if step%spacing == 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			path = append(path, state)
		}
		if s.leaks(state) {
			s.score[state], unused = 0, unused[:0]
			if err := s.admit(state, &unused); err != nil {
				return nil, err
			}
		}
		to, rates := s.moves.edges(int(s.member[state]))
		total := floats.Sum(rates)
		now += random.ExpFloat64() / total
		if total == 0 || now > horizon {
			state, now = 0, 0
			continue
		}
		e := 0
		for left := random.Float64() * total; e < len(to)-1 && left >= rates[e]; e++ {
			left -= rates[e]
		}
		state = to[e]
		if s.absorbs(state) {
			state, now = 0, 0
		}
	}
	return path, nil
}

// stepCost makes a search spread evenly where no direction is uphill.
const stepCost = 1e-4

// admit makes a state a member, and queues the states that it leads to.
func (s *space) admit(state int32, queue *candidates) error {
	work := stateWork + len(s.reactions)*(reactionWork+countWork*len(s.varying))
	if err := s.meter.spend(float64(work)); err != nil {
		return err
	}
	rates, err := s.rates(s.offset(state))
	if err != nil {
		return err
	}
	next := slices.Clone(s.offset(state))
	for r, rate := range rates {
		if rate == 0 {
			continue
		}
		s.fire(r, next, 1)
		to, err := s.find(next)
		if err != nil {
			return err
		}
		s.fire(r, next, -1)
		s.moves.add(to, rate)
		if !s.leaks(to) {
			continue
		}
		if score := s.score[state] + math.Log(s.ease(r)) - stepCost; score > s.score[to] {
			s.score[to] = score
			heap.Push(queue, candidate{to, score})
		}
	}
	s.moves.endNode()
	s.member[state] = int32(len(s.states))
	s.states = append(s.states, state)
	return nil
}

type candidate struct {
	state int32
	score float64
}

// candidates is a heap with the highest score on top.
type candidates []candidate

func (c candidates) Len() int           { return len(c) }
func (c candidates) Less(i, j int) bool { return c[i].score > c[j].score }
func (c candidates) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c *candidates) Push(x any)        { *c = append(*c, x.(candidate)) }
func (c *candidates) Pop() any {
	last := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return last
}
