package ssa

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// flickering gives S the values 1, 0, 2, 0, 3 at one instant, before any event of a priority below 10 has its turn.
func flickering() *network.Network {
	net := sketch("S=0 X=0 Y=0")
	for i, value := range []string{"1", "0", "2", "0", "3"} {
		flick := event(net, fmt.Sprint("flick", i), "time >= 0.5", 0, value)
		flick.Priority = expr.Number(float64(20 - i))
		net.Events = append(net.Events, flick)
	}
	return net
}

func TestAnEventRunsOnceForEachTriggering(t *testing.T) {
	for _, c := range []struct {
		value                   string
		persistent, fromTrigger bool
		priority                *expr.Node
		want                    float64
	}{
		{"X+1", true, false, expr.Number(1), 3},
		{"X+1", true, false, nil, 3},
		{"X+1", true, true, expr.Number(1), 1},
		{"X+1", false, false, expr.Number(1), 1},
		{"X+S", true, false, expr.Number(1), 9},
		{"X+S", false, true, expr.Number(1), 3},
		{"X+S", true, true, expr.Number(30), 6},
		{"S", true, true, nil, 3},
	} {
		net := flickering()
		counter := event(net, "counter", "S > 0", 1, c.value)
		counter.Persistent, counter.UseTriggerValues, counter.Priority = c.persistent, c.fromTrigger, c.priority
		net.Events = append(net.Events, counter)
		e := must(Compile(net, Options{}))
		got := column(advance(t, e, newBatch(e, 3, 1, 0), 1).State, 1, net.Width())
		if !slices.Equal(got, []float64{c.want, c.want, c.want}) {
			t.Errorf("%+v leaves X at %v", c, got)
		}
	}
}

// Three executions of one event and one of another share a priority, so each is last a quarter of the time.
func TestPendingExecutionsAreDrawnByLot(t *testing.T) {
	net := flickering()
	thrice, once := event(net, "thrice", "S > 0", 1, "S"), event(net, "once", "S == 3", 1, "4")
	thrice.Priority, once.Priority = expr.Number(1), expr.Number(1)
	net.Events = append(net.Events, thrice, once)
	e := must(Compile(net, Options{}))
	last := column(advance(t, e, newBatch(e, 4000, 1, 0), 1).State, 1, net.Width())
	for value := 1.0; value <= 4; value++ {
		hits := make([]float64, len(last))
		for i := range last {
			if last[i] == value {
				hits[i] = 1
			}
		}
		wantMean(t, fmt.Sprint("the share that ends at ", value), hits, 0.25)
	}
}
