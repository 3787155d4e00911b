package ssa

import (
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// factoredRates simulates a factoredModel. Its groups list only the species
// that have been present, and sort themselves as in McCollum et al. (2006): whatever
// is picked moves halfway to the front. Each segment builds them afresh from
// its own start, so that it does not depend on what its worker ran before.
type factoredRates struct {
	faults
	*factoredModel
	values  []float64
	effects []*effect // by reaction, once it has fired
	solo    soloList
	cells   []cell // by slot
	spares  [4]cell
	groups  []group
	// order is the self-sorting list of groups.
	order []*group

	// soloSum and pairSum make the total; wear is to them what a group's is to its sum.
	soloSum, pairSum, wear float64
	// untilRebuild counts the firings until absent species leave the lists.
	untilRebuild int
}

type group struct {
	// rate is ownerSum × partnerSum. The first is a whole number, and so exact.
	rate, ownerSum, partnerSum float64
	// wear adds up the sizes that partnerSum has had, and so bounds its rounding errors.
	wear             float64
	partners, owners []member
	// excess serves twistedFactored, which has no use for the two sums.
	excess float64
}

// maxWear is how far wear may exceed a running sum before it is added up
// afresh. It keeps the sum's relative error under 2e-12, and typically 1e-14.
const maxWear = 1 << 14

func (m *factoredModel) newRates() *factoredRates {
	f := &factoredRates{
		factoredModel: m, values: make([]float64, len(m.memberships)), cells: make([]cell, len(m.memberships)),
		groups: make([]group, m.groups), order: make([]*group, m.groups),
		effects: make([]*effect, len(m.net.Reactions)), solo: newSoloList(len(m.solos)),
	}
	f.faults = faults{net: m.net, state: f.values[:m.one]}
	f.values[m.one] = 1
	for slot, solo := range m.solos {
		f.cells[slot] = cell{count: &f.values[slot], soloWeight: solo.weight, span: solo.span, slot: int32(slot)}
	}
	for i := range f.spares {
		f.spares[i] = cell{count: new(1.0), grouped: true}
	}
	return f
}

// setTwist takes back the cells from twistedFactored, which stands in under any twist.
func (f *factoredRates) setTwist(*Twist) {
	for slot, solo := range f.solos {
		f.cells[slot].soloWeight = solo.weight
	}
}

func (f *factoredRates) excess() float64 { return 0 }

func (f *factoredRates) reset() float64 {
	f.relist()
	for i := range f.groups {
		g := &f.groups[i]
		g.ownerSum, g.partnerSum, g.wear = f.sum(g.owners), f.sum(g.partners), 0
		g.rate = g.ownerSum * g.partnerSum
	}
	f.sortGroups()
	return f.addUp()
}

// relist lists the slots that are not 0, and no others.
func (f *factoredRates) relist() {
	for i, j := range f.irregular {
		f.values[int(f.one)+1+i] = f.checkedRate(j)
	}
	for i := range f.groups {
		g := &f.groups[i]
		g.partners, g.owners = g.partners[:0], g.owners[:0]
	}
	f.solo.fill(f.cells, f.values)
	for slot, value := range f.values {
		if value != 0 {
			f.list(int32(slot))
		}
	}
	f.untilRebuild = 1024 + 4*len(f.values)
}

// sortGroups orders the groups roughly by falling rate.
func (f *factoredRates) sortGroups() {
	for i := range f.groups {
		g, at := &f.groups[i], i
		for ; at > 0 && f.order[at/2].rate < g.rate; at /= 2 {
			f.order[at] = f.order[at/2]
		}
		f.order[at] = g
	}
}

// list adds a slot to its groups, the nearer the front the more it weighs.
func (f *factoredRates) list(slot int32) {
	f.cells[slot].grouped = true
	values := f.values
	for i := range f.memberships[slot] {
		place := &f.memberships[slot][i]
		list := &f.groups[place.group].partners
		if place.isOwner {
			list = &f.groups[place.group].owners
		}
		members := append(*list, place.member)
		at := len(*list)
		rate := place.weight * values[slot]
		for ; at > 0 && members[at/2].weight*values[members[at/2].slot] < rate; at /= 2 {
			members[at] = members[at/2]
		}
		members[at], *list = place.member, members
	}
}

func (f *factoredRates) sum(members []member) float64 {
	sum := 0.0
	for i := range members {
		sum += float64(members[i].weight * f.values[members[i].slot])
	}
	return sum
}

func (f *factoredRates) addUp() float64 {
	f.soloSum, f.pairSum, f.wear = f.solo.sum(), 0, 0
	for i := range f.groups {
		f.pairSum += f.groups[i].rate
	}
	return f.soloSum + f.pairSum
}

func (f *factoredRates) fire(position float64, stream *rng.Stream) (int, float64) {
	var picked span
	if position < f.soloSum {
		picked = f.solo.pick(position)
	} else {
		picked = f.pickPair(position-f.soloSum, stream)
	}
	if picked.count == 0 {
		return nothing, f.reset()
	}
	var word uint64
	word, *stream = stream.Next()
	reaction := picked.reaction(f.channels, word)
	return reaction, f.apply(reaction)
}

// pickGroup returns the group at a position, or nil, and the position within it.
func (f *factoredRates) pickGroup(position float64) (*group, float64) {
	order := f.order
	for at, g := range order {
		if position < g.rate {
			if at > 0 {
				order[at], order[at/2] = order[at/2], g
			}
			return g, position
		}
		position -= g.rate
	}
	return nil, 0
}

// pickPair returns the channels of the pair at a position, or none. The owner is drawn apart.
func (f *factoredRates) pickPair(position float64, stream *rng.Stream) span {
	g, position := f.pickGroup(position)
	if g == nil {
		return span{}
	}
	partner, owner := pickMember(g.partners, f.values, g.ownerSum, position), &g.owners[0]
	if len(g.owners) > 1 {
		owner = pickMember(g.owners, f.values, 1, float64(stream.Float64()*g.ownerSum))
	}
	if partner == nil || owner == nil {
		return span{}
	}
	return span{owner.offset + partner.offset, partner.count}
}

// pickMember returns the member at a position, or nil.
func pickMember(members []member, values []float64, scale, position float64) *member {
	for at := range members {
		position -= float64(scale * members[at].weight * values[members[at].slot])
		if position < 0 {
			members[at], members[at/2] = members[at/2], members[at]
			return &members[at/2]
		}
	}
	return nil
}

func (f *factoredRates) apply(reaction int) float64 {
	e := f.effects[reaction]
	if e == nil {
		e = f.effectOf(reaction)
		f.effects[reaction] = e
	}
	for s, next := &e.first, 0; ; s, next = &e.further[next], next+1 {
		if !f.solo.apply(s) {
			return f.failCount(reaction)
		}
		for i := range s.gains {
			if gain := s.gains[i].cell; !gain.grouped {
				f.list(gain.slot)
			}
		}
		if next == len(e.further) {
			break
		}
	}
	f.wear += f.soloSum + f.pairSum
	f.soloSum += e.soloShift
	for _, s := range e.shifts {
		g := s.group
		g.ownerSum += s.owners
		g.wear += g.partnerSum
		g.partnerSum += s.partners
		if !(g.wear <= maxWear*g.partnerSum) {
			g.partnerSum, g.wear = f.sum(g.partners), 0
		}
		rate := float64(g.ownerSum * g.partnerSum)
		f.pairSum += rate - g.rate
		g.rate = rate
	}
	if e.movesIrregular {
		f.updateIrregular(reaction)
	}
	f.untilRebuild--
	if f.untilRebuild == 0 {
		return f.reset()
	}
	if total := f.soloSum + f.pairSum; f.wear <= maxWear*total {
		return total
	}
	return f.addUp()
}

func (f *factoredRates) updateIrregular(reaction int) {
	for _, change := range f.faults.net.Reactions[reaction].Changes {
		for _, i := range f.irregularReaders[change.Species] {
			f.soloSum += f.solo.set(&f.cells[f.one+1+i], f.checkedRate(f.irregular[i]))
		}
	}
}
