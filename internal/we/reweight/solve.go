package reweight

import (
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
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
// to a factor; moves out of the group count as staying put. The elimination is
// that of Grassmann, Taksar and Heyman (Oper. Res. 33, 1107). It never
// subtracts, so the smallest probability is as accurate as the largest, and it
// does not iterate, so a periodic chain is no special case.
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
	leaving := make([]float64, n)
	for k := n - 1; k > 0; k-- {
		leaving[k] = eliminate(matrix, n, k)
	}
	probability := make([]float64, n)
	probability[0] = 1
	for k := 1; k < n; k++ {
		entering := 0.0
		for i := range k {
			entering += float64(probability[i] * matrix[i*n+k])
		}
		if entering <= leaving[k] {
			probability[k] = entering / leaving[k]
			continue
		}
		for i := range k { // keeps the largest at 1, so that nothing overflows
			probability[i] *= leaving[k] / entering
		}
		probability[k] = 1
	}
	return probability
}

// eliminate sends the moves into state k on to where they go next among the
// states before it, and returns the rate at which k is left for those.
func eliminate(matrix []float64, n, k int) (leaving float64) {
	onward := matrix[k*n:][:k]
	first := max(0, slices.IndexFunc(onward, func(rate float64) bool { return rate > 0 }))
	onward = onward[first:]
	for _, rate := range onward {
		leaving += rate
	}
	for j := range onward {
		onward[j] /= leaving
	}
	for i := range k {
		if into := matrix[i*n+k]; into > 0 {
			row := matrix[i*n+first:][:len(onward)]
			for j, share := range onward {
				row[j] += float64(into * share) // the conversion forbids a fused multiply-add, whose bits differ
			}
		}
	}
	return leaving
}
