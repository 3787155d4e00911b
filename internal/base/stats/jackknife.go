package stats

import "math"

// Jackknife returns a function of n independent replicates, its standard error and its bias,
// from the values that it takes with each replicate left out (Efron and Stein, Ann. Stat. 9, 586).
// without(-1) must leave none out. With one replicate the error is NaN.
func Jackknife(n int, without func(omitted int) float64) (value, stderr, bias float64) {
	value = without(-1)
	if n < 2 {
		return value, math.NaN(), 0
	}
	count := float64(n)
	shifts := make([]float64, n)
	mean := 0.0
	for i := range shifts {
		shifts[i] = without(i) - value
		mean += shifts[i] / count
	}
	root := 0.0 // of the sum of squares, which could underflow
	for _, shift := range shifts {
		root = math.Hypot(root, shift-mean)
	}
	return value, root * math.Sqrt((count-1)/count), (count - 1) * mean
}
