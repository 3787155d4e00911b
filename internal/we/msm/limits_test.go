package msm

import "testing"

func TestSolversGiveUpWhenDone(t *testing.T) {
	data, done := walk(), make(chan struct{})
	data.Done = done
	close(done)
	if model, forecast := (Stationary{Tolerance: 1e-6}).Solve(data); model != nil || forecast.Reached {
		t.Errorf("a steady state was solved: %+v", forecast)
	}
	if model, forecast := (Horizon{Iterations: top}).Solve(data); model != nil || forecast.Reached {
		t.Errorf("a horizon was solved: %+v", forecast)
	}
}

func TestBasinsBeyondTheLimitAreReported(t *testing.T) {
	data := walk()
	if _, forecast := (Stationary{Tolerance: 0.01}).Solve(data); forecast.MoreBasins {
		t.Error("one basin was too many")
	}
	for i := range data.Steps { // each height is now a basin
		data.Steps[i].To = data.Steps[i].From
	}
	if _, forecast := (Stationary{Tolerance: 0.01}).Solve(data); !forecast.MoreBasins {
		t.Errorf("%d basins were enough for %d", len(forecast.Basins), top+1)
	}
}
