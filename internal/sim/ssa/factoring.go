package ssa

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

// factoredModel writes a network's total rate as
//
//	Σ weight × count  +  Σ over groups of (Σ its owners' counts) × (Σ weight × its partners' counts),
//
// the first sum for solo reactions and the rest for pairs. These are the partial
// propensities of Ramaswamy, González-Segredo and Sbalzarini (2009). Of two
// reactants, the one in more reactions is the owner; owners that treat all
// partners alike share a group, so a rule-based network has few groups. A firing
// then changes a few sums, however many propensities it changes.
//
// Slots index a table of values: the state row, the number 1, and then one
// value for each irregular reaction, its whole propensity.
type factoredModel struct {
	net    *network.Network
	one    int32
	groups int
	// By slot: its solo reactions, and its places in groups.
	solos       []member
	memberships [][]membership
	// channels lists the reactions by owner, then partner.
	channels []channel
	// runs cuts the channels into those of the same reactants.
	runs []span

	// irregular lists the reactions that are not mass action on at most two distinct species.
	irregular []int32
	// irregularReaders has, by slot, the numbers in irregular of those that read it.
	irregularReaders [][]int32
}

// member is an owner or a partner. The reactions of a pair are the partner's
// count of channels, from the sum of the two offsets on.
type member struct {
	weight float64
	slot   int32
	span
}

// span is a run of channels.
type span struct{ offset, count int32 }

// reaction picks one of a run's reactions by a random word.
func (s span) reaction(channels []channel, word uint64) int {
	column, draw := bits.Mul64(word, uint64(s.count))
	c := &channels[uint64(s.offset)+column]
	first, second := c.reactions[0], c.reactions[1]
	return int(second ^ (first^second)&int32(int64(draw>>1-c.keep)>>63))
}

type membership struct {
	member
	group   int32
	isOwner bool
}

// channel is a column of Walker's alias table, which picks among the reactions
// of the same reactants without a search: a 63-bit draw below keep takes the first.
type channel struct {
	keep      uint64
	reactions [2]int32
}

// pairing places a reaction under an owner and a partner.
type pairing struct {
	constant          float64
	partner, reaction int32
}

func isIrregular(reaction *network.Reaction) bool {
	factors := reaction.Factors
	return isSteady(reaction) && (reaction.Law != nil || len(factors) > 2 || len(factors) == 2 && factors[0] == factors[1])
}

func newFactoredModel(net *network.Network) *factoredModel {
	m := &factoredModel{net: net, one: int32(net.Width()), channels: make([]channel, 0, len(net.Reactions))}
	byOwner := m.pairUp()
	slots := int(m.one) + 1 + len(m.irregular)
	m.solos, m.memberships = make([]member, slots), make([][]membership, slots)
	for _, solo := range m.addChannels(byOwner[m.one]) {
		m.solos[solo.slot] = solo
	}
	groups := map[string]int32{}
	for owner, pairings := range byOwner[:m.one] {
		if len(pairings) > 0 {
			m.addOwner(int32(owner), pairings, groups)
		}
	}
	m.irregularReaders = readersOf(net, isIrregular)
	for _, readers := range m.irregularReaders {
		for i, j := range readers {
			number, _ := slices.BinarySearch(m.irregular, j)
			readers[i] = int32(number)
		}
	}
	return m
}

// pairUp returns the pairings by owner. The number 1 owns the solo reactions.
func (m *factoredModel) pairUp() [][]pairing {
	degree := make([]int, m.one)
	for j := range m.net.Reactions {
		if factors := m.net.Reactions[j].Factors; len(factors) == 2 {
			degree[factors[0]]++
			degree[factors[1]]++
		}
	}
	byOwner := make([][]pairing, m.one+1)
	byOwner[m.one] = make([]pairing, 0, len(m.net.Reactions))
	for j := range m.net.Reactions {
		reaction := &m.net.Reactions[j]
		owner, p := m.one, pairing{reaction.Constant, m.one, int32(j)}
		switch factors := reaction.Factors; {
		case !isSteady(reaction):
			continue
		case isIrregular(reaction):
			p.constant, p.partner = 1, m.one+1+int32(len(m.irregular))
			m.irregular = append(m.irregular, int32(j))
		case len(factors) == 1:
			p.partner = int32(factors[0])
		case len(factors) == 2:
			owner, p.partner = int32(min(factors[0], factors[1])), int32(max(factors[0], factors[1]))
			if degree[p.partner] > degree[owner] {
				owner, p.partner = p.partner, owner
			}
		}
		byOwner[owner] = append(byOwner[owner], p)
	}
	return byOwner
}

// addOwner puts an owner in the group that has the same partners and constants, or in a new one.
func (m *factoredModel) addOwner(owner int32, pairings []pairing, groups map[string]int32) {
	offset, partners := int32(len(m.channels)), m.addChannels(pairings)
	signature := make([]byte, 0, 12*len(pairings))
	for _, p := range pairings {
		signature = binary.LittleEndian.AppendUint32(signature, uint32(p.partner))
		signature = binary.LittleEndian.AppendUint64(signature, math.Float64bits(p.constant))
	}
	group, known := groups[string(signature)]
	if !known {
		group = int32(m.groups)
		groups[string(signature)] = group
		m.groups++
		for _, partner := range partners {
			m.memberships[partner.slot] = append(m.memberships[partner.slot], membership{partner, group, false})
		}
	}
	m.memberships[owner] = append(m.memberships[owner], membership{member{1, owner, span{offset, 0}}, group, true})
}

// addChannels sorts one owner's pairings, adds their channels and returns their partners.
func (m *factoredModel) addChannels(pairings []pairing) (partners []member) {
	slices.SortFunc(pairings, func(a, b pairing) int {
		if a.partner != b.partner {
			return int(a.partner - b.partner)
		}
		return cmp.Or(cmp.Compare(b.constant, a.constant), int(a.reaction-b.reaction))
	})
	for next := 0; next < len(pairings); {
		partner := member{slot: pairings[next].partner, span: span{offset: int32(next)}}
		for ; next < len(pairings) && pairings[next].partner == partner.slot; next++ {
			partner.weight += pairings[next].constant
			partner.count++
		}
		m.runs = append(m.runs, span{int32(len(m.channels)), partner.count})
		m.addAliasTable(pairings[partner.offset:next], partner.weight)
		partners = append(partners, partner)
	}
	return partners
}

// addAliasTable takes pairings with the largest constant first. Each light column is topped up from a heavy one.
func (m *factoredModel) addAliasTable(pairings []pairing, weight float64) {
	keep := make([]float64, 0, 16)
	for _, p := range pairings {
		m.channels = append(m.channels, channel{reactions: [2]int32{p.reaction, p.reaction}})
		keep = append(keep, float64(p.constant/weight*float64(len(pairings))))
	}
	table := m.channels[len(m.channels)-len(pairings):]
	// The giver moves towards the heaviest; once it has become light, the next one tops it up.
	giver := 0
	for giver+1 < len(table) && keep[giver+1] >= 1 {
		giver++
	}
	topUp := func(light int) {
		table[light].reactions[1] = table[giver].reactions[0]
		keep[giver] -= 1 - keep[light]
	}
	for light := giver + 1; light < len(table); light++ {
		for topUp(light); giver > 0 && keep[giver] < 1; {
			giver--
			topUp(giver + 1)
		}
	}
	for i := range table {
		table[i].keep = uint64(min(max(keep[i], 0), 1) * 0x1p63)
	}
}
