package auto_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/rare/guide"
)

// The last condition holds only if the finale's clock comes to the time in question exactly.
func TestFinaleMeasuresTheLeap(t *testing.T) {
	const time = 7.3
	mean := 15*(1-math.Exp(-time/10)) - 1.5/40.1
	for _, k := range []known{
		{"steady", "stiff.net", guide.Steady, "P == 36", 0, poissonTail(15-1.5/40.1, 36) - poissonTail(15-1.5/40.1, 37)},
		{"timed", "stiff.net", guide.At, "P >= 26 + 100*(time() != 7.3)*(time() > 7.2999)", time, poissonTail(mean, 26)},
	} {
		t.Run(k.name, func(t *testing.T) {
			options, planned := defaults(1), false
			options.Log = func(line string) { planned = planned || strings.Contains(line, "finale") }
			if a := solve(t, k.question(t), options); !agrees(a, k.truth) || !planned {
				t.Errorf("got %v, want %g; a finale was planned: %v", a.Estimate, k.truth, planned)
			}
		})
	}
}
