package tune

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
)

// A learned importance function is constant within microbins, and so has no gradient. The slopes of
// local regressions (Cleveland, J. Am. Stat. Assoc. 74, 829) of its logarithm on the counts stand for one.

// fitTilts returns a table with tilts, from the visits of runs without any.
func fitTilts(
	table replicate.TiltTable, net *network.Network, visits []replicate.Visit, centred bool,
) *replicate.TiltTable {
	if centred {
		table.Centres = meansByIteration(visits, len(table.Centres))
	}
	classes := make([][]replicate.Visit, table.Classes())
	for _, visit := range visits {
		class := table.Class(visit.Iteration, visit.LogImportance)
		classes[class] = append(classes[class], visit)
	}
	table.Tilts = make([][]float64, len(classes))
	for first := 0; first < len(classes); first += tuning.TiltLevels {
		levels, tilts := classes[first:][:tuning.TiltLevels], table.Tilts[first:][:tuning.TiltLevels]
		for level := range levels {
			if len(levels[level]) >= tuning.LeastTiltVisits {
				tilts[level] = bounded(slopesAt(levels, level), net)
			}
		}
		for level := range levels {
			tilts[level] = tilts[nearestFitted(levels, level)]
		}
	}
	return &table
}

func meansByIteration(visits []replicate.Visit, iterations int) []float64 {
	means, counts := make([]float64, iterations), make([]float64, iterations)
	for _, v := range visits {
		counts[v.Iteration]++
		means[v.Iteration] += (v.LogImportance - means[v.Iteration]) / counts[v.Iteration]
	}
	return means
}

// nearestFitted returns the nearest level that has a fit, or the level itself if none is near.
func nearestFitted(levels [][]replicate.Visit, level int) int {
	for away := range tuning.TiltReach + 1 {
		for _, other := range [2]int{level + away, level - away} {
			if other >= 0 && other < len(levels) && len(levels[other]) >= tuning.LeastTiltVisits {
				return other
			}
		}
	}
	return level
}

// slopesAt regresses ln h on the counts, the iteration and a constant, over the levels around one.
func slopesAt(levels [][]replicate.Visit, level int) []float64 {
	origin := levels[level][0]
	species := len(origin.Counts)
	size := species + 2
	rows, z := make([][]float64, size), make([]float64, size+1) // the normal equations; ln h comes last
	for i := range rows {
		rows[i] = make([]float64, size+1)
	}
	for other := max(level-tuning.TiltWindow, 0); other <= min(level+tuning.TiltWindow, len(levels)-1); other++ {
		kernel := tuning.TiltWindow + 1 - max(other-level, level-other)
		weight := float64(kernel) / float64(len(levels[other])+tuning.SparseTiltVisits)
		for _, visit := range levels[other] {
			for i, count := range visit.Counts {
				z[i] = count - origin.Counts[i]
			}
			z[species], z[species+1], z[size] = float64(visit.Iteration-origin.Iteration), 1, visit.LogImportance
			for i, row := range rows {
				addScaled(row, weight*z[i], z)
			}
		}
	}
	for i := range species + 1 {
		rows[i][i] += tuning.TiltRidge
	}
	// The equations are positive definite, so elimination needs no pivots, and its bits depend on no CPU.
	for i, pivot := range rows {
		for j, row := range rows {
			if j != i {
				addScaled(row, -row[i]/pivot[i], pivot)
			}
		}
	}
	slopes := make([]float64, species)
	for i := range slopes {
		slopes[i] = rows[i][size] / rows[i][i]
	}
	return slopes
}

func addScaled(sum []float64, factor float64, terms []float64) {
	for i, term := range terms {
		sum[i] += float64(factor * term)
	}
}

// bounded shrinks a tilt until it changes no rate by too much.
func bounded(tilt []float64, net *network.Network) []float64 {
	steepest := float64(tuning.SteepestTilt)
	for _, reaction := range net.Reactions {
		exponent := 0.0
		for _, change := range reaction.Changes {
			exponent += float64(tilt[change.Species] * change.Delta)
		}
		steepest = max(steepest, math.Abs(exponent))
	}
	for i := range tilt {
		tilt[i] *= tuning.SteepestTilt / steepest
	}
	return tilt
}
