package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func TestSmoldynExample(t *testing.T) {
	d := smoldynExample(t)
	d.set("bin_target_counts", 3)
	d.set("max_total_iterations", 2)
	d.checkSmoldyn(2, 4)
}

func TestLiveSmoldynExample(t *testing.T) {
	testenv.Live(t)
	smoldynExample(t).checkSmoldyn(5, 2)
}

func smoldynExample(t *testing.T) dropIn {
	d := newDropIn(t, nil)
	d.check(os.CopyFS(d.dir, os.DirFS(filepath.Join(testenv.Root(t), "docs", "examples", "smoldyn"))))
	return d
}

// checkSmoldyn compares where each segment left its molecules with where
// diffusion takes those of its parent, and must tell that from a wrong constant.
func (d dropIn) checkSmoldyn(iterations int, wrongDiffusion float64) {
	d.run("gowest", "check")
	d.run("gowest", "init", "--bstate-file", "bstates.txt", "--seed", "1")
	d.run("gowest", "run")
	var starts, ends []float64
	seen := map[string]bool{}
	for _, it := range d.iterations(iterations) {
		for id, parent := range it.Parent {
			before, after := d.read("released.txt"), d.segmentFile(it.Number, id, "state.txt")
			if parent >= 0 {
				before = d.segmentFile(it.Number-1, int(parent), "state.txt")
			}
			far := 0.0
			for _, x := range messengerPositions(after) {
				far += math.Floor(x / 5)
			}
			if seen[after] || far != it.Pcoord[2*id+1] {
				d.Fatalf("segment %d of iteration %d: pcoord %v, repeated %v, state\n%s",
					id, it.Number, it.Pcoord[2*id+1], seen[after], after)
			}
			seen[after] = true
			starts = append(starts, messengerPositions(before)...)
			ends = append(ends, messengerPositions(after)...)
		}
	}
	right, wrong := diffusionScore(starts, ends, 1), diffusionScore(starts, ends, wrongDiffusion)
	d.Logf("%d molecule moves: %.2f standard errors from the exact mean, and %.2f from that for D = %v",
		len(starts), right, wrong, wrongDiffusion)
	if !(math.Abs(right) < 4) || math.Abs(wrong) < 4 {
		d.Error("want under 4 and over 4")
	}
}

func messengerPositions(state string) (positions []float64) {
	for line := range strings.Lines(state) {
		var count int
		var x float64
		if _, err := fmt.Sscanf(line, "mol %d messenger %g", &count, &x); err == nil {
			for range count {
				positions = append(positions, x)
			}
		}
	}
	return positions
}

// diffusionScore returns by how many standard errors the sum of 1 − cos(πx/10)
// over the survivors of one second misses its exact mean. Between reflecting
// walls, each such cosine decays at a known rate.
func diffusionScore(starts, ends []float64, diffusion float64) float64 {
	const wave = math.Pi / 10
	survival := distuv.Exponential{Rate: 0.05}.Survival(1)
	excess, variance := 0.0, 0.0
	for _, x := range starts {
		mode := func(k float64) float64 { return math.Cos(k*wave*x) * math.Exp(-diffusion*k*k*wave*wave) }
		mean := survival * (1 - mode(1))
		excess, variance = excess-mean, variance+survival*(1.5-2*mode(1)+mode(2)/2)-mean*mean
	}
	for _, x := range ends {
		excess += 1 - math.Cos(wave*x)
	}
	return excess / math.Sqrt(variance)
}
