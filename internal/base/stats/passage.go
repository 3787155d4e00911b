package stats

// PassageTime returns the mean first-passage time of a steady run that recycles, by Hill's relation.
// In each iteration of length tau, the weight arrived reaches the target. It then stands still until
// the iteration ends, which is no part of any passage: idle is the sum of weight × that time.
func PassageTime(tau, arrived, idle float64) float64 { return (tau - idle) / arrived }
