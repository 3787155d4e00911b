package ssa

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/simd"
)

func TestFaultsNameTheirReaction(t *testing.T) {
	for want, net := range map[string]*network.Network{
		"reaction 2 (X -> 0) would make the count of X negative": sketch("X=2 Y=0", "-> Y @ 1", "X! -> @ 1"),
		"reaction 2 (0 -> X) reached the rate -0.5":              sketch("X=0 Y=0", "-> Y @ 1", "-> X @ 2.5-X"),
		"reaction 1 (0 -> X) reached the rate NaN":               sketch("X=0", "-> X @ sqrt(2.5-X)"),
		"reaction 1 (X -> 0) reached the rate +Inf":              sketch("X=3", "X -> @ 1/(X-1)"),
		"reaction 1 (0 -> X) would overflow":                     sketch("X=4503599627370490", "-> X @ 1"),
		"reaction 1 (X -> 2 X) runs away":                        sketch("X=50", "X -> X X @ 1.5", "X -> @ 0.5"),
		"reaction 1 (2 X -> 3 X) runs away":                      sketch("X=50", "X X -> X X X @ 1"),
		"reaction 1 (0 -> X) reached the rate -":                 sketch("X=0", "-> X @ 1e-6*sin(time)"),
	} {
		eachMethod(t, net, Options{}, func(t *testing.T, e *Engine) {
			portable := compile(net, Options{}, chooseMethod(net, Options{}), simd.Portable)
			for walkers, e := range map[int]*Engine{1: e, 8: e, 4: portable} {
				_, err := e.Advance(t.Context(), newBatch(e, walkers, 100, 0), 1)
				if err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("got %v, want %s", err, want)
				}
			}
		})
	}
}

func TestLargeButBoundedNetworksRun(t *testing.T) {
	for _, net := range []*network.Network{
		sketch("X=100", "X -> X X @ 1", "X X -> X @ 1e-5"),
		sketch("X=20000 Y=10000", "X -> X X @ 3", "X Y -> Y Y @ 2e-4", "Y -> @ 3"),
		sketch("X=1", "X -> @ 1/X"), // the law is infinite only where the reaction cannot fire
	} {
		e := must(Compile(net, Options{}))
		advance(t, e, newBatch(e, 1, 25, 0), 1)
	}
}

func TestBadEventsAreNamed(t *testing.T) {
	net := sketch("X=1")
	for want, events := range map[string][]network.Event{
		"event halve sets X to 0.5": {event(net, "halve", "time > 1", 0, "X/2")},
		"fires without end":         {event(net, "on", "X == 0", 0, "1"), event(net, "off", "X == 1 && time > 1", 0, "0")},
	} {
		net.Events = events
		e := must(Compile(net, Options{}))
		if _, err := e.Advance(t.Context(), newBatch(e, 1, 2, 0), 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestALongSegmentCanBeCancelled(t *testing.T) {
	eachMethod(t, sketch("X=0", "-> X @ 1", "X -> @ 1"), Options{}, func(t *testing.T, e *Engine) {
		for _, walkers := range []int{1, 100} {
			ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
			_, err := e.Advance(ctx, newBatch(e, walkers, 1e11, 0), 2)
			cancel()
			if !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %v", err)
			}
		}
	})
}

func TestAnUnknownCPUPathIsAnError(t *testing.T) {
	t.Setenv("GOWEST_SIMD", "neon")
	if _, err := Compile(sketch("X=0"), Options{}); err == nil || !strings.Contains(err.Error(), "off, avx2 or avx512") {
		t.Errorf("got %v", err)
	}
}
