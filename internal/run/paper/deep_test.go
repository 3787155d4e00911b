package paper

import (
	"math"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
)

// The futile cycle stands in for FcεRI, since it is quick and has an exact answer.
func TestDescentDrawsTheExactTailToThePapersDepth(t *testing.T) {
	f, progress := open(t, "futile", 1), make(chan float64, 1)
	progress <- 0
	f.Progress = func(share float64) { progress <- <-progress + share }
	result, err := tail{from: 91, descent: &descent{first: 75, step: 5, error: 0.05, share: 0.5}}.run(t.Context(), f)
	if err != nil {
		t.Fatal(err)
	}
	exact, dots := result.Figure.Series[2], result.Figure.Series[3]
	for i, count := range dots.X {
		want, stderr := exact.Y[slices.Index(exact.X, count)], (dots.High[i]-dots.Low[i])/4
		if !(errorsOff(t, dots.Y[i], stderr, want) < 4) || math.Abs(1.5*dots.Y[i]-want) < 4*stderr {
			t.Errorf("P(S1 = %g) is wrong, or would pass with a bias of a half", count)
		}
		if last := i == len(dots.X)-1; last != (want < paperDepth) {
			t.Errorf("point %d of %d is at %g", i+1, len(dots.X), want)
		}
	}
	if row := result.Rows[1]; row.Estimate != dots.Y[len(dots.Y)-1] || !(row.Stderr > 0 && row.E > 1) || row.Runs < 2 {
		t.Errorf("the deepest point has the row %+v", row)
	}
	if done := <-progress; math.Abs(done-1) > 1e-9 {
		t.Errorf("the progress adds up to %g", done)
	}
}

func TestLiveFceRIIsResolvedToThePapersDepth(t *testing.T) {
	testenv.Live(t)
	f, d := open(t, "fceri", 1), Experiments[len(Experiments)-1].method.(tail).descent
	model, err := kinetics.Load(f.cfg, nil)
	if err != nil {
		t.Fatal(err)
	}
	points, err := d.points(t.Context(), f, model.Net)
	if err != nil {
		t.Fatal(err)
	}
	for i, p := range points {
		t.Logf("P(RecSykPS = %g) = %v", p.count, p.Estimate)
		if !(p.RelativeError() <= d.error) || i > 0 && !(p.High < points[i-1].Low) {
			t.Error("that is too rough, or not below the point before")
		}
	}
	if last := points[len(points)-1]; !(last.Low > 0 && last.High < paperDepth) || last.Sampling.Twist == 0 {
		t.Errorf("the deepest point is %v, by a twist of %g", last.Estimate, last.Sampling.Twist)
	}
	// An importance sampler that shares no code with gowest gives P(RecSykPS >= 37).
	// The tail is nearly geometric between the points at 35 and 40, so they give that too.
	const reference, itsError = 1.64e-9, 0.03
	a, b := points[2], points[3]
	ratio := math.Pow(b.Value/a.Value, 1/d.step)
	sum := a.Value * math.Pow(ratio, 37-a.count) / (1 - ratio)
	spread := math.Hypot(math.Hypot(a.RelativeError(), b.RelativeError())/2, itsError)
	t.Logf("P(RecSykPS >= 37) = %.3g, with a relative error of %.2g", sum, spread)
	agrees := func(value float64) bool { return math.Abs(math.Log(value/reference)) < 4*spread }
	if !agrees(sum) || agrees(2*sum) || agrees(sum/2) {
		t.Errorf("that is not %g, or a factor of 2 would pass", reference)
	}
}
