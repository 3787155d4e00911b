package ssa

import (
	"cmp"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/rng"
)

// factoredTwist is what a twist changes in a factoredModel.
type factoredTwist struct {
	channels []channel
	// weights has, at the first channel of each run, the sums of its constants of b and of b − a.
	weights []scale
}

func (m *factoredModel) twist(scales []scale) factoredTwist {
	twisted := factoredModel{channels: make([]channel, 0, len(m.channels))}
	weights, pairings := make([]scale, len(m.channels)), make([]pairing, 0, 16)
	for _, run := range m.runs {
		weight := &weights[run.offset]
		pairings = pairings[:0]
		for _, c := range m.channels[run.offset:][:run.count] {
			j := c.reactions[0]
			constant := m.net.Reactions[j].Constant
			if isIrregular(&m.net.Reactions[j]) {
				constant = 1
			}
			p := pairing{constant: float64(constant * scales[j].rate), reaction: j}
			*weight = weight.plus(constant, scales[j])
			pairings = append(pairings, p)
		}
		slices.SortStableFunc(pairings, func(a, b pairing) int { return cmp.Compare(b.constant, a.constant) })
		twisted.addAliasTable(pairings, weight.rate)
	}
	return factoredTwist{twisted.channels, weights}
}

// twistedFactored is factoredRates under a twist, and keeps each sum for both b
// and b − a. The owners of a group no longer treat its partners alike, so each
// has its own sum over them. Only the owners that have been present are listed,
// and so only they cost time.
type twistedFactored struct {
	*factoredRates
	factoredTwist
	twist          *Twist
	twistedEffects []*twistedEffect // by reaction, once it has fired
	rows           []ownerRow       // by slot
	everyGroup     []touch
	// sums is the total; wear is to it what a row's is to its own.
	sums scale
}

// ownerRow sums weight × count over an owner's partners. Its wear counts the
// excess too, which may dwarf the rate. Infinite wear asks for a fresh sum.
type ownerRow struct {
	scale
	wear float64
}

// twistedEffect is kept for all twists. Its shifts are redone at the first firing under each.
type twistedEffect struct {
	twist   *Twist
	solo    scale
	touches []touch
	effect
}

// touch is what a firing does to a group's partners. It has no changes if only owners change.
type touch struct {
	group *group
	// shift is what the changes add to the row of one owner, the last that was met, or of none if that is −1.
	shift   scale
	owner   int32
	changes []partnerChange
}

type partnerChange struct {
	delta  float64
	offset int32
}

func (f *factoredRates) newTwisted() *twistedFactored {
	t := &twistedFactored{
		factoredRates: f, twistedEffects: make([]*twistedEffect, len(f.effects)), rows: make([]ownerRow, len(f.values)),
	}
	for i := range f.groups {
		t.everyGroup = append(t.everyGroup, touch{group: &f.groups[i]})
	}
	return t
}

func (t *twistedFactored) setTwist(twist *Twist) {
	t.twist, t.factoredTwist = twist, twist.factored
	for slot := range t.cells {
		t.cells[slot].soloWeight = t.soloWeight(slot).rate
	}
}

func (t *twistedFactored) soloWeight(slot int) scale {
	if solo := t.cells[slot].span; solo.count > 0 {
		return t.weights[solo.offset]
	}
	return scale{}
}

func (t *twistedFactored) excess() float64 { return t.sums.excess }

func (t *twistedFactored) reset() float64 {
	t.relist()
	for slot := range t.rows {
		t.rows[slot].wear = math.Inf(1)
	}
	for i := range t.groups {
		t.groups[i].rate, t.groups[i].excess = 0, 0
	}
	t.update(t.everyGroup)
	t.sortGroups()
	return t.addUp()
}

func (t *twistedFactored) addUp() float64 {
	var sums scale
	for slot, value := range t.values {
		if value != 0 {
			sums = sums.plus(value, t.soloWeight(slot))
		}
	}
	t.soloSum, t.wear = sums.rate, 0
	for i := range t.groups {
		sums = sums.add(scale{t.groups[i].rate, t.groups[i].excess})
	}
	t.sums = sums
	return sums.rate
}

// update brings some groups up to date with the counts, and returns their rise.
func (t *twistedFactored) update(touches []touch) (rise scale) {
	for i := range touches {
		touch := &touches[i]
		g := touch.group
		if len(g.owners) == 0 {
			continue
		}
		var sums scale
		for k := range g.owners {
			owner := &g.owners[k]
			if touch.owner != owner.slot {
				touch.owner, touch.shift = owner.slot, scale{}
				for _, change := range touch.changes {
					touch.shift = touch.shift.plus(change.delta, t.weights[owner.offset+change.offset])
				}
			}
			row := &t.rows[owner.slot]
			sum, wear := row.add(touch.shift), row.wear+row.size()
			if !(wear < maxWear*sum.rate) {
				sum, wear = scale{}, 0
				for _, partner := range g.partners {
					sum = sum.plus(t.values[partner.slot], t.weights[owner.offset+partner.offset])
				}
			}
			row.scale, row.wear = sum, wear
			sums = sums.plus(t.values[owner.slot], sum)
		}
		rise = rise.add(scale{sums.rate - g.rate, sums.excess - g.excess})
		g.rate, g.excess = sums.rate, sums.excess
	}
	return rise
}

func (t *twistedFactored) fire(position float64, stream *rng.Stream) (int, float64) {
	var picked span
	if position < t.soloSum {
		picked = t.solo.pick(position)
	} else {
		picked = t.pickPair(position - t.soloSum)
	}
	if picked.count == 0 {
		return nothing, t.reset()
	}
	var word uint64
	word, *stream = stream.Next()
	reaction := picked.reaction(t.channels, word)
	return reaction, t.apply(reaction)
}

// pickPair returns the channels of the pair at a position, or none.
func (t *twistedFactored) pickPair(position float64) span {
	g, position := t.pickGroup(position)
	if g == nil {
		return span{}
	}
	for _, owner := range g.owners {
		count := t.values[owner.slot]
		if rate := float64(count * t.rows[owner.slot].rate); position >= rate {
			position -= rate
			continue
		}
		partners, weights := g.partners, t.weights[owner.offset:]
		for at, partner := range partners {
			position -= float64(count * weights[partner.offset].rate * t.values[partner.slot])
			if position < 0 {
				partners[at], partners[at/2] = partners[at/2], partner
				return span{owner.offset + partner.offset, partner.count}
			}
		}
		break
	}
	return span{}
}

func (t *twistedFactored) apply(reaction int) float64 {
	e := t.twistedEffects[reaction]
	if e == nil || e.twist != t.twist {
		e = t.retwist(reaction)
	}
	for s, next := &e.first, 0; ; s, next = &e.further[next], next+1 {
		if !t.solo.apply(s) {
			return t.failCount(reaction)
		}
		for i := range s.gains {
			if gain := s.gains[i].cell; !gain.grouped {
				t.list(gain.slot)
			}
		}
		if next == len(e.further) {
			break
		}
	}
	rise := e.solo
	if e.movesIrregular {
		rise = rise.add(t.updateIrregular(reaction))
	}
	t.wear += t.sums.size()
	t.soloSum += rise.rate
	if len(e.touches) > 0 {
		rise = rise.add(t.update(e.touches))
	}
	t.sums = t.sums.add(rise)
	t.untilRebuild--
	switch {
	case t.untilRebuild == 0:
		return t.reset()
	case t.wear <= maxWear*t.sums.rate:
		return t.sums.rate
	}
	return t.addUp()
}

func (t *twistedFactored) updateIrregular(reaction int) (rise scale) {
	for _, change := range t.faults.net.Reactions[reaction].Changes {
		for _, i := range t.irregularReaders[change.Species] {
			c := &t.cells[t.one+1+i]
			rise = rise.plus(t.solo.set(c, t.checkedRate(t.irregular[i])), t.soloWeight(int(c.slot)))
		}
	}
	return rise
}

// retwist fits a reaction's effect to the present twist.
func (t *twistedFactored) retwist(reaction int) *twistedEffect {
	e := t.twistedEffects[reaction]
	if e == nil {
		e = t.twistedEffectOf(reaction)
		t.twistedEffects[reaction] = e
	}
	e.twist, e.solo = t.twist, scale{}
	for _, change := range t.faults.net.Reactions[reaction].Changes {
		e.solo = e.solo.plus(change.Delta, t.soloWeight(change.Species))
	}
	for i := range e.touches {
		e.touches[i].owner = -1
	}
	return e
}

func (t *twistedFactored) twistedEffectOf(reaction int) *twistedEffect {
	e := &twistedEffect{effect: *t.effectOf(reaction)}
	for _, change := range t.faults.net.Reactions[reaction].Changes {
		for _, place := range t.memberships[change.Species] {
			g := &t.groups[place.group]
			at := slices.IndexFunc(e.touches, func(t touch) bool { return t.group == g })
			if at < 0 {
				at = len(e.touches)
				e.touches = append(e.touches, touch{group: g})
			}
			if !place.isOwner {
				e.touches[at].changes = append(e.touches[at].changes, partnerChange{change.Delta, place.offset})
			}
		}
	}
	return e
}
