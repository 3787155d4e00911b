// Package rng derives the random streams of a run. A stream depends only on
// (seed, replicate, phase, iteration, segment), so results do not depend on
// who computes a segment, or when.
package rng

import "math/bits"

// Phase keeps apart the uses of one seed.
type Phase uint64

// The phases of a run. Automatic runs number their pilot rounds upward from Pilot.
const (
	Dynamics Phase = iota
	Resampling
	Recycling
	Scripts
	Forking
	Analysis
	Pilot Phase = 1 << 16
)

// Key names a family of streams, one for each segment.
type Key [2]uint64

// NewKey returns the key of one phase of one iteration.
func NewKey(seed, replicate uint64, phase Phase, iteration uint64) Key {
	return Key{0x243f6a8885a308d3, 0x13198a2e03707344}.With(seed).With(replicate).With(uint64(phase)).With(iteration)
}

// With returns a key that is independent of k, and of that of any other word.
// It is three rounds of a Feistel network: distinct words give distinct keys.
func (k Key) With(word uint64) Key {
	a, b := k[0]^word, k[1]
	b ^= mix(a + 0x9e3779b97f4a7c15)
	a ^= mix(b + 0x3c6ef372fe94f82a)
	b ^= mix(a + 0xdaa66d2c7ddf743f)
	return Key{a, b}
}

// WithText is With for each byte of a text.
func (k Key) WithText(text string) Key {
	for _, letter := range []byte(text) {
		k = k.With(uint64(letter))
	}
	return k
}

// Stream returns the stream of one segment.
func (k Key) Stream(segment uint64) Stream {
	step := segment * 0x9e3779b97f4a7c15
	// The set bit rules out the all-zero state, which the generator never leaves.
	return Stream{mix(k[0] + step), mix(k[1]^step) | 1}
}

// mix is Stafford's variant 13 of the MurmurHash3 finaliser, a bijection.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Stream is the state of a xoroshiro128+ generator (Blackman and Vigna 2021).
// It is open so that vector kernels can step it in lanes. *Stream is a
// math/rand/v2 Source.
type Stream struct{ A, B uint64 }

// The generator's rotations and shift.
const (
	RotateA = 24
	ShiftB  = 16
	RotateB = 37
)

// Next returns the generator's raw output, whose lowest bits are weak, and the
// stream after it. Working on values keeps a hot loop's stream in registers.
func (s Stream) Next() (uint64, Stream) {
	x := s.A ^ s.B
	return s.A + s.B, Stream{bits.RotateLeft64(s.A, RotateA) ^ x ^ x<<ShiftB, bits.RotateLeft64(x, RotateB)}
}

// Uint64 returns 64 random bits, all of them good.
func (s *Stream) Uint64() uint64 {
	word, next := s.Next()
	*s = next
	return mix(word)
}

// Float64 returns a uniform number in [0, 1).
func (s *Stream) Float64() float64 {
	word, next := s.Next()
	*s = next
	return float64(int64(word>>11)) * 0x1p-53
}
