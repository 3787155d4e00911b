package cme

import (
	"errors"
	"fmt"
	"math"
	"testing"
)

// The start's basin is left with a chance of about 1e-130, and holds far less than that of the steady state.
func TestABasinBeyondCuriosityIsFound(t *testing.T) {
	net := build(t, 30, rule{"X < 230 ? 30 : 1000", makeX}, rule{"X", loseX})
	birth := func(x float64) float64 {
		if x < 230 {
			return 30
		}
		return 1000
	}
	weight, low, all := 1e-100, 0.0, 0.0
	for x := 0.0; x < 3000; x++ {
		if x <= 30 {
			low += weight
		}
		all += weight
		weight *= birth(x) / (x + 1)
	}
	expect(t, net, Steady, "X <= 30", low/all, 1e-7)
}

func TestABasinBeyondFloat64IsOwnedUpTo(t *testing.T) {
	net := build(t, 30, rule{"X < 900 ? 30 : 2000", makeX}, rule{"X", loseX})
	got, err := Steady(t.Context(), net, bind(t, net, "X <= 30"))
	if err != nil || got.Search.Basin == "" || !got.Search.CutShort {
		t.Errorf("got %+v, %v", got, err)
	}
	single := build(t, 30, rule{"30", makeX}, rule{"X", loseX})
	if got, err := Steady(t.Context(), single, bind(t, single, "X <= 30")); err != nil || got.Search != (Search{}) {
		t.Errorf("with one basin, got %+v, %v", got, err)
	}
}

func TestOnlyEndlessGrowthIsRefused(t *testing.T) {
	for i, c := range []struct {
		start     float64
		rules     []rule
		unbounded bool
	}{
		{0, []rule{{"1", makeX}}, true},
		{5, []rule{{"1 + 1.2*X", makeX}, {"X", loseX}}, true},
		{0, []rule{{"1-Y", makeY}, {"Y", loseY}, {"9*Y", makeX}, {"X > 0 ? 3 : 0", loseX}}, true},
		{0, []rule{{"300000", makeX}, {"X", loseX}}, false},
		{0, []rule{{"1", makeX}, {"X > 250000 ? 1-Y : 0", makeY}, {"Y*X", loseX}}, false},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			net := build(t, c.start, c.rules...)
			_, err := explore(t.Context(), net, bind(t, net, "X > 20"), math.Inf(1), false)
			if errors.Is(err, ErrUnbounded) != c.unbounded {
				t.Errorf("the error is %v", err)
			}
		})
	}
}

func TestLimitedWork(t *testing.T) {
	net := build(t, 0, rule{"40", makeX}, rule{"X", [3]float64{-1, 1}}, rule{"Y", [3]float64{0, -1, 1}}, rule{"Z", loseZ})
	for _, ask := range []question{at(10), by(10), Steady, MFPT} {
		if _, err := ask(Limit(t.Context(), 2e7), net, bind(t, net, "Z > 80")); !errors.Is(err, ErrTooLarge) {
			t.Errorf("got %v", err)
		}
		if _, err := ask(Limit(t.Context(), 2e7), net, bind(t, net, "X > 80")); err != nil {
			t.Errorf("one species gives %v", err)
		}
	}
}
