package rng

import (
	"math"
	"testing"
)

func TestGeneratorIsXoroshiro128Plus(t *testing.T) {
	// The reference generator's first outputs from the state (1, 2).
	stream := Stream{1, 2}
	for _, want := range []uint64{3, 412333834243, 2360170716294286339} {
		var got uint64
		got, stream = stream.Next()
		if got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}

// dependence is the chi-squared of pairs of draws on a 32 × 32 grid, in standard deviations.
func dependence(pair func(i uint64) (a, b Stream)) (worst float64) {
	const side, pairs, draws = 32, 1 << 17, 3
	var counts [draws][side * side]float64
	for i := range uint64(pairs) {
		a, b := pair(i)
		for draw := range draws {
			counts[draw][int(a.Float64()*side)*side+int(b.Float64()*side)]++
		}
	}
	for draw := range draws {
		const expected, freedom = pairs / (side * side), side*side - 1
		chi := 0.0
		for _, count := range counts[draw] {
			chi += (count - expected) * (count - expected) / expected
		}
		worst = max(worst, math.Abs(chi-freedom)/math.Sqrt(2*freedom))
	}
	return worst
}

func TestNeighbouringStreamsAreIndependent(t *testing.T) {
	for name, streamOf := range map[string]func(uint64) Stream{
		"seed":      func(i uint64) Stream { return NewKey(i, 0, Dynamics, 1).Stream(0) },
		"replicate": func(i uint64) Stream { return NewKey(1, i, Dynamics, 1).Stream(0) },
		"phase":     func(i uint64) Stream { return NewKey(1, 0, Phase(i), 1).Stream(0) },
		"iteration": func(i uint64) Stream { return NewKey(1, 0, Dynamics, i).Stream(0) },
		"segment":   NewKey(1, 0, Dynamics, 1).Stream,
	} {
		if z := dependence(func(i uint64) (a, b Stream) { return streamOf(2 * i), streamOf(2*i + 1) }); z > 4 {
			t.Errorf("streams of neighbouring %ss depend by %.1f standard deviations", name, z)
		}
	}
	key := NewKey(1, 0, Dynamics, 1)
	unmixed := func(i uint64) (a, b Stream) { return key.Stream(i), Stream{key.Stream(i).A + 1, key.Stream(i).B} }
	if z := dependence(unmixed); z < 4 {
		t.Errorf("streams that differ by 1 pass as independent: %.1f", z)
	}
}
