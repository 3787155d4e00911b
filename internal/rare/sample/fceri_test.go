package sample_test

import (
	"math"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/rare"
)

// There is no exact answer. The reference comes from an importance sampler that shares no code with gowest.
func TestLiveFceRITail(t *testing.T) {
	testenv.Live(t)
	const reference, itsError = 1.64e-9, 0.05e-9
	options := defaults(1)
	options.Error = 0.03
	q := suite.Known{Model: "fceri", Kind: rare.At, Condition: "RecSykPS >= 37", Time: 60}.Question(t)
	a := solve(t, q, options)
	t.Logf("%v from a simulated time of %.3g", a.Estimate, a.Cost.Simulated)
	agrees := func(value float64) bool { return math.Abs(value-reference) < 3*math.Hypot(a.StdErr, itsError) }
	if !agrees(a.Value) {
		t.Errorf("that is not %g ± %g", reference, itsError)
	}
	if agrees(1.3*a.Value) || agrees(a.Value/1.3) {
		t.Error("a bias of 30% would pass")
	}
}
