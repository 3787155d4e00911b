package fmath

import "math"

// NormalTail returns the chance that a standard normal number exceeds z, by
// Börjesson and Sundberg's approximation (IEEE Trans. Commun. 27, 639), which is
// good to 0.3%. The last bit of math.Erfc depends on the CPU.
func NormalTail(z float64) float64 {
	if z < 0 {
		return 1 - NormalTail(-z)
	}
	return Exp(-z*z/2) / math.Sqrt(2*math.Pi) / (float64(0.661*z) + float64(0.339*math.Sqrt(float64(z*z)+5.51)))
}
