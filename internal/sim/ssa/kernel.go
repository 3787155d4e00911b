package ssa

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

// The rows of a lane. The state's slots follow, and then the borrowed values.
const (
	streamARow = iota
	streamBRow
	timeRow
	// stopRow is the time that the lane may not pass.
	stopRow
	// statusRow receives the number of the target met, faultStatus, or 0.
	statusRow
	// Under a twist, excessRow receives the present Σ(b − a), and integralRow has its integral up to timeRow.
	excessRow
	integralRow
	firstSlotRow
)

const faultStatus = -1

// laneKernel is one step of walkPlain, by the direct method, for every lane of a
// frame. A lane that would pass its stop, has met a target or has a fault does not
// fire and keeps its stream, so it can wait for any number of sweeps and go on unchanged.
type laneKernel struct {
	// Kernel is nil on the portable path, where sweep.go stands in.
	*simd.Kernel
	path simd.Path
	// A twisted kernel reads term i's constants of b and of b − a from the shared rows 2i and 2i+1.
	twisted bool
	// changed lists the slots that reactions change.
	changed []int
	// borrowed are the functions that lanes lack. Go computes them before each sweep.
	borrowed []*expr.Node
}

func newLaneKernel(e *Engine, path simd.Path, twisted bool) *laneKernel {
	if e.direct == nil || len(e.direct.terms) == 0 {
		return nil
	}
	k := &laneKernel{path: simd.Portable, twisted: twisted}
	for _, c := range e.direct.changes {
		if c.delta != 0 && !slices.Contains(k.changed, int(c.slot)) {
			k.changed = append(k.changed, int(c.slot))
		}
		if !simd.FitsTable(c.delta) {
			path = simd.Portable
		}
	}
	if path == simd.Portable {
		return k
	}
	b := &stepBuilder{laneMath: newLaneMath(path, e.width-1), model: e.direct, twisted: twisted}
	fires := b.step(e.options.Targets)
	// Where the system forbids executable memory, the portable sweep gives the same results.
	if compiled, err := b.Compile(firstSlotRow+e.width-1+len(b.borrowed), fires); err == nil {
		k.Kernel, k.path, k.borrowed = compiled, path, b.borrowed
	}
	return k
}

type stepBuilder struct {
	*laneMath
	model   *directModel
	twisted bool
	// sound must all hold, or the lane has a fault.
	sound []simd.Mask
}

// step describes one firing, and returns the lanes that made it.
func (b *stepBuilder) step(targets []*expr.Node) simd.Mask {
	timeWord, streamA, streamB := b.next(b.Load(streamARow), b.Load(streamBRow))
	choiceWord, streamA, streamB := b.next(streamA, streamB)
	top, bottom := b.exponential(timeWord)
	sums, excess := b.sums()
	total := sums[len(sums)-1]
	time := b.Add(b.Load(timeRow), b.Div(top, b.Mul(bottom, total)))
	choices := b.choose(sums, b.Mul(b.Sub(b.oneToTwo(choiceWord), b.Float(1)), total))

	fires := b.Compare(time, simd.LessEqual, b.Load(stopRow))
	if status, varies := b.status(targets, total); varies {
		b.Store(statusRow, status)
		fires = b.Both(fires, b.Compare(status, simd.Equal, b.Float(0)))
	}
	if b.twisted {
		b.Store(excessRow, excess)
		b.StoreWhere(fires, integralRow, b.FMA(excess, b.Sub(time, b.Load(timeRow)), b.Load(integralRow)))
	}
	b.StoreWhere(fires, timeRow, time)
	b.StoreWhere(fires, streamARow, streamA)
	b.StoreWhere(fires, streamBRow, streamB)
	for i, choice := range choices {
		choices[i] = b.Select(fires, choice, b.Bits(0))
	}
	for species := range b.model.net.Species {
		b.update(species, choices)
	}
	return fires
}

// next is rng.Stream.Next.
func (b *stepBuilder) next(first, second simd.Value) (word, newFirst, newSecond simd.Value) {
	word = b.AddInt(first, second)
	x := b.Xor(first, second)
	return word, b.Xor3(b.RotateLeft(first, rng.RotateA), x, b.ShiftLeft(x, rng.ShiftB)), b.RotateLeft(x, rng.RotateB)
}

func (b *stepBuilder) oneToTwo(word simd.Value) simd.Value {
	return b.Or(b.ShiftRight(word, 12), b.Bits(fmath.OneBits))
}

// exponential is waitingTime before its division.
func (b *stepBuilder) exponential(word simd.Value) (top, bottom simd.Value) {
	exponent, z := b.split(b.Sub(b.Float(2), b.oneToTwo(word)))
	halvings, f := b.Sub(b.Float(exponentOffset+1023), exponent), b.Sub(z, b.Float(1))
	p := b.horner([]float64{-logP4, -logP3, -logP2, -logP1, -logP0}, f)
	q := b.horner([]float64{logQ5, logQ4, logQ3, logQ2, logQ1, 1}, f)
	return b.FMA(b.Mul(halvings, b.Float(math.Ln2)), q, b.Mul(f, p)), q
}

// sums returns the running sums of the propensities, and Σ(b − a).
func (b *stepBuilder) sums() (sums []simd.Value, excess simd.Value) {
	total, excess := b.Float(0), b.Float(0)
	for i, t := range b.model.terms {
		product := b.product(t.left, t.right, t.less)
		if b.twisted {
			total, excess = b.FMA(product, b.Shared(2*i), total), b.FMA(product, b.Shared(2*i+1), excess)
		} else {
			total = b.FMA(b.Float(t.constant), product, total)
		}
		sums = append(sums, total)
	}
	return sums, excess
}

// product returns left × (right − less), for two entries of the twin's table of values.
func (b *stepBuilder) product(left, right uint8, less float64) simd.Value {
	factor := b.entry(right)
	if less != 0 {
		factor = b.Sub(factor, b.Float(less))
	}
	switch b.model.one {
	case left:
		return factor
	case right:
		return b.entry(left)
	}
	return b.Mul(b.entry(left), factor)
}

func (b *stepBuilder) entry(index uint8) simd.Value {
	m := b.model
	law := int(index) - int(m.firstLaw)
	switch {
	case index < m.one:
		return b.slot(int(index))
	case index == m.one:
		return b.Float(1)
	case law < len(m.laws):
		return b.value(m.laws[law])
	}
	p := m.products[law-len(m.laws)]
	value := b.product(p.left, p.right, p.less)
	if p.isLaw {
		if p.left != m.one {
			value = b.Select(b.Compare(b.entry(p.left), simd.Unequal, b.Float(0)), value, b.Float(0))
		}
		b.require(value, simd.GreaterEqual, 0)
	}
	return value
}

func (b *stepBuilder) require(x simd.Value, comparison simd.Comparison, limit float64) {
	b.sound = append(b.sound, b.Compare(x, comparison, b.Float(limit)))
}

// groupSize is the number of reactions that one table lookup serves; its entry 0 is for none of them.
func (b *stepBuilder) groupSize() int { return b.TableSize() - 1 }

// choose returns, for each group of reactions, the number from 1 within it of
// the one at the position. Before the group that is 0; after it, TableSize, which a lookup also reads as 0.
func (b *stepBuilder) choose(sums []simd.Value, position simd.Value) []simd.Value {
	var choices []simd.Value
	for first := 0; first < len(sums); first += b.groupSize() {
		count := b.Bits(0)
		for j := first - 1; j < min(first+b.groupSize(), len(sums)-1); j++ {
			if j < 0 {
				count = b.Bits(1)
			} else {
				count = b.Count(count, b.Compare(position, simd.GreaterEqual, sums[j]))
			}
		}
		choices = append(choices, count)
	}
	return choices
}

// status tests for targets and faults, and says whether there are any to test for.
func (b *stepBuilder) status(targets []*expr.Node, total simd.Value) (simd.Value, bool) {
	net := b.model.net
	for _, j := range b.model.reactions {
		reaction := &net.Reactions[j]
		highest := reaction.Constant * math.Pow(2*network.MaxCount, float64(len(reaction.Factors)))
		if b.twisted || reaction.Law != nil || highest > 1e300 {
			b.require(total, simd.LessEqual, math.MaxFloat64)
		}
		for _, change := range reaction.Changes {
			if -change.Delta > float64(countOf(reaction.Factors, change.Species)) {
				b.require(b.slot(change.Species), simd.GreaterEqual, 0)
			}
		}
	}
	status := b.Float(0)
	for i, target := range slices.Backward(targets) {
		status = b.Select(b.holds(target), b.Float(float64(i+1)), status)
	}
	slices.Sort(b.sound)
	if len(b.sound) > 0 {
		sound := b.sound[0]
		for _, mask := range slices.Compact(b.sound)[1:] {
			sound = b.Both(sound, mask)
		}
		status = b.Select(sound, status, b.Float(faultStatus))
	}
	return status, status != b.Float(0)
}

func countOf(factors []int, species int) (count int) {
	for _, factor := range factors {
		if factor == species {
			count++
		}
	}
	return count
}

// update adds the chosen reaction's change to a species.
func (b *stepBuilder) update(species int, choices []simd.Value) {
	count := b.slot(species)
	for group, choice := range choices {
		table, changes := make([]float64, b.TableSize()), false
		for i := range min(b.groupSize(), len(b.model.terms)-group*b.groupSize()) {
			for _, change := range b.model.net.Reactions[b.model.reactions[group*b.groupSize()+i]].Changes {
				if change.Species == species {
					table[i+1], changes = change.Delta, true
				}
			}
		}
		if changes {
			count = b.Add(count, b.Lookup(table, choice))
		}
	}
	if count != b.slot(species) {
		b.Store(firstSlotRow+species, count)
	}
}
