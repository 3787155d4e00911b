package resample

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// walker is a member of the bin being resampled, or a piece or union of some.
type walker struct {
	weight float64
	from   int32 // the member whose state it has
	union  int32 // 0, or where pool.unions lists the members that gave it weight
}

// pool holds one bin's walkers while they are split and merged.
type pool struct {
	random    rng.Stream
	genealogy bool
	limit     int

	walkers []walker
	spare   []walker
	light   queue
	sorter  sorter
	unions  []int32 // lists, each a length and then that many members
	listed  []int32 // for each member, the last new walker that named it
}

// leastIdeal is the smallest weight worth aiming at: below it too few bits
// are left to divide a weight, and the pieces could round to zero.
const leastIdeal = 0x1p-1040

// resample applies the rules to one bin, and leaves the outcome in p.walkers.
func (p *pool) resample(rules *Rules, weight []float64, members []int32, target int) error {
	total := p.load(weight, members)
	ideal := total / float64(target)
	if target == 1 || ideal < leastIdeal {
		p.walkers = append(p.walkers[:0], p.merge(p.walkers, total))
	} else {
		if err := p.splitAbove(rules.SplitThreshold*ideal, ideal); err != nil {
			return err
		}
		p.sorter.sort(p.walkers)
		p.light.reset(p.walkers)
		p.mergeByWeight(rules.MergeCutoff * ideal)
		if rules.AdjustCounts {
			p.mergeDownTo(target)
		}
		short := rules.AdjustCounts && p.light.len() < target
		p.walkers, p.spare = p.light.drain(p.spare[:0], short), p.walkers
		if short {
			p.halveUpTo(target)
		}
	}
	if !rules.Thresholds {
		return nil
	}
	if total > rules.Largest {
		if err := p.splitAbove(rules.Largest, rules.Largest); err != nil {
			return err
		}
	}
	p.mergeBelow(rules.Smallest)
	return nil
}

func (p *pool) load(weight []float64, members []int32) (total float64) {
	p.unions = append(p.unions[:0], 0)
	walkers := flat.Sized(p.walkers, len(members))
	for i, member := range members {
		walkers[i] = walker{weight: weight[member], from: int32(i)}
		total += weight[member]
	}
	p.walkers = walkers
	return total
}

// splitAbove splits each walker heavier than limit into equal copies of at most piece.
func (p *pool) splitAbove(limit, piece float64) error {
	for i, w := range p.walkers {
		if w.weight <= limit {
			continue
		}
		copies := math.Ceil(w.weight / piece)
		if copies > float64(p.limit-len(p.walkers)) {
			return TooManyError(p.limit)
		}
		w.weight /= copies
		p.walkers[i] = w
		for range int(copies) - 1 {
			p.walkers = append(p.walkers, w)
		}
	}
	return nil
}

// mergeByWeight merges the lightest walkers that together weigh at most
// limit, again and again while there are two such.
func (p *pool) mergeByWeight(limit float64) {
	for p.light.len() >= 2 {
		lightest := p.light.pop()
		if lightest.weight+p.light.least() > limit {
			p.light.push(lightest)
			return
		}
		run := append(p.spare[:0], lightest)
		sum := lightest.weight
		for p.light.len() > 0 && sum+p.light.least() <= limit {
			next := p.light.pop()
			run = append(run, next)
			sum += next.weight
		}
		p.spare = run
		p.light.push(p.merge(run, sum))
	}
}

// mergeDownTo merges the two lightest walkers until target are left.
func (p *pool) mergeDownTo(target int) {
	for p.light.len() > target {
		pair := [2]walker{p.light.pop(), p.light.pop()}
		p.light.push(p.merge(pair[:], pair[0].weight+pair[1].weight))
	}
}

// halveUpTo halves the heaviest of the sorted walkers until there are target.
// The halves arise in falling order, so the heaviest walker is always the last
// whole one or the first half.
func (p *pool) halveUpTo(target int) {
	whole, halves, next := p.walkers, p.spare[:0], 0
	for count := len(whole); count < target; count++ {
		var heaviest walker
		if last := len(whole) - 1; last >= 0 && (next == len(halves) || whole[last].weight >= halves[next].weight) {
			heaviest, whole = whole[last], whole[:last]
		} else {
			heaviest = halves[next]
			next++
		}
		heaviest.weight /= 2
		halves = append(halves, heaviest, heaviest)
	}
	p.walkers = append(whole, halves[next:]...)
	p.spare = halves
}

// mergeBelow merges all walkers lighter than limit into one.
func (p *pool) mergeBelow(limit float64) {
	run, sum := p.spare[:0], 0.0
	for _, w := range p.walkers {
		if w.weight < limit {
			run = append(run, w)
			sum += w.weight
		}
	}
	p.spare = run
	if len(run) < 2 {
		return
	}
	p.walkers = slices.DeleteFunc(p.walkers, func(w walker) bool { return w.weight < limit })
	p.walkers = append(p.walkers, p.merge(run, sum))
}

// merge unites walkers whose weights add up to sum.
func (p *pool) merge(run []walker, sum float64) walker {
	if len(run) == 1 {
		return run[0]
	}
	mark := float64(p.random.Float64() * sum)
	kept, passed := 0, 0.0
	for _, w := range run[:len(run)-1] {
		passed += w.weight
		if passed <= mark {
			kept++
		}
	}
	merged := walker{weight: sum, from: run[kept].from}
	if p.genealogy {
		merged.union = p.unite(run)
	}
	return merged
}

func (p *pool) unite(run []walker) int32 {
	start := len(p.unions)
	unions := append(p.unions, 0)
	for _, w := range run {
		if w.union == 0 {
			unions = append(unions, w.from)
		} else {
			unions = append(unions, p.union(w)...)
		}
	}
	unions[start] = int32(len(unions) - start - 1)
	p.unions = unions
	return int32(start)
}

func (p *pool) union(w walker) []int32 { return p.unions[w.union+1:][:p.unions[w.union]] }

// emit adds the bin's walkers to the plan.
func (p *pool) emit(members []int32, plan *Plan) {
	weight, from := plan.Weight, plan.From
	for _, w := range p.walkers {
		weight = append(weight, w.weight)
		from = append(from, members[w.from])
	}
	plan.Weight, plan.From = weight, from
	if p.genealogy {
		p.emitSources(members, plan)
	}
}

func (p *pool) emitSources(members []int32, plan *Plan) {
	p.listed = flat.Filled(p.listed, len(members), -1)
	counts, sources := plan.NSources, plan.Sources
	for i, w := range p.walkers {
		if w.union == 0 {
			counts = append(counts, 1)
			sources = append(sources, members[w.from])
			continue
		}
		before := len(sources)
		for _, member := range p.union(w) {
			if p.listed[member] != int32(i) { // two copies of one member may have merged again
				p.listed[member] = int32(i)
				sources = append(sources, members[member])
			}
		}
		counts = append(counts, int32(len(sources)-before))
	}
	plan.NSources, plan.Sources = counts, sources
}
