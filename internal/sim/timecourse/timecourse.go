// Package timecourse gives the means and standard deviations over time of plain
// SSA runs. Runs are summed as they finish, so memory does not grow with their number.
package timecourse

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

const (
	// MaxValues limits the sampled times multiplied by the observables.
	MaxValues = 20_000_000
	// batchValues is about how many numbers one batch of runs may hold.
	batchValues = 4_000_000
	// A batch grows until it takes this long, which keeps lanes full and progress moving.
	batchTime = 500 * time.Millisecond
)

// Plan says what to simulate. The result does not depend on Workers.
type Plan struct {
	Until       float64
	Steps, Runs int
	Seed        uint64
	Workers     int
	// Progress hears how many runs are done, with those under way as fractions. It may be nil.
	Progress func(runs float64)
}

// Course is one observable at each time. The SD of a single run is 0.
type Course struct {
	Name     string
	Mean, SD []float64
}

// Result holds the model's observables, or its species if it has none.
type Result struct {
	Time    []float64
	Courses []Course
	// Events counts the reactions fired in all runs.
	Events int64
}

// Run simulates from the initial state. Run i is the same however many follow it.
func Run(ctx context.Context, net *network.Network, plan Plan) (*Result, error) {
	names, nodes := observed(net)
	if plan.Steps >= MaxValues/len(nodes) {
		return nil, fmt.Errorf("%d steps of %d observables exceed the limit of %d values; take fewer steps",
			plan.Steps, len(nodes), MaxValues)
	}
	engine, err := ssa.Compile(net, ssa.Options{Observed: nodes})
	if err != nil {
		return nil, err
	}
	batch := ssa.Batch{Stream: rng.NewKey(plan.Seed, 0, rng.Dynamics, 0), Duration: plan.Until, Points: plan.Steps + 1}
	values, start := batch.Points*len(nodes), net.Initial()
	largest := max(1, batchValues/(values+len(start)))
	result, sums := &Result{Time: times(plan)}, moments{}
	for size := 64 * plan.Workers; batch.First < plan.Runs; batch.First = sums.runs {
		size = max(1, min(size, largest, plan.Runs-batch.First))
		batch.State, batch.Samples = batch.State[:0], slices.Grow(batch.Samples[:0], size*values)[:size*values]
		for range size {
			batch.State = append(batch.State, start...)
		}
		batch.Progress = plan.follow(batch.First, size)
		began := time.Now()
		fired, err := engine.Advance(ctx, &batch, plan.Workers)
		if err != nil {
			return nil, err
		}
		result.Events += fired
		for run := range slices.Chunk(batch.Samples, values) {
			sums.add(run)
		}
		if plan.Progress != nil {
			plan.Progress(float64(sums.runs))
		}
		if time.Since(began) < batchTime {
			size *= 4
		}
	}
	result.Courses = sums.courses(names)
	return result, nil
}

// follow returns what passes on the progress within a batch of runs.
func (p Plan) follow(first, size int) func(run int, elapsed float64) {
	if p.Progress == nil {
		return nil
	}
	var mutex sync.Mutex
	done, shares := float64(first), make([]float64, size)
	return func(run int, elapsed float64) {
		mutex.Lock()
		defer mutex.Unlock()
		share := elapsed / p.Until
		done += share - shares[run-first]
		shares[run-first] = share
		p.Progress(done)
	}
}

func observed(net *network.Network) (names []string, nodes []*expr.Node) {
	for _, observable := range net.Observables {
		names = append(names, observable.Name)
		nodes = append(nodes, observable.Value)
	}
	if names == nil {
		for i, species := range net.Species {
			names = append(names, species.Name)
			nodes = append(nodes, expr.At(i))
		}
	}
	return names, nodes
}

func times(plan Plan) []float64 {
	list := make([]float64, plan.Steps+1)
	for i := range list {
		list[i] = plan.Until * float64(i) / float64(plan.Steps)
	}
	list[plan.Steps] = plan.Until
	return list
}

// moments sums deviations from the first run, which loses no digits to large
// counts and gives a constant exactly its value and an SD of 0.
type moments struct {
	runs                int
	first, sum, squares []float64
}

func (m *moments) add(run []float64) {
	m.runs++
	if m.runs == 1 {
		m.first, m.sum, m.squares = slices.Clone(run), make([]float64, len(run)), make([]float64, len(run))
		return
	}
	first, sum, squares := m.first[:len(run)], m.sum[:len(run)], m.squares[:len(run)]
	for i, value := range run {
		deviation := value - first[i]
		sum[i] += deviation
		squares[i] += float64(deviation * deviation)
	}
}

func (m *moments) courses(names []string) []Course {
	courses, runs := make([]Course, len(names)), float64(m.runs)
	for i, first := range m.first {
		course := &courses[i%len(names)]
		course.Name = names[i%len(names)]
		spread := max(m.squares[i]-m.sum[i]*m.sum[i]/runs, 0)
		mean := first
		if m.sum[i] != 0 {
			mean = math.FMA(first, runs, m.sum[i]) / runs
		}
		course.Mean = append(course.Mean, mean)
		course.SD = append(course.SD, math.Sqrt(spread/max(runs-1, 1)))
	}
	return courses
}
