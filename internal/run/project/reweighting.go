package project

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/flat"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/we/reweight"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// maxMatrixBins limits the bins for which dense matrices are stored.
const maxMatrixBins = 2048

// checkReweighting refuses to estimate rates between bins that do not stay put.
func checkReweighting(cfg *westcfg.Config) error {
	for _, plugin := range []*westcfg.Reweighting{cfg.WESS, cfg.WEED} {
		if plugin == nil {
			continue
		}
		mapper := cmp.Or(plugin.Bins, cfg.System.Bins)
		foreign, _ := mapper.(*bridge.Mapper)
		if bins.Moves(mapper) || foreign != nil && foreign.Moves || plugin.Bins == nil && cfg.AdaptiveVoronoi != nil {
			return cfg.At("plugins", "reweighting needs the same bins in every iteration, and these move",
				"give the plugin fixed bins of its own, under its key bins")
		}
		if plugin.WriteMatrices && mapper.Len() > maxMatrixBins {
			cause := fmt.Sprintf("write_matrices is limited to %d bins, and there are %d", maxMatrixBins, mapper.Len())
			return cfg.At("plugins", cause, "turn it off")
		}
	}
	if count := cfg.System.Bins.Len(); cfg.Propagation.SaveTransitionMatrices && count > maxMatrixBins {
		cause := fmt.Sprintf("it is limited to %d bins, and there are %d", maxMatrixBins, count)
		return cfg.At("propagation.save_transition_matrices", cause, "turn it off")
	}
	return nil
}

// reweighters are the plugins of west.cfg, in the order of their priority.
type reweighters []*reweighter

// Reweight implements we.Reweighter.
func (list reweighters) Reweight(done, next *we.Iteration) error {
	for _, r := range list {
		if err := r.reweight(done, next); err != nil {
			return err
		}
	}
	return nil
}

// reweighter is WESTPA's WESS or WEED plugin.
type reweighter struct {
	*run
	scheme   westh5.Reweighter
	plugin   *westcfg.Reweighting
	mapper   bins.Mapper
	schedule reweight.Schedule
	window   reweight.Window
	last     int    // the iteration after which weights were last changed
	arrival  int    // the last iteration seen in which a walker reached a target
	excuse   string // for the last one skipped, so that a streak is reported once

	ends     []float64
	from, to []int32
}

func (r *run) newReweighters() (list reweighters) {
	for i, plugin := range []*westcfg.Reweighting{r.cfg.WESS, r.cfg.WEED} {
		if plugin == nil {
			continue
		}
		scheme := []westh5.Reweighter{westh5.WESS, westh5.WEED}[i]
		one := &reweighter{run: r, scheme: scheme, plugin: plugin, mapper: cmp.Or(plugin.Bins, r.cfg.System.Bins)}
		one.window.Bins = one.mapper.Len()
		one.schedule = reweight.Schedule{Period: plugin.Period, Count: plugin.WindowCount}
		if plugin.WindowFraction > 0 {
			one.schedule.Fraction, one.schedule.Count = plugin.WindowFraction, plugin.MaxWindow
		}
		list = append(list, one)
	}
	slices.SortStableFunc(list, func(a, b *reweighter) int { return cmp.Compare(a.plugin.Priority, b.plugin.Priority) })
	return list
}

// firstNeeded returns the earliest iteration that a reweighting after n or later will look at.
func (r *reweighter) firstNeeded(n int) int {
	return r.schedule.First(max(n, r.last+r.schedule.Period))
}

// resume fills the window from the file, as if the run had never stopped.
func (r *reweighter) resume(file *westh5.File) error {
	current := file.Current()
	history, err := file.Reweightings(r.scheme)
	if err != nil {
		return err
	}
	for _, n := range history {
		if n < current {
			r.last = max(r.last, n)
		}
	}
	var done, next westh5.Iteration
	for n := r.firstNeeded(current); n < current; n++ {
		errDone := file.Read(n, westh5.Weights|westh5.Pcoords, &done)
		errNext := file.Read(n+1, westh5.Recycling, &next)
		if err := errors.Join(errDone, errNext); err != nil {
			return err
		}
		it := &we.Iteration{Shape: r.loop.Shape, Number: n, Weight: done.Weight, Pcoord: done.Pcoord}
		r.ends = it.Column(it.Points-1, r.ends)
		for i, segment := range next.NewWeights.Segment {
			r.arrival = n
			copy(r.ends[int(segment)*it.Dims:][:it.Dims], next.NewWeights.NewStart[i*it.Dims:])
		}
		if err := r.observe(it); err != nil {
			return err
		}
	}
	return nil
}

// observe adds an iteration to the window; r.ends says where its walkers went.
func (r *reweighter) observe(it *we.Iteration) (err error) {
	r.from, err = r.assign(r.from, it, bins.Points{Coords: it.Pcoord, Stride: it.Points * it.Dims})
	if err != nil {
		return err
	}
	r.to, err = r.assign(r.to, it, bins.Points{Coords: r.ends, Stride: it.Dims})
	if err != nil {
		return err
	}
	r.window.Observe(it.Number, it.Weight, r.from, r.to)
	return nil
}

func (r *reweighter) assign(bin []int32, it *we.Iteration, points bins.Points) ([]int32, error) {
	bin = flat.Sized(bin, it.Len())
	if err := r.mapper.Assign(bin, points); err != nil {
		cause := fmt.Sprintf("the bins for reweighting do not cover iteration %d: %v", it.Number, err)
		return bin, r.cfg.At("plugins", cause, "extend them")
	}
	return bin, nil
}

func (r *reweighter) reweight(done, next *we.Iteration) (err error) {
	n := done.Number
	if n < r.firstNeeded(n) {
		return nil
	}
	r.ends = endsAfterRecycling(done, next, r.ends)
	if len(next.Recyclings) > 0 {
		r.arrival = n
	}
	if err := r.observe(done); err != nil {
		return err
	}
	if n-r.last < r.schedule.Period {
		return nil
	}
	r.window.Forget(r.schedule.First(n))
	r.to, err = r.assign(r.to, next, bins.Points{Coords: next.Pcoord, Stride: next.Points * next.Dims})
	if err != nil {
		return err
	}
	if skipped := r.apply(next, r.schedule.First(n)); skipped != nil {
		if skipped.Error() != r.excuse {
			r.excuse = skipped.Error()
			r.options.Warn(fmt.Sprintf("%s: not reweighting after iteration %d, or while this lasts: %s",
				r.shortFile(), n, r.excuse))
		}
		return nil
	}
	r.last, r.excuse = n, ""
	r.also(func(w *westh5.Writer) error { return w.AddReweighting(r.scheme, n) })
	if r.plugin.WriteMatrices {
		r.saveMatrices(n)
	}
	return nil
}

// apply changes the weights of next, whose bins are in r.to, or says why not.
func (r *reweighter) apply(next *we.Iteration, first int) (skipped error) {
	switch recycles := len(r.binning.targets) > 0; {
	case recycles && r.scheme == westh5.WEED:
		return errors.New("WEED seeks equilibrium, and this run has targets; " +
			"use WESSDriver for a steady state with recycling")
	case recycles && r.arrival < first:
		// The chain would lack its sink, and pile up weight beyond the barrier.
		return errors.New("no walker has reached a target within the window")
	}
	return r.window.Apply(next.Weight, r.to)
}

// endsAfterRecycling returns where each walker stood when it was binned.
func endsAfterRecycling(done, next *we.Iteration, buffer []float64) []float64 {
	buffer = done.Column(done.Points-1, buffer)
	for _, walker := range next.Recyclings {
		copy(buffer[walker.Segment*done.Dims:], next.InitialState(walker.Initial).Pcoord)
	}
	return buffer
}

func (r *reweighter) saveMatrices(n int) {
	populations, fluxes, rates := r.window.Averages()
	size, group := r.window.Bins, string(r.scheme)
	save := func(name string, average reweight.Average, shape ...int) {
		r.saveArray(n, group+"/avg_"+name, average.Mean, shape...)
		r.saveArray(n, group+"/unc_"+name, average.Error, shape...)
	}
	save("populations", populations, size)
	save("fluxes", fluxes, size, size)
	save("rates", rates, size, size)
}

// also adds to the record of the iteration that is ending, if the run has a file.
func (r *run) also(write func(*westh5.Writer) error) {
	if r.recorder != nil {
		r.recorder.Also(write)
	}
}

func (r *run) saveArray(n int, path string, values []float64, shape ...int) {
	r.also(func(w *westh5.Writer) error { return w.WriteArray(n, path, westh5.Array{Shape: shape, Values: values}) })
}

// saveTransitions stores how many walkers, and how much weight, went from each
// bin to each in an iteration. A walker that is in no bin at one end is left out.
func (r *run) saveTransitions(done *we.Iteration) {
	mapper := r.binning.mapper
	last := bins.Points{Coords: done.Column(done.Points-1, nil), Stride: done.Dims, Weights: done.Weight}
	if placed, err := bins.Place(mapper, last); err == nil {
		mapper = placed
	}
	size := mapper.Len()
	walkers, flux := make([]float64, size*size), make([]float64, size*size)
	for segment, weight := range done.Weight {
		from, outsideAtStart := bins.Of(mapper, done.Point(segment, 0))
		to, outsideAtEnd := bins.Of(mapper, done.Point(segment, done.Points-1))
		if outsideAtStart == nil && outsideAtEnd == nil {
			walkers[from*size+to]++
			flux[from*size+to] += weight
		}
	}
	r.saveArray(done.Number, "bin_ntrans", walkers, size, size)
	r.saveArray(done.Number, "bin_fluxes", flux, size, size)
}
