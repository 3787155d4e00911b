// Package simd turns one description of a straight-line computation into
// machine code for AVX2 or AVX-512, at run time. A kernel applies it to every
// lane of a Frame, again and again, until enough lanes have stopped. Generating
// code for the network in hand leaves no tables to read and no loops to
// predict.
package simd

import "math"

// Value is a 64-bit number in each lane: a float, or an integer for the operations that say so.
type Value int32

// Mask is a truth in each lane.
type Mask int32

// Comparison is a predicate of vcmppd. All but Unequal and Unordered are false for a NaN.
type Comparison uint8

// The comparisons.
const (
	Equal        Comparison = 0x00
	Unordered    Comparison = 0x03
	Unequal      Comparison = 0x04
	Less         Comparison = 0x11
	LessEqual    Comparison = 0x12
	GreaterEqual Comparison = 0x1d
	Greater      Comparison = 0x1e
)

// Rounding is a mode of vroundpd.
type Rounding uint8

// The roundings to a whole number.
const (
	Nearest Rounding = 8 + iota
	Down
	Up
)

// step is one operation; its number is the value that it makes.
type step struct {
	op   opcode
	args [3]int32
	// detail is an immediate byte, a row, or a constant's number.
	detail int32
}

const none = -1

// Builder records a computation. Equal operations are recorded once.
type Builder struct {
	path      Path
	steps     []step
	known     map[step]int32
	constants [][8]uint64
	shared    int
}

// NewBuilder starts a kernel for AVX2 or AVX512.
func NewBuilder(path Path) *Builder { return &Builder{path: path, known: map[step]int32{}} }

func (b *Builder) record(op opcode, detail int32, args ...Value) Value {
	s := step{op, [3]int32{none, none, none}, detail}
	for i, arg := range args {
		s.args[i] = int32(arg)
	}
	if _, seen := b.known[s]; !seen {
		b.known[s] = int32(len(b.steps))
		b.steps = append(b.steps, s)
	}
	return Value(b.known[s])
}

func (b *Builder) vector(words [8]uint64) Value {
	for i, constant := range b.constants {
		if constant == words {
			return b.record(opConstant, int32(i))
		}
	}
	b.constants = append(b.constants, words)
	return b.record(opConstant, int32(len(b.constants)-1))
}

// Bits returns an integer constant.
func (b *Builder) Bits(x uint64) Value { return b.vector([8]uint64{x, x, x, x, x, x, x, x}) }

// Float returns a constant.
func (b *Builder) Float(x float64) Value { return b.Bits(math.Float64bits(x)) }

// Load returns a row of the frame as it was when the sweep began.
func (b *Builder) Load(row int) Value { return b.record(opLoad, int32(row)) }

// Shared returns a row that all lanes of a frame have in common, which Frame.Share sets.
func (b *Builder) Shared(row int) Value {
	b.shared = max(b.shared, row+1)
	return b.record(opShared, int32(row))
}

// Store writes a row. The row's old value must have had its last use.
func (b *Builder) Store(row int, x Value) { b.record(opStore, int32(row), x) }

// StoreWhere is Store in the lanes of a mask.
func (b *Builder) StoreWhere(m Mask, row int, x Value) {
	if b.path == AVX512 {
		b.record(opStore, int32(row), x, none, Value(m))
	} else {
		b.Store(row, b.Select(m, x, b.Load(row)))
	}
}

// Add returns x + y.
func (b *Builder) Add(x, y Value) Value { return b.record(opAdd, 0, x, y) }

// Sub returns x − y.
func (b *Builder) Sub(x, y Value) Value { return b.record(opSub, 0, x, y) }

// Mul returns x × y.
func (b *Builder) Mul(x, y Value) Value { return b.record(opMul, 0, x, y) }

// Div returns x / y.
func (b *Builder) Div(x, y Value) Value { return b.record(opDiv, 0, x, y) }

// FMA returns x × y + z, rounded once.
func (b *Builder) FMA(x, y, z Value) Value { return b.record(opFMA, 0, x, y, z) }

// Sqrt returns √x.
func (b *Builder) Sqrt(x Value) Value { return b.record(opSqrt, 0, none, x) }

// Round returns x as a whole number.
func (b *Builder) Round(x Value, mode Rounding) Value { return b.record(opRound, int32(mode), none, x) }

// AddInt adds integers.
func (b *Builder) AddInt(x, y Value) Value { return b.record(opAddInt, 0, x, y) }

// And returns the bits that x and y share.
func (b *Builder) And(x, y Value) Value { return b.record(opAnd, 0, x, y) }

// Or returns the bits of either x or y.
func (b *Builder) Or(x, y Value) Value { return b.record(opOr, 0, x, y) }

// Xor returns the bits in which x and y differ.
func (b *Builder) Xor(x, y Value) Value { return b.record(opXor, 0, x, y) }

// Xor3 returns Xor(Xor(x, y), z).
func (b *Builder) Xor3(x, y, z Value) Value {
	if b.path == AVX512 {
		return b.record(opTernary, 0x96, x, y, z)
	}
	return b.Xor(b.Xor(x, y), z)
}

// ShiftLeft returns x << n.
func (b *Builder) ShiftLeft(x Value, n int32) Value { return b.record(opShiftLeft, n, x) }

// ShiftRight returns x >> n, unsigned.
func (b *Builder) ShiftRight(x Value, n int32) Value { return b.record(opShiftRight, n, x) }

// RotateLeft rotates the bits of x.
func (b *Builder) RotateLeft(x Value, n int32) Value {
	if b.path == AVX512 {
		return b.record(opRotateLeft, n, x)
	}
	return b.Or(b.ShiftLeft(x, n), b.ShiftRight(x, 64-n))
}

// Compare tests x against y.
func (b *Builder) Compare(x Value, c Comparison, y Value) Mask {
	return Mask(b.record(opCompare, int32(c), x, y))
}

// Both returns m && n.
func (b *Builder) Both(m, n Mask) Mask { return b.joinMasks(opMaskAnd, opAnd, m, n) }

// Either returns m || n.
func (b *Builder) Either(m, n Mask) Mask { return b.joinMasks(opMaskOr, opOr, m, n) }

// joinMasks allows for AVX2's masks being ordinary vectors.
func (b *Builder) joinMasks(maskOp, vectorOp opcode, m, n Mask) Mask {
	if b.path == AVX512 {
		return Mask(b.record(maskOp, 0, Value(m), Value(n)))
	}
	return Mask(b.record(vectorOp, 0, Value(m), Value(n)))
}

// Select returns x in the lanes of the mask, and y in the others.
func (b *Builder) Select(m Mask, x, y Value) Value {
	if b.path == AVX2 && y == b.Bits(0) {
		return b.And(Value(m), x)
	}
	return b.record(opSelect, 0, y, x, Value(m))
}

// Count adds 1 to an integer in the lanes of the mask.
func (b *Builder) Count(count Value, m Mask) Value {
	if b.path == AVX512 {
		return b.record(opCount, 0, count, b.Bits(1), Value(m))
	}
	return b.record(opSubInt, 0, count, Value(m))
}

// TableSize is the number of entries that Lookup can choose from.
func (b *Builder) TableSize() int { return 2 * b.path.Width() }

// FitsTable reports whether Lookup can return x: the lower half of its bits must be 0.
func FitsTable(x float64) bool { return uint32(math.Float64bits(x)) == 0 }

// Lookup returns table[index], for an integer index modulo TableSize. Entry 0
// must be 0: one permutation of half-words takes every upper half from the
// table and every lower half from that entry.
func (b *Builder) Lookup(table []float64, index Value) Value {
	var words [8]uint64
	for i, x := range table {
		words[i/2] |= math.Float64bits(x) >> 32 << (32 * (i % 2))
	}
	return b.record(opPermute, 0, b.ShiftLeft(index, 32), b.vector(words))
}
