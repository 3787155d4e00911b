package fmath

// Dot returns the inner product. It rounds each product, so that no CPU fuses it with the sum.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}
