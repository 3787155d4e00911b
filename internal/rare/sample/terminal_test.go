package sample_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/rare"
)

// The last condition holds only if the refinement's clock comes to the time in question exactly.
func TestTerminalRefinementMeasuresTheLeap(t *testing.T) {
	const time = 7.3
	mean := 15*(1-math.Exp(-time/10)) - 1.5/40.1
	for _, k := range []suite.Known{
		{
			Name: "steady", Model: "stiff.net", Kind: rare.Steady, Condition: "P == 36",
			Truth: suite.PoissonTail(15-1.5/40.1, 36) - suite.PoissonTail(15-1.5/40.1, 37),
		},
		{
			Name: "timed", Model: "stiff.net", Kind: rare.At, Condition: "P >= 26 + 100*(time() != 7.3)*(time() > 7.2999)",
			Time: time, Truth: suite.PoissonTail(mean, 26),
		},
	} {
		t.Run(k.Name, func(t *testing.T) {
			options, planned := defaults(1), false
			options.Log = func(line string) { planned = planned || strings.Contains(line, "terminal refinement") }
			if a := solveBy(t, untwisted, k.Question(t), options); !agrees(a, k.Truth) || !planned {
				t.Errorf("got %v, want %g; a refinement was planned: %v", a.Estimate, k.Truth, planned)
			}
		})
	}
}
