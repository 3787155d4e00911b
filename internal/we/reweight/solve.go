package reweight

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/gowest-sim/gowest/internal/base/markov"
)

// MaxBins is the largest group of bins that is solved, in a dense matrix.
const MaxBins = 4096

// communicating returns the groups of bins that can all reach each other, each
// in rising order.
func communicating(edges [][]edge) [][]int32 {
	links := simple.NewDirectedGraph()
	for from, list := range edges {
		for _, e := range list {
			if int(e.to) != from {
				links.SetEdge(simple.Edge{F: simple.Node(from), T: simple.Node(e.to)})
			}
		}
	}
	var groups [][]int32
	for _, nodes := range topo.TarjanSCC(links) {
		group := make([]int32, len(nodes))
		for i, node := range nodes {
			group[i] = int32(node.ID())
		}
		slices.Sort(group)
		groups = append(groups, group)
	}
	slices.SortFunc(groups, slices.Compare)
	return groups
}

// stationary returns the stationary probabilities of a communicating group, up
// to a factor; moves out of the group count as staying put.
func stationary(edges [][]edge, group []int32) []float64 {
	n := len(group)
	matrix := make([]float64, n*n)
	for i, from := range group {
		for _, e := range edges[from] {
			if j, inside := slices.BinarySearch(group, e.to); inside {
				matrix[i*n+j] = e.rate
			}
		}
	}
	return markov.Reduce(matrix, n).Stationary()
}
