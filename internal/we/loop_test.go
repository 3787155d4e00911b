package we

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/we/resample"
)

// ladder is a walk that climbs one rung with the chance up, and otherwise
// falls to the ground. The rung top is a target. Each rung is a bin.
type ladder struct {
	up  float64
	top int
}

func (l ladder) Propagate(_ context.Context, it *Iteration, _ Finished) error {
	for segment := range it.Len() {
		row, random := it.Row(segment), it.Key.Stream(uint64(segment))
		row[0]++
		if random.Float64() >= l.up {
			row[0] = 0
		}
		it.Point(segment, 1)[0], it.Status[segment] = row[0], Complete
		if int(row[0]) == l.top {
			it.Target[segment] = 0
		}
	}
	return nil
}

func (l ladder) Bin(walkers *Walkers, bin []int32) ([]int, error) {
	for i := range bin {
		bin[i] = int32(walkers.Row(i)[0])
	}
	return slices.Repeat([]int{40}, l.top), nil
}

func rung(id int64, height, probability float64) BasisState {
	return BasisState{ID: id, Probability: probability, Pcoord: []float64{height}, State: []float64{height}}
}

func (l ladder) loop(replicate int, basis ...BasisState) *Loop {
	return &Loop{Shape: Shape{Points: 2, Dims: 1, Width: 1}, Streams: Streams{Seed: 1, Replicate: uint64(replicate)},
		Propagator: l, Binner: l, Resampler: &resample.SplitMerge{Rules: resample.DefaultRules()}, Basis: basis}
}

func advance(t *testing.T, loop *Loop, iterations int) {
	t.Helper()
	for range iterations {
		if _, err := loop.Step(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}

func start(t *testing.T, loop *Loop, states []BasisState, perState int) *Loop {
	t.Helper()
	if err := loop.Start(t.Context(), states, perState); err != nil {
		t.Fatal(err)
	}
	return loop
}

// exactFlux returns the weight that reaches the top in iteration n.
func (l ladder) exactFlux(basis []BasisState, n int) (flux float64) {
	now := make([]float64, l.top+1)
	for flux = 1; n > 0; n-- {
		for _, state := range basis {
			now[int(state.State[0])] += flux * state.Probability
		}
		next := make([]float64, l.top+1)
		for height, p := range now[:l.top] {
			next[height+1], next[0] = p*l.up, next[0]+p*(1-l.up)
		}
		now, flux = next, next[l.top]
	}
	return flux
}

// fluxError returns how far the mean flux of many runs lies from want, in standard errors.
func fluxError(t *testing.T, walk ladder, basis []BasisState, n int, want float64) float64 {
	ratios := make([]float64, 600)
	for replicate := range ratios {
		loop := start(t, walk.loop(replicate, basis...), basis, 1)
		advance(t, loop, n)
		for _, recycled := range loop.Current().Recyclings {
			ratios[replicate] += recycled.Weight / want
		}
	}
	mean, spread := stat.MeanStdDev(ratios, nil)
	return math.Abs(mean-1) / stat.StdErr(spread, float64(len(ratios)))
}

func TestRareFluxIsUnbiased(t *testing.T) {
	walk, basis := ladder{up: 0.3, top: 14}, []BasisState{rung(0, 0, 1)}
	want := walk.exactFlux(basis, 16)
	if off := fluxError(t, walk, basis, 16, want); off > 4 {
		t.Errorf("a flux of %.2g is off by %.1f standard errors", want, off)
	}
	if off := fluxError(t, ladder{up: 0.31, top: 14}, basis, 16, want); off < 4 {
		t.Errorf("a planted bias shows as only %.1f standard errors", off)
	}
}

func TestRecyclingDrawsBasisStatesByProbability(t *testing.T) {
	walk, basis := ladder{up: 0.9, top: 4}, []BasisState{rung(0, 0, 0.25), rung(1, 1, 0), rung(2, 3, 0.75)}
	want := walk.exactFlux(basis, 12)
	if off := fluxError(t, walk, basis, 12, want); off > 4 {
		t.Errorf("the flux is off by %.1f standard errors", off)
	}
	if off := fluxError(t, walk, []BasisState{rung(0, 0, 0.3), rung(1, 3, 0.7)}, 12, want); off < 4 {
		t.Errorf("a planted bias shows as only %.1f standard errors", off)
	}
}

// auditor is a Recorder that checks each iteration against the one before.
type auditor struct {
	*testing.T
	recycled int
}

func (a *auditor) Segment(*Iteration, int, []Array) error { return nil }
func (a *auditor) Wait() error                            { return nil }

func (a *auditor) Record(done, next *Iteration) error {
	if total := flat.Sum(next.Weight); math.Abs(total-1) > 0x1p-52*float64(next.Len()) {
		a.Errorf("iteration %d weighs 1%+g", next.Number, total-1)
	}
	sources := next.Sources
	for segment, parent := range next.Parent {
		own := sources[:next.NSources[segment]]
		sources = sources[len(own):]
		var from []float64
		if origin := next.Origin(segment); origin != nil {
			from = origin.State
			if origin.IterUsed != next.Number {
				a.Errorf("iteration %d starts from %+v", next.Number, origin)
			}
		} else {
			from = done.Row(int(parent))
			if done.Endpoint[parent] != Continues || !slices.Contains(own, parent) {
				a.Errorf("iteration %d: parent %d has endpoint %d; sources %v", next.Number, parent, done.Endpoint[parent], own)
			}
		}
		if !slices.Equal(next.Row(segment), from) || !slices.Equal(next.Path(segment), []float64{from[0], 0}) {
			a.Errorf("iteration %d: segment %d starts at %v, not %v", next.Number, segment, next.Path(segment), from)
		}
	}
	for _, walker := range next.Recyclings {
		a.recycled++
		isSource := slices.Contains(next.Sources, int64(walker.Segment))
		if done.Endpoint[walker.Segment] != Recycled || done.Row(walker.Segment)[0] != 3 || !isSource {
			a.Errorf("iteration %d: recycled %+v", done.Number, walker)
		}
	}
	return nil
}

func TestGenealogyHoldsTogether(t *testing.T) {
	first := rung(1, 2, 0.5)
	first.Start = true
	states := []BasisState{rung(0, 0, 0.5), first}
	loop, audit := ladder{up: 0.6, top: 3}.loop(0, states[0]), &auditor{T: t}
	loop.Recorder = audit
	advance(t, start(t, loop, states, 50), 3000)
	if made := int(loop.NextInitial); audit.recycled == 0 || made != 100+audit.recycled {
		t.Errorf("%d initial states for %d recycled walkers", made, audit.recycled)
	}
}

func TestStepDoesNotAllocateForWalkers(t *testing.T) {
	basis := []BasisState{rung(0, 0, 1)}
	loop := start(t, ladder{up: 0.5, top: 20}.loop(0, basis...), basis, 1)
	advance(t, loop, 200)
	if allocations := testing.AllocsPerRun(50, func() { advance(t, loop, 1) }); allocations > 5 {
		t.Errorf("%g allocations for %d walkers", allocations, loop.Current().Len())
	}
}

// leaky loses a millionth of the weight of the walkers that stand on one rung.
type leaky struct {
	resample.Keep
	rung float64
}

func (l leaky) Resample(e resample.Ensemble, key rng.Key, plan *resample.Plan) error {
	err := l.Keep.Resample(e, key, plan)
	for child, from := range plan.From {
		if e.Walkers.Row(int(from))[0] == l.rung {
			plan.Weight[child] *= 1 - 1e-6
		}
	}
	return err
}

func TestAPlanThatLosesWeightStopsTheLoop(t *testing.T) {
	states := []BasisState{rung(0, 0, 1), rung(1, 3, 1e-200)}
	for height, loses := range map[float64]bool{0: true, 3: true, 2: false} {
		loop := ladder{0.5, 5}.loop(1)
		loop.Resampler = leaky{rung: height}
		err := loop.Start(t.Context(), states, 4)
		if (err != nil) != loses || loses && !strings.Contains(err.Error(), "not conserved") {
			t.Errorf("a leak on rung %g gives the error %v", height, err)
		}
	}
}
