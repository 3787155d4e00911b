package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/sim/simd"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

func init() {
	register("small", smallNetworks)
	register("large", largeNetworks)
}

const perReaction = "ns/reaction"

func smallNetworks(s *suite) error {
	musts := map[simd.Path]float64{simd.AVX512: 12, simd.AVX2: 6, simd.Portable: 2.5}
	for _, w := range []*workload{
		{Name: "futile", Path: "models/futile/model.net", Until: 5e5},
		{Name: "Schlögl", Path: "models/schlogl/model.net", Until: 1500},
		{Name: "switch", Path: "models/switch/model.net", Until: 2e4},
		{Name: "feedback", Path: "internal/dev/bench/models/feedback.net", Until: 1e4},
		{Name: "oscillator", Path: "internal/dev/bench/models/oscillator.net", Until: 600},
	} {
		peers, err := s.prepare(w)
		if err != nil {
			return err
		}
		var paths []simd.Path
		var ours []entrant
		for _, path := range slices.Backward(simd.Paths) {
			if !path.Available() {
				state(fmt.Sprintf("%s, %s", w.Name, path), "not measured", "")
				continue
			}
			paths = append(paths, path)
			ours = append(ours, w.inSegments(path, 1, simd.Lanes))
		}
		figures, err := s.race(perReaction, append(ours, peers...)...)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		for i, path := range paths {
			compare(fmt.Sprintf("%s, %s", w.Name, path), figures[i], figures[len(ours)], musts[path])
		}
		compare(fmt.Sprintf("%s, %s", w.Name, paths[0]), figures[0], fastest(figures[len(ours)+1:]), 2)
	}
	return nil
}

func largeNetworks(s *suite) error {
	best, err := simd.Choose()
	if err != nil {
		return err
	}
	chain := filepath.Join(s.scratch, "chain.net")
	if err := os.WriteFile(chain, phosphorylationChain(20), 0o644); err != nil {
		return err
	}
	for _, w := range []*workload{
		{Name: "FcεRI in segments of 0.6", Path: "models/fceri/model.net", Until: 300, Segments: 500},
		{Name: "a chain of 20 phosphorylations", Path: chain, Until: 2000},
		{Name: "egfr_net", Path: filepath.Join(s.data, "net", "egfr_net.net"), Until: 60},
		{Name: "multisite_phos", Path: filepath.Join(s.data, "net", "multisite_phos.net"), Until: 4},
		{Name: "fceri_gamma", Path: filepath.Join(s.data, "net", "fceri_gamma.net"), Until: 15},
	} {
		peers, err := s.prepare(w)
		if err != nil {
			return err
		}
		figures, err := s.brief().race(perReaction,
			append([]entrant{w.inSegments(best, max(w.Segments, 1), 32)}, peers...)...)
		if err != nil {
			return fmt.Errorf("%s: %w", w.Name, err)
		}
		if w.Segments > 0 {
			compare(w.Name, figures[0], figures[1], 15)
		}
		compare(fmt.Sprintf("%s (%d reactions)", w.Name, len(w.net.Reactions)), figures[0], fastest(figures[1:]), 1.5)
	}
	return nil
}

// phosphorylationChain is a futile cycle at each of a substrate's sites in turn: six reactions a site.
func phosphorylationChain(sites int) []byte {
	species, reactions := "1 Kinase() 20\n2 Phosphatase() 20\n", ""
	for site := range sites + 1 {
		form := 3 + 3*site
		species += fmt.Sprintf("%d S%d() 10\n", form, site)
		if site == sites {
			break
		}
		for enzyme, ends := range [][2]int{{form, form + 3}, {form + 3, form}} {
			species += fmt.Sprintf("%d Bound%d_%d() 0\n", form+1+enzyme, site, enzyme)
			reactions += fmt.Sprintf("%[1]d %[4]d,%[5]d %[7]d bind\n%[2]d %[7]d %[4]d,%[5]d release\n"+
				"%[3]d %[7]d %[4]d,%[6]d convert\n",
				6*site+3*enzyme+1, 6*site+3*enzyme+2, 6*site+3*enzyme+3, enzyme+1, ends[0], ends[1], form+1+enzyme)
		}
	}
	return fmt.Appendf(nil, "begin parameters\n1 bind 0.02\n2 release 1\n3 convert 0.5\nend parameters\n"+
		"begin species\n%send species\nbegin reactions\n%send reactions\nbegin groups\n1 Bare 3\nend groups\n",
		species, reactions)
}

func fastest(figures []figure) figure {
	best := figures[0]
	var names []string
	for _, f := range figures {
		names = append(names, f.name+" "+threeDigits(f.median))
		if f.median < best.median {
			best = f
		}
	}
	best.name = "fastest of " + strings.Join(names, ", ")
	return best
}

// inSegments is gowest on one core: that many walkers run through the workload's time in equal segments.
func (w *workload) inSegments(path simd.Path, segments, walkers int) entrant {
	return entrant{"gowest", func() (float64, error) {
		defer os.Setenv("GOWEST_SIMD", os.Getenv("GOWEST_SIMD"))
		if err := os.Setenv("GOWEST_SIMD", path.Setting()); err != nil {
			return 0, err
		}
		start := time.Now()
		engine, err := ssa.Compile(w.net, ssa.Options{})
		if err != nil {
			return 0, err
		}
		worker, fired := engine.NewWorker(), int64(0)
		batch := &ssa.Batch{State: slices.Repeat(w.net.Initial(), walkers), Duration: w.Until / float64(segments)}
		for segment := range segments {
			batch.Stream = rng.NewKey(1, 0, rng.Dynamics, uint64(segment))
			count, err := worker.Advance(context.Background(), batch)
			fired += count
			if err != nil {
				return 0, err
			}
		}
		return float64(time.Since(start)) / float64(fired), nil
	}}
}
