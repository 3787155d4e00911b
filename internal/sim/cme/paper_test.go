package cme

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

func load(t *testing.T, name string) *network.Network {
	t.Helper()
	net, err := model.Load(name, model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return net
}

// The values come from a separate solution of the master equation, to seven digits.
func TestThePapersModels(t *testing.T) {
	for _, c := range []struct {
		model     string
		ask       question
		condition string
		want      float64
	}{
		{"futile", at(100), "S1 > 90", 2.721018e-18},
		{"futile", at(100), "S1 >= 90", 1.396862e-17},
		{"futile", at(100), "S1 == 100", 4.349396e-27},
		{"futile", at(100), "S1 <= 25", 1.258364e-7},
		{"futile", by(100), "S2 <= 25", 1.738153e-7},
		{"schlogl", at(5), "X >= 700", 1.148232e-9},
		{"schlogl", at(5), "X >= 563", 1.664792e-6},
		{"schlogl", MFPT, "X >= 563", 50307.86},
		{"switch", MFPT, "g1 >= 50", 1323610},
		{"switch", MFPT, "g1 >= 50 && g2 == 0", 1330349},
	} {
		t.Run(c.model+" "+c.condition, func(t *testing.T) { expect(t, load(t, c.model), c.ask, c.condition, c.want, 1e-6) })
	}
}

// The values come from SciPy's matrix exponential, with X = 563 absorbing.
func TestSchloglFluxRisesToItsSteadyValue(t *testing.T) {
	net := load(t, "schlogl")
	flux, err := Flux(t.Context(), net, bind(t, net, "X >= 563"), 0.1, 100)
	if err != nil {
		t.Fatal(err)
	}
	for iteration, want := range map[int]float64{50: 0.2219, 65: 0.5605, 100: 0.9474} {
		if got := flux[iteration-1] * 50307.86; math.Abs(got-want) > 1e-4 {
			t.Errorf("iteration %d has %.4f of the steady flux, want %v", iteration, got, want)
		}
	}
}

func TestFceRIIsRefused(t *testing.T) {
	net := load(t, "fceri")
	for _, ask := range []question{at(60), by(60), Steady, MFPT} {
		_, err := ask(t.Context(), net, bind(t, net, "RecSykPS >= 30"))
		if !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "limit of") {
			t.Errorf("got %v", err)
		}
	}
}
