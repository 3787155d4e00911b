package ssa

import (
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// What may have changed, where it is not a reaction's number.
const (
	nothing    = -1
	everything = -2
)

// maxSearch limits the steps of one search for the time at which a condition turns.
const maxSearch = 1 << 20

func needsAgenda(net *network.Network, options Options) bool {
	return len(net.Events) > 0 || net.UsesTime() || readsClock(options.Targets)
}

// agendaModel lists what happens other than by a reaction of constant rate.
type agendaModel struct {
	net *network.Network
	// alarms are the triggers and targets that read the clock.
	alarms []*expr.Node
	// By reaction: whether a firing can change a trigger; an alarm.
	movesTrigger, movesAlarm []bool
	timed                    *timedModel
}

func newAgendaModel(net *network.Network, targets []*expr.Node) *agendaModel {
	var triggers []*expr.Node
	for _, event := range net.Events {
		triggers = append(triggers, event.Trigger)
	}
	alarms := slices.DeleteFunc(slices.Concat(triggers, targets), func(node *expr.Node) bool { return !node.UsesTime() })
	return &agendaModel{net, alarms, moves(net, triggers), moves(net, alarms), newTimedModel(net)}
}

// agenda follows the walker in hand, whose row holds the present time.
type agenda struct {
	*agendaModel
	events
	thinner   *thinner
	state     []float64
	nextAlarm float64
	searches  int
}

func (m *agendaModel) newAgenda(state []float64) *agenda {
	return &agenda{agendaModel: m, events: newEvents(m.net, state), thinner: m.timed.newThinner(state), state: state}
}

func (a *agenda) begin(twist *Twist) {
	a.events.begin(twist)
	a.thinner.begin(twist)
}

func (a *agenda) mayTrigger(reaction int) bool { return reaction >= 0 && a.movesTrigger[reaction] }

// plan returns how far a wait may reach, and a bound on the timed rates until then.
func (a *agenda) plan(changed int, end float64) (horizon, bound float64, err error) {
	now := a.state[len(a.state)-1]
	if changed == everything || changed >= 0 && a.movesAlarm[changed] {
		a.nextAlarm, a.searches = end, 0
		for _, alarm := range a.alarms {
			a.nextAlarm = min(a.nextAlarm, a.firstTurn(alarm, alarm.Eval(a.state) != 0, now, a.nextAlarm))
		}
		if a.searches > maxSearch {
			return 0, 0, a.net.Errorf("cannot find when a condition on time turns, after t = %g; "+
				"write it as a plain comparison of time", now)
		}
	}
	expiry, bound, err := a.thinner.plan(changed, end)
	return min(expiry, a.nextAlarm), bound, err
}

// firstTurn returns the first time in (from, to] at which a condition differs
// from holds, or infinity. It bisects wherever bounds cannot rule that out.
func (a *agenda) firstTurn(condition *expr.Node, holds bool, from, to float64) float64 {
	a.searches++
	if a.searches > maxSearch || condition.Range(a.state, from, to).Always(holds) {
		return math.Inf(1)
	}
	middle := from + (to-from)/2
	if middle <= from || middle >= to {
		if valueAt(condition, a.state, to) != 0 != holds {
			return to
		}
		return math.Inf(1)
	}
	if turn := a.firstTurn(condition, holds, from, middle); turn <= middle {
		return turn
	}
	return a.firstTurn(condition, holds, middle, to)
}

// valueAt evaluates an expression at another time than the state's.
func valueAt(node *expr.Node, state []float64, time float64) float64 {
	clock := &state[len(state)-1]
	now := *clock
	*clock = time
	value := node.Eval(state)
	*clock = now
	return value
}
