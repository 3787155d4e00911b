package msm

import (
	"container/heap"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/tuning"
)

// Microbins are the leaves of a binary tree over the features. Treating a microbin as one state
// forgets where in it a walker stands, which adds to the noise of each step. So the tree always
// cuts, at the mean, the microbin and the feature x in which that false noise is largest beside the true:
//
//	gain = steps × relevance × Var(x) / Var(change of x in one step).
//
// It is a k-d tree (Bentley, Commun. ACM 18, 509) with this rule for its cuts.

// Tree cuts the space of features into microbins. Its root is node 0.
type Tree []Node

// Node sends a state to node Next if its feature is at most Threshold, and
// else to Next+1. A leaf has a Feature of -1, and its microbin in Next.
type Node struct {
	Threshold     float64
	Feature, Next int32
}

func (t Tree) microbin(features []float64) int32 {
	node := &t[0]
	for node.Feature >= 0 {
		var above int32
		if features[node.Feature] > node.Threshold {
			above = 1
		}
		node = &t[node.Next+above]
	}
	return node.Next
}

func (t Tree) microbins() int { return (len(t) + 1) / 2 }

// grower builds a tree.
type grower struct {
	relevance []float64
	width     int       // of a row: the features, then their changes
	rows      []float64 // one for each step
	tree      Tree
	queue     cuts
}

// cut is the best way to divide the leaf that holds rows first to end.
type cut struct {
	node, first, end int
	feature          int
	threshold, gain  float64
}

// growTree returns a tree with a limited number of microbins, each of which holds the start of some steps.
func growTree(steps []Step, features, relevance []float64, most int) Tree {
	steps = Thin(steps, tuning.TreeSteps)
	n := len(relevance)
	g := grower{relevance: relevance, width: 2 * n, tree: Tree{{Feature: -1}}}
	g.rows = make([]float64, 0, g.width*len(steps))
	for _, step := range steps {
		start, end := features[int(step.From)*n:][:n], features[int(step.To)*n:][:n]
		g.rows = append(g.rows, start...)
		for i := range n {
			g.rows = append(g.rows, end[i]-start[i])
		}
	}
	g.consider(0, 0, len(steps))
	for len(g.queue) > 0 && g.tree.microbins() < most {
		g.divide(heap.Pop(&g.queue).(cut))
	}
	microbin := int32(0)
	for i := range g.tree {
		if g.tree[i].Feature < 0 {
			g.tree[i].Next = microbin
			microbin++
		}
	}
	return g.tree
}

func (g *grower) row(i int) []float64 { return g.rows[i*g.width:][:g.width] }

// consider queues the best cut of a leaf, if it has one.
func (g *grower) consider(node, first, end int) {
	if end-first < 2*tuning.LeastMicrobinSteps {
		return
	}
	mean, variance := g.moments(first, end)
	n := len(g.relevance)
	// A microbin whose few steps happen to stay put would seem to hold walkers for
	// ever, so such steps count for little.
	above, all := make([]float64, n), 0.0
	for i := first; i < end; i++ {
		row, count := g.row(i), 1.0
		if !slices.ContainsFunc(row[n:], func(change float64) bool { return change != 0 }) {
			count = tuning.StillStepCount
		}
		all += count
		for f, value := range row[:n] {
			if value > mean[f] {
				above[f] += count
			}
		}
	}
	best := cut{node: node, first: first, end: end, feature: -1}
	for f := range n {
		if min(above[f], all-above[f]) < tuning.LeastMicrobinSteps {
			continue
		}
		// The last part keeps the ratio finite for a feature that no step has changed.
		noise := variance[n+f] + variance[f]/float64(end-first)
		gain := g.relevance[f] * variance[f] / noise
		if f == n-1 { // no microbin should be partly inside the goal
			best.feature, best.threshold, best.gain = f, mean[f], math.MaxFloat32
		} else if gain > best.gain && variance[f] > tuning.PointVariance*noise {
			best.feature, best.threshold, best.gain = f, mean[f], gain
		}
	}
	if best.feature >= 0 {
		best.gain *= float64(end - first)
		heap.Push(&g.queue, best)
	}
}

// moments measures from the first row, so that a constant has a variance of exactly 0.
func (g *grower) moments(first, end int) (mean, variance []float64) {
	origin := g.row(first)
	mean, variance = make([]float64, len(origin)), make([]float64, len(origin))
	for i := first; i < end; i++ {
		for f, value := range g.row(i)[:len(origin)] {
			value -= origin[f]
			mean[f] += value
			variance[f] += value * value
		}
	}
	count := float64(end - first)
	for f := range mean {
		shift := mean[f] / count
		// The nudge keeps a threshold off the lattice of counts, where rounding would decide.
		variance[f] = max(0, variance[f]/count-shift*shift)
		mean[f] = origin[f] + shift + tuning.ThresholdNudge*math.Sqrt(variance[f])
	}
	return mean, variance
}

func (g *grower) divide(c cut) {
	middle := c.first
	for i := c.first; i < c.end; i++ {
		if row := g.row(i); row[c.feature] <= c.threshold {
			for f, value := range g.row(middle) {
				g.rows[middle*g.width+f], row[f] = row[f], value
			}
			middle++
		}
	}
	left := len(g.tree)
	g.tree[c.node] = Node{c.threshold, int32(c.feature), int32(left)}
	g.tree = append(g.tree, Node{Feature: -1}, Node{Feature: -1})
	g.consider(left, c.first, middle)
	g.consider(left+1, middle, c.end)
}

// cuts is a heap, with the largest gain on top.
type cuts []cut

func (q cuts) Len() int           { return len(q) }
func (q cuts) Less(i, j int) bool { return q[i].gain > q[j].gain }
func (q cuts) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *cuts) Push(c any)        { *q = append(*q, c.(cut)) }
func (q *cuts) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
