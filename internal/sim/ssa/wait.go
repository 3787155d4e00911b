package ssa

import (
	"math"

	"github.com/gowest-sim/gowest/internal/base/fmath"
)

// ln(1+f) = f·P(f)/Q(f) for 1+f between √½ and √2, with a relative error under
// 7e-14: a minimax fit, highest power first. A ratio lets the logarithm and the
// waiting time share one division.
const (
	logP4 = 0.01790252613901317
	logP3 = 0.30435621277249864
	logP2 = 1.3043533783941292
	logP1 = 1.9999967865989077
	logP0 = 1.0000000000000682
	logQ5 = 0.003908608836775403
	logQ4 = 0.11832882631944286
	logQ3 = 0.8315331697957502
	logQ2 = 2.221018438388598
	logQ1 = 2.499996786598771
)

// oneToTwo turns a random word's top 52 bits into a number in [1, 2).
func oneToTwo(word uint64) float64 { return math.Float64frombits(word>>12 | fmath.OneBits) }

// waitingTime turns a random word into an exponential time of the given rate.
// At rate 0 it is infinite or NaN, so callers must ask whether it is small enough.
func waitingTime(word uint64, rate float64) float64 {
	// The uniform number in (0, 1] is (1+f)/2^halvings.
	shifted := math.Float64bits(2-oneToTwo(word)) + (fmath.OneBits - fmath.SqrtHalfBits)
	halvings := float64(1023 - int64(shifted>>52))
	f := math.Float64frombits(shifted&fmath.MantissaMask+fmath.SqrtHalfBits) - 1
	p := math.FMA(math.FMA(math.FMA(math.FMA(f, -logP4, -logP3), f, -logP2), f, -logP1), f, -logP0)
	q := math.FMA(math.FMA(math.FMA(math.FMA(math.FMA(f, logQ5, logQ4), f, logQ3), f, logQ2), f, logQ1), f, 1)
	return math.FMA(halvings*math.Ln2, q, f*p) / (q * rate)
}

// position turns a random word into a number in [0, total).
func position(word uint64, total float64) float64 { return float64((oneToTwo(word) - 1) * total) }
