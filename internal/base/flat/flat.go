// Package flat has the few operations on long, reused slices that the WE
// packages share.
package flat

import "unsafe"

// Sized returns a slice of length n with unspecified contents, in the memory
// of s if that is large enough. New memory has a little room to spare, so
// that a slowly growing ensemble does not allocate in every iteration.
func Sized[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	outgrown(cap(s) * int(unsafe.Sizeof(s[0])))
	return make([]T, n, n+n/16)
}

// Filled is Sized with every element set to value.
func Filled[T any](s []T, n int, value T) []T {
	s = Sized(s, n)
	if n > 0 {
		s[0] = value
	}
	for done := 1; done < n; done *= 2 {
		copy(s[done:], s[:done])
	}
	return s
}

// Sum adds up values that are not negative, with a relative error of a few
// roundings however many there are.
func Sum(values []float64) float64 {
	if len(values) > 32 {
		half := len(values) / 2
		return Sum(values[:half]) + Sum(values[half:])
	}
	var sum float64
	for _, value := range values {
		sum += value
	}
	return sum
}
