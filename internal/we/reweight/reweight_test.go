package reweight

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// move is some weight going from one bin to another.
type move struct {
	from, to int32
	weight   float64
}

func (w *Window) see(n int, moves ...move) *Window {
	var weight []float64
	var from, to []int32
	for _, m := range moves {
		weight, from, to = append(weight, m.weight), append(from, m.from), append(to, m.to)
	}
	w.Observe(n, weight, from, to)
	return w
}

func expectWeights(t *testing.T, w *Window, bin []int32, weight, want []float64) {
	t.Helper()
	if err := w.Apply(weight, bin); err != nil {
		t.Fatal(err)
	}
	if !slices.EqualFunc(weight, want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-12 }) {
		t.Errorf("got %v, want %v", weight, want)
	}
}

func TestTailsKeepTheirRelativeAccuracy(t *testing.T) {
	const n, ratio = 30, 1e-10
	for _, rising := range []bool{false, true} { // the order of elimination must not matter
		var moves []move
		var bin []int32
		var want []float64
		place := func(i int) int32 { return map[bool]int32{false: int32(i), true: int32(n - 1 - i)}[rising] }
		for i := range n {
			moves = append(moves, move{place(i), place(min(i+1, n-1)), ratio}, move{place(i), place(max(i-1, 0)), 1})
			bin, want = append(bin, place(i)), append(want, (1-ratio)*math.Pow(ratio, float64(i)))
		}
		expectWeights(t, (&Window{Bins: n}).see(1, moves...), bin, slices.Repeat([]float64{1.0 / n}, n), want)
	}
}

func TestPeriodicChains(t *testing.T) {
	swap := (&Window{Bins: 2}).see(1, move{0, 1, 0.9}, move{1, 0, 0.1})
	expectWeights(t, swap, []int32{0, 0, 1}, []float64{0.6, 0.3, 0.1}, []float64{1.0 / 3, 1.0 / 6, 0.5})
	cycle := (&Window{Bins: 3}).see(1, move{2, 0, 0.5}, move{0, 1, 0.1}, move{1, 2, 0.1}, move{0, 0, 0.1})
	expectWeights(t, cycle, []int32{0, 1, 2}, []float64{0.1, 0.1, 0.8}, []float64{0.5, 0.25, 0.25})
}

func TestEmptyDisconnectedAndNeverLeftBins(t *testing.T) {
	w := (&Window{Bins: 8}).see(1,
		move{0, 1, 0.1}, move{1, 0, 0.1}, move{1, 2, 0.1}, move{2, 1, 0.1}, // bin 2 is now empty
		move{3, 4, 0.1}, move{4, 3, 0.1}, // apart from the others
		move{5, 5, 0.1}, // never left
	)
	expectWeights(t, w, []int32{0, 1, 3, 4, 5, 6},
		[]float64{0.5, 0.1, 0.15, 0.05, 0.2, 1e-200},
		[]float64{0.2, 0.4, 0.1, 0.1, 0.2, 1e-200})
}

func TestSkippingSaysWhyAndChangesNothing(t *testing.T) {
	oneWay := (&Window{Bins: 3}).see(1, move{0, 1, 0.5}, move{1, 2, 0.5})
	steep := (&Window{Bins: 3}).see(1, move{0, 0, 1}, move{0, 1, 1e-200}, move{1, 0, 1}, move{1, 2, 1e-200}, move{2, 1, 1})
	for reason, w := range map[string]*Window{"both ways": oneWay, "too small": steep} {
		weight := []float64{0.5, 0.25, 0.25}
		err := w.Apply(weight, []int32{0, 1, 2})
		if err == nil || !strings.Contains(err.Error(), reason) || !slices.Equal(weight, []float64{0.5, 0.25, 0.25}) {
			t.Errorf("want %q; got %v and %v", reason, err, weight)
		}
	}
}

func TestNoWeightIsEverLostZeroOrNaN(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := &Window{Bins: rapid.IntRange(1, 8).Draw(t, "bins")}
		anyBin := rapid.Int32Range(0, int32(w.Bins-1))
		anyMoves := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) move {
			from, to := anyBin.Draw(t, "from"), anyBin.Draw(t, "to")
			return move{from, to, math.Pow(10, -rapid.Float64Range(0, 300).Draw(t, "orders"))}
		}), 1, 30)
		for n := range rapid.IntRange(1, 3).Draw(t, "iterations") {
			w.see(n+1, anyMoves.Draw(t, "moves")...)
		}
		var weight []float64
		var bin []int32
		before, after := 0.0, 0.0
		for _, m := range anyMoves.Draw(t, "walkers") {
			weight, bin, before = append(weight, m.weight), append(bin, m.to), before+m.weight
		}
		_ = w.Apply(weight, bin) // it may decline
		for _, value := range weight {
			after += value
			if !(value > 0) {
				t.Fatalf("got %v", weight)
			}
		}
		if !(math.Abs(after/before-1) < 1e-12) {
			t.Fatalf("the weight was %g and is %g", before, after)
		}
	})
}

func TestWindowIsWESTPAs(t *testing.T) {
	for schedule, want := range map[Schedule]int{
		{Fraction: 0.5}: 51, {Fraction: 0.5, Count: 10}: 91, {Count: 30}: 71, {Count: 500}: 1, {}: 101,
	} {
		if got := schedule.First(101); got != want {
			t.Errorf("%+v starts at %d, want %d", schedule, got, want)
		}
	}
}

func TestAveragesCoverTheWindowAlone(t *testing.T) {
	w := (&Window{Bins: 2}).see(1, move{1, 1, 1}).
		see(2, move{0, 0, 0.75}, move{0, 1, 0.25}).
		see(3, move{0, 1, 0.5}, move{1, 0, 0.5})
	w.Forget(2)
	populations, fluxes, rates := w.Averages()
	got := slices.Concat(populations.Mean, populations.Error, fluxes.Mean, rates.Mean)
	want := []float64{0.75, 0.25, 0.25, 0.25, 0.375, 0.375, 0.25, 0, 0.375, 0.625, 1, 0}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}
