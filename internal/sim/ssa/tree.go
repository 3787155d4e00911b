package ssa

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// The direct method with a dependency graph and a tree of partial sums (Gibson
// and Bruck 2000). Its cost grows with the logarithm of the network, so it wins
// where very many species are active at once and each takes part in few
// reactions, as on a lattice. Sums are recomputed, and so never drift.

const (
	// fewestTreeSpecies is where scanning lists of active species starts to lose.
	fewestTreeSpecies = 400
	// maxTreeFanOut is the most rates that a firing may touch on average.
	maxTreeFanOut = 24
)

func suitsTree(net *network.Network) bool {
	if len(net.Species) < fewestTreeSpecies {
		return false
	}
	readers, touched := readersOf(net, isSteady), 0
	for j := range net.Reactions {
		for _, change := range net.Reactions[j].Changes {
			touched += len(readers[change.Species])
		}
	}
	return touched <= maxTreeFanOut*len(net.Reactions)
}

// isSteady reports whether a reaction can fire, at a rate that stays the same between firings.
func isSteady(reaction *network.Reaction) bool { return !isIdle(reaction) && !isTimed(reaction) }

// readersOf lists, by slot, the chosen reactions whose rates read it.
func readersOf(net *network.Network, chosen func(*network.Reaction) bool) [][]int32 {
	readers := make([][]int32, net.Width())
	for j := range net.Reactions {
		reaction := &net.Reactions[j]
		if !chosen(reaction) {
			continue
		}
		slots := reaction.Factors
		if reaction.Law != nil {
			slots = append(reaction.Law.Slots(), slots...)
		}
		for _, slot := range slots {
			if !slices.Contains(readers[slot][max(len(readers[slot])-1, 0):], int32(j)) {
				readers[slot] = append(readers[slot], int32(j))
			}
		}
	}
	return readers
}

type treeModel struct {
	net     *network.Network
	readers [][]int32
	steady  []int32
}

func newTreeModel(net *network.Network) *treeModel {
	m := &treeModel{net: net, readers: readersOf(net, isSteady)}
	for j := range net.Reactions {
		if isSteady(&net.Reactions[j]) {
			m.steady = append(m.steady, int32(j))
		}
	}
	return m
}

// treeRates is a heap: node i sums nodes 2i and 2i+1, and reaction j is node leaves+j.
type treeRates struct {
	faults
	model  *treeModel
	nodes  []float64
	leaves int
	// Under a twist, excesses is a heap of b − a.
	twist    *Twist
	excesses []float64
}

func (m *treeModel) newRates(state []float64) *treeRates {
	leaves := max(len(m.net.Reactions), 1)
	return &treeRates{
		faults: faults{net: m.net, state: state}, model: m, nodes: make([]float64, 2*leaves), leaves: leaves,
	}
}

func (t *treeRates) setTwist(twist *Twist) {
	t.twist = twist
	if twist != nil && t.excesses == nil {
		t.excesses = make([]float64, len(t.nodes))
	}
}

func (t *treeRates) excess() float64 { return t.excesses[1] }

func (t *treeRates) reset() float64 {
	if t.twist != nil {
		return t.resetTwisted()
	}
	for _, j := range t.model.steady {
		t.nodes[t.leaves+int(j)] = t.checkedRate(j)
	}
	for i := t.leaves - 1; i > 0; i-- {
		t.nodes[i] = t.nodes[2*i] + t.nodes[2*i+1]
	}
	return t.nodes[1]
}

func (t *treeRates) resetTwisted() float64 {
	for _, j := range t.model.steady {
		t.nodes[t.leaves+int(j)], t.excesses[t.leaves+int(j)] = t.twistedRate(j)
	}
	for i := t.leaves - 1; i > 0; i-- {
		t.nodes[i], t.excesses[i] = t.nodes[2*i]+t.nodes[2*i+1], t.excesses[2*i]+t.excesses[2*i+1]
	}
	return t.nodes[1]
}

func (t *treeRates) twistedRate(j int32) (rate, excess float64) {
	plain, scale := t.checkedRate(j), t.twist.scales[j]
	return float64(plain * scale.rate), float64(plain * scale.excess)
}

func (t *treeRates) updateTwisted(reactions []int32) {
	nodes, excesses := t.nodes, t.excesses[:len(t.nodes)]
	for _, j := range reactions {
		sum, excess := t.twistedRate(j)
		for node := t.leaves + int(j); node > 1; node /= 2 {
			nodes[node], excesses[node] = sum, excess
			sum, excess = sum+nodes[node^1], excess+excesses[node^1]
		}
		nodes[1], excesses[1] = sum, excess
	}
}

func (t *treeRates) fire(position float64, _ *rng.Stream) (int, float64) {
	node := 1
	for node < t.leaves {
		// Whether to go right is a coin toss, so it is done by arithmetic, not by a branch.
		left := math.Float64bits(t.nodes[2*node])
		right := uint64(int64(left-math.Float64bits(position)-1) >> 63)
		position -= math.Float64frombits(left & right)
		node = 2*node + int(right&1)
	}
	if t.nodes[node] == 0 {
		return nothing, t.nodes[1]
	}
	return node - t.leaves, t.apply(node - t.leaves)
}

func (t *treeRates) apply(reaction int) float64 {
	changes := t.net.Reactions[reaction].Changes
	for _, change := range changes {
		t.state[change.Species] += change.Delta
		if !inRange(t.state[change.Species]) {
			return t.failCount(reaction)
		}
	}
	for _, change := range changes {
		if t.twist != nil {
			t.updateTwisted(t.model.readers[change.Species])
			continue
		}
		for _, j := range t.model.readers[change.Species] {
			node, sum := t.leaves+int(j), t.checkedRate(j)
			for ; node > 1; node /= 2 {
				t.nodes[node] = sum
				sum += t.nodes[node^1]
			}
			t.nodes[1] = sum
		}
	}
	return t.nodes[1]
}
