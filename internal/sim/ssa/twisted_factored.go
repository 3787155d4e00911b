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
			weight.add(p.constant, float64(constant*scales[j].excess))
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
	twistedEffects []*twistedEffect // by reaction, once it has fired
	rows           []ownerRow       // by slot
	// sums is the total; wear is to it what a row's is to its own.
	sums scale
}

// ownerRow sums weight × count over an owner's partners. Its wear counts the
// excess too, which may dwarf the rate. Infinite wear asks for a fresh sum.
type ownerRow struct {
	scale
	wear float64
}

// twistedEffect is the same under every twist, so that changing twists is cheap.
type twistedEffect struct {
	effect
	touches []touch
}

// touch is what a firing does to a group's partners. It has none if only owners change.
type touch struct {
	group   *group
	first   [2]partnerChange
	further []partnerChange
}

type partnerChange struct {
	delta  float64
	offset int32
}

func (f *factoredRates) newTwisted() *twistedFactored {
	return &twistedFactored{
		factoredRates: f, twistedEffects: make([]*twistedEffect, len(f.effects)), rows: make([]ownerRow, len(f.values)),
	}
}

func (t *twistedFactored) setTwist(twist *Twist) {
	t.factoredTwist = twist.factored
	for slot, solo := range t.solos {
		if solo.count > 0 {
			t.cells[slot].soloWeight, t.cells[slot].soloExcess = t.weights[solo.offset].rate, t.weights[solo.offset].excess
		}
	}
}

func (t *twistedFactored) excess() float64 { return t.sums.excess }

func (t *twistedFactored) reset() float64 {
	t.relist()
	for slot := range t.rows {
		t.rows[slot].wear = math.Inf(1)
	}
	for i := range t.groups {
		t.update(&touch{group: &t.groups[i]})
	}
	t.sortGroups()
	return t.addUp()
}

func (t *twistedFactored) addUp() float64 {
	var sums scale
	for slot, value := range t.values {
		if value != 0 {
			sums.addTimes(value, scale{t.cells[slot].soloWeight, t.cells[slot].soloExcess})
		}
	}
	t.soloSum, t.wear = sums.rate, 0
	for i := range t.groups {
		sums.add(t.groups[i].rate, t.groups[i].excess)
	}
	t.sums = sums
	return sums.rate
}

// update brings a group up to date with the counts, and adds its rise to the total.
func (t *twistedFactored) update(touch *touch) {
	g, weights := touch.group, t.weights
	var sums scale
	for i := range g.owners {
		owner := &g.owners[i]
		row := &t.rows[owner.slot]
		sum, wear := row.scale, row.wear+row.size()
		sum.addTimes(touch.first[0].delta, weights[owner.offset+touch.first[0].offset])
		sum.addTimes(touch.first[1].delta, weights[owner.offset+touch.first[1].offset])
		for _, change := range touch.further {
			sum.addTimes(change.delta, weights[owner.offset+change.offset])
		}
		if !(wear < maxWear*sum.rate) {
			sum, wear = scale{}, 0
			for _, partner := range g.partners {
				sum.addTimes(t.values[partner.slot], weights[owner.offset+partner.offset])
			}
		}
		row.scale, row.wear = sum, wear
		sums.addTimes(t.values[owner.slot], sum)
	}
	t.sums.add(sums.rate-g.rate, sums.excess-g.excess)
	g.rate, g.excess = sums.rate, sums.excess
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
	reaction := picked.reaction(t.factoredTwist.channels, word)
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
	if e == nil {
		e = t.twistedEffectOf(reaction)
		t.twistedEffects[reaction] = e
	}
	var solo scale
	for s, next := &e.first, 0; ; s, next = &e.further[next], next+1 {
		if !t.solo.apply(s) {
			return t.failCount(reaction)
		}
		for i := range s.gains {
			loss, gain := s.losses[i], s.gains[i]
			solo.addTimes(loss.delta, scale{loss.soloWeight, loss.soloExcess})
			solo.addTimes(gain.delta, scale{gain.soloWeight, gain.soloExcess})
			if !gain.grouped {
				t.list(gain.slot)
			}
		}
		if next == len(e.further) {
			break
		}
	}
	if e.movesIrregular {
		solo.addTimes(1, t.updateIrregular(reaction))
	}
	t.wear += t.sums.size()
	t.soloSum += solo.rate
	t.sums.add(solo.rate, solo.excess)
	for i := range e.touches {
		t.update(&e.touches[i])
	}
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
			rise.addTimes(t.solo.set(c, t.checkedRate(t.irregular[i])), scale{c.soloWeight, c.soloExcess})
		}
	}
	return rise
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
				e.touches[at].further = append(e.touches[at].further, partnerChange{change.Delta, place.offset})
			}
		}
	}
	for i := range e.touches {
		touch := &e.touches[i]
		touch.further = touch.further[copy(touch.first[:], touch.further):]
	}
	return e
}
