package ssa

import "math"

// grid places the times of a segment. Adding 0.1 again and again would miss
// t = 25, and an event there; so where the duration is a short decimal and the
// start is a multiple of it, times are computed as exact fractions.
type grid struct {
	duration float64
	// The duration is digits/scale, or digits is 0.
	digits, scale float64
	// The latest answer of end: walkers mostly share their clocks.
	lastStart, lastEnd float64
}

func newGrid(duration float64) grid {
	g := grid{duration: duration, scale: 1, lastStart: math.NaN()}
	for ; g.scale <= 1e15; g.scale *= 10 {
		if digits := math.Round(duration * g.scale); digits < 1e9 && digits/g.scale == duration {
			g.digits = digits
			break
		}
	}
	return g
}

// at returns the time at step of steps into the segment that begins at start.
func (g *grid) at(start, step, steps float64) float64 {
	if g.digits > 0 {
		before := float64(math.RoundToEven(start/g.duration) * g.digits)
		top := math.FMA(before, steps, step*g.digits)
		if before/g.scale == start && top < 0x1p53 && g.scale*steps < 0x1p53 {
			return top / (g.scale * steps)
		}
	}
	return math.FMA(g.duration, step/steps, start)
}

func (g *grid) end(start float64) float64 {
	if start != g.lastStart {
		g.lastStart, g.lastEnd = start, g.at(start, 1, 1)
	}
	return g.lastEnd
}
