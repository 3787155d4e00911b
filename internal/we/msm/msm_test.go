package msm

import (
	"math"
	"slices"
	"testing"
)

const top, up = 10, 0.25

// walk returns steps from each of the heights 0 to top, which rise by 1 with a chance of up and else
// fall by 1. They come in just that proportion, so that the model should be exact. The goal is the top.
func walk() *Data {
	data := &Data{Relevance: []float64{1, 1}, Start: []float64{0, 0}, StartState: []float64{0}}
	for height := range top + 1 {
		data.Features = append(data.Features, float64(height), float64(height/top))
		data.Inside = append(data.Inside, height == top)
		data.Examples = append(data.Examples, Example{int32(height), []float64{float64(height)}})
	}
	for i := range 2000 {
		for from := range int32(top + 1) {
			to := max(from-1, 0)
			if i%4 == 0 {
				to = min(from+1, top)
			}
			data.Steps = append(data.Steps, Step{From: from, To: to})
		}
	}
	return data
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) < tolerance) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestHorizonOnPlainVectors(t *testing.T) {
	// In top steps only the straight way arrives.
	for _, stops := range []bool{false, true} {
		model, forecast := Horizon{Iterations: top, Stops: stops}.Solve(walk())
		// The allowance for double steps can only raise the committor.
		exact := math.Pow(up, top)
		if !forecast.Reached || forecast.Estimate < exact {
			t.Errorf("the forecast is %+v, and the truth %g", forecast, exact)
		}
		last := model.Table(top - 1)[model.Microbin(top-1, []float64{top - 1, 0})]
		near(t, "the last step's committor", last.Value, up, 1e-3)
		near(t, "its spread", last.Spread, math.Sqrt(up*(1-up)), 1e-3)
	}
}

func TestStationaryOnPlainVectors(t *testing.T) {
	const ratio, tolerance = up / (1 - up), 1e-6
	model, steady := Stationary{Tolerance: tolerance}.Solve(walk())
	near(t, "the probability", steady.Estimate, math.Pow(ratio, top)*(1-ratio)/(1-math.Pow(ratio, top+1)), tolerance)
	if len(model.Starts) != 1 || model.Starts[0][0] != 0 || steady.Ends != 1 {
		t.Errorf("the starts are %v, in %d groups", model.Starts, steady.Ends)
	}
	var passage, climb float64 // the mean times to the top, and from one height to the next
	for range top {
		climb = (1 + (1-up)*climb) / up
		passage += climb
	}
	_, recycled := Stationary{Recycle: true, Tolerance: tolerance}.Solve(walk())
	near(t, "the flux", recycled.Estimate, 1/passage, tolerance)
}

func TestNearestPointsStandInForTheGoal(t *testing.T) {
	data := walk()
	clear(data.Inside)
	data.Distance = func(features []float64) float64 { return top + 5 - features[0] }
	if _, forecast := (Horizon{Iterations: 30}).Solve(data); forecast.Reached || !(forecast.Estimate > 0) {
		t.Errorf("the forecast is %+v", forecast)
	}
}

func TestAbsorption(t *testing.T) {
	// Half stay and half are absorbed, and 2⁻¹⁰ is the first power below a thousandth.
	data := &Data{Features: []float64{0, 1}, Relevance: []float64{1}, Inside: []bool{false, true}, Start: []float64{0}}
	data.Steps = slices.Repeat([]Step{{To: 0}, {To: 1}}, 100)
	for limit, want := range map[int]int{9: 0, 100: 10} {
		if got := Absorption(data, []bool{false, true}, limit); got != want {
			t.Errorf("within %d iterations it ends at %d, want %d", limit, got, want)
		}
	}
}

func TestSharesKeepRelativeAccuracy(t *testing.T) {
	// A line of three basins, whose weights follow from detailed balance.
	tallies := []Tally{
		{Gain: [MaxBasins]float64{0, 1e-100}},
		{Gain: [MaxBasins]float64{1e-5, 0, 1e-60}},
		{Gain: [MaxBasins]float64{0, 1e-10}},
	}
	for i, want := range []float64{1, 1e-95, 1e-145} {
		if got := Shares(tallies)[i]; math.Abs(got/want-1) > 1e-12 {
			t.Errorf("basin %d has the share %g, want %g", i, got, want)
		}
	}
}

func TestUnconnectedBasinsHaveNoShares(t *testing.T) {
	for _, gain := range []float64{0, 1e-3} {
		if shares := Shares([]Tally{{Gain: [MaxBasins]float64{0, gain}}, {}}); !math.IsNaN(shares[1]) {
			t.Errorf("the shares are %v", shares)
		}
	}
}

func TestPotentials(t *testing.T) {
	// Two basins differ by the difference of their rewards over the sum of their rates.
	tallies := []Tally{{Inside: 0.1, Gain: [MaxBasins]float64{0, 1e-3}}, {Inside: 0.5, Gain: [MaxBasins]float64{3e-3}}}
	near(t, "the second's potential", potentials(tallies, 0)[1], 100, 1e-12)
	near(t, "the first's potential", potentials(tallies, 1)[0], -100, 1e-12)
}
