package ssa

import (
	"math"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

func TestRatesThatDependOnTime(t *testing.T) {
	for rate, mean := range map[string]float64{
		"1+sin(time)":                         11 - math.Cos(10),
		"time/5":                              10,
		"if(time>3.1 && time<3.100001,4e6,0)": 4,
		"1e3*exp(-(time-7)^2*1e6)":            math.Sqrt(math.Pi),
		"tfun([2,4,6],[0,3,1],time)":          3 + 4 + 4,
		`tfun([2,4],[1,0.5],method=>"step")`:  4 + 3,
		"time^2/(1+time^2)":                   10 - math.Atan(10),
		"if(time>1,sqrt(time-1),0)":           18,
		"time/2-floor(time/2)":                5,
	} {
		net := sketch("X=0 Y=9", "-> X @ "+rate, "Y -> @ 0.2")
		e := must(Compile(net, Options{}))
		for _, segments := range []int{1, 8} {
			batch := newBatch(e, 4000, 10/float64(segments), 0)
			for range segments {
				advance(t, e, batch, 2)
				batch.Stream = batch.Stream.With(1)
			}
			wantMean(t, rate, column(batch.State, 0, 3), mean)
			wantMean(t, rate+", its bystander", column(batch.State, 1, 3), 9*math.Exp(-2))
		}
	}
}

func TestTimedRatesFollowTheCounts(t *testing.T) {
	net := sketch("X=20 Y=20", "X -> @ time", "Y! -> @ Y*time")
	eachMethod(t, net, Options{}, func(t *testing.T, e *Engine) {
		batch := advance(t, e, newBatch(e, 4000, 1.5, 0), 1)
		wantMean(t, "X", column(batch.State, 0, 3), 20*math.Exp(-1.125))
		wantMean(t, "Y", column(batch.State, 1, 3), 20*math.Exp(-1.125))
	})
}

func event(net *network.Network, name, trigger string, slot int, value string) network.Event {
	return network.Event{
		Name: name, Trigger: must(net.Bind(trigger)), InitialValue: true, Persistent: true, UseTriggerValues: true,
		Assignments: []network.Assignment{{Slot: slot, Value: must(net.Bind(value))}},
	}
}

func TestTimedEventsFireOnceAndOnTime(t *testing.T) {
	net := sketch("X=0 Y=0 Z=0")
	net.Events = []network.Event{
		event(net, "late", "time >= 25", 0, "X+1"), event(net, "daily", "sin(time) > 0.5", 1, "Y+1"),
		event(net, "first", "X == 0", 2, "Z+1"),
	}
	net.Events[2].InitialValue = false
	e := must(Compile(net, Options{Observed: bindAll(net, "X")}))
	batch := newBatch(e, 1, 0.1, 2)
	for range 250 {
		advance(t, e, batch, 1)
	}
	if !slices.Equal(batch.Samples, []float64{0, 1}) {
		t.Errorf("X from t = 24.9 to 25 is %v", batch.Samples)
	}
	if want := []float64{1, 4, 1, 25.1}; !slices.Equal(advance(t, e, batch, 1).State, want) {
		t.Errorf("the state is %v, want %v", batch.State, want)
	}
}

func TestSimultaneousEvents(t *testing.T) {
	for name, test := range map[string]struct {
		adjust func(second *network.Event, net *network.Network)
		want   []float64
	}{
		"values from the trigger": {func(*network.Event, *network.Network) {}, []float64{2, 1}},
		"values at firing": {
			func(e *network.Event, _ *network.Network) { e.UseTriggerValues = false }, []float64{2, 2},
		},
		"not persistent": {func(e *network.Event, _ *network.Network) { e.Persistent = false }, []float64{2, 2}},
		"priority": {func(e *network.Event, net *network.Network) {
			e.UseTriggerValues, e.Priority = false, must(net.Bind("1"))
		}, []float64{2, 1}},
	} {
		net := sketch("A=1 B=2")
		net.Events = []network.Event{event(net, "a", "time > 1", 0, "B"), event(net, "b", "time > 1 && A == 1", 1, "A")}
		test.adjust(&net.Events[1], net)
		e := must(Compile(net, Options{}))
		if got := advance(t, e, newBatch(e, 1, 2, 0), 1).State[:2]; !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func TestStateEventsFireAgainAndAgain(t *testing.T) {
	net := sketch("X=0 Rounds=0", "-> X @ 7")
	net.Events = []network.Event{event(net, "count", "X >= 3", 1, "Rounds+1"), event(net, "reset", "X >= 3", 0, "0")}
	eachMethod(t, net, Options{Observed: bindAll(net, "X + 3*Rounds", "X")}, func(t *testing.T, e *Engine) {
		samples := advance(t, e, newBatch(e, 5000, 4, 1), 1).Samples
		wantMean(t, "all firings", column(samples, 0, 2), 28)
		if most := slices.Max(column(samples, 1, 2)); most != 2 {
			t.Errorf("X reached %g", most)
		}
	})
}

func TestATargetOnTimeIsMetBetweenFirings(t *testing.T) {
	net := sketch("X=1")
	e := must(Compile(net, Options{Targets: bindAll(net, "X == 1 && time >= 2.5")}))
	batch := newBatch(e, 1, 2, 0)
	advance(t, e, batch, 1)
	if batch.Target[0] != 0 || advance(t, e, batch, 1).Target[0] != 1 || batch.Arrival[0] != 0.5 {
		t.Errorf("target %v at %v", batch.Target, batch.Arrival)
	}
}
