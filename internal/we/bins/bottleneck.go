package bins

import "math"

// bottleneck returns the walker, other than the first and last in order, with
// the largest ln(weight) - ln(weight of all after it). The earliest wins a tie.
//
// WESTPA works this out in float32, and the equal weights of a weighted ensemble
// make near ties common, so its rounding decides. One pass finds the contenders,
// and only they are scored with numpy's arithmetic.
func bottleneck(order []int32, weights []float64) (walker int, ok bool) {
	sorted := make([]float32, len(order))
	for k, i := range order {
		sorted[k] = float32(weights[i])
	}
	ratios := make([]float64, len(order))
	best, beyond := 0.0, 0.0
	for k := len(order) - 2; k > 0; k-- {
		beyond += float64(sorted[k+1])
		ratios[k] = float64(sorted[k]) / beyond
		if ratios[k] > best {
			best = ratios[k]
		}
	}
	const (
		nearTie        = 1 - 1e-4 // well beyond the rounding of a float32 logarithm
		mostContenders = 200      // each costs a pass; more arise only where their scores are all alike
	)
	contenders, highest := 0, float32(math.Inf(-1))
	for k := 1; k < len(order)-1 && contenders < mostContenders; k++ {
		if ratios[k] > 0 && ratios[k] >= best*nearTie {
			contenders++
			if score := log32(sorted[k]) - log32(pairwiseSum(sorted[k+1:])); score > highest {
				walker, highest, ok = int(order[k]), score, true
			}
		}
	}
	return walker, ok
}

// pairwiseSum adds in the order of numpy.sum.
func pairwiseSum(values []float32) (sum float32) {
	const lanes, block = 8, 128
	if len(values) > block {
		half := len(values) / 2 / lanes * lanes
		return pairwiseSum(values[:half]) + pairwiseSum(values[half:])
	}
	var partial [lanes]float32
	for ; len(values) >= lanes; values = values[lanes:] {
		for lane, value := range values[:lanes] {
			partial[lane] += value
		}
	}
	sum = ((partial[0] + partial[1]) + (partial[2] + partial[3])) + ((partial[4] + partial[5]) + (partial[6] + partial[7]))
	for _, value := range values {
		sum += value
	}
	return sum
}

// log32 rounds as numpy.log does in float32 on x86 processors with AVX2: by a
// rational function of the mantissa.
func log32(x float32) float32 {
	if x == 0 {
		return float32(math.Inf(-1))
	}
	fused := func(a, b, c float32) float32 { return float32(math.FMA(float64(a), float64(b), float64(c))) }
	mantissa, exponent := math.Frexp(float64(x))
	if float32(mantissa) <= math.Sqrt2/2 {
		mantissa, exponent = 2*mantissa, exponent-1
	}
	polynomial := func(coefficients ...float32) (sum float32) {
		for _, coefficient := range coefficients {
			sum = fused(sum, float32(mantissa-1), coefficient)
		}
		return sum
	}
	numerator := polynomial(2.589979117907923e-2, 3.808837741388408e-1, 1.480000633576507, 2.112677543073053, 1, 0)
	denominator := polynomial(5.875095403124574e-3, 1.546476374983907e-1, 9.864942958519419e-1,
		2.453006071784736, 2.612677543073109, 1)
	return fused(float32(exponent), math.Ln2, numerator/denominator)
}
