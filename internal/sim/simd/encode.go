package simd

import "encoding/binary"

// The x86 encodings follow volume 2 of Intel's Software Developer's Manual.

type opcode uint8

const (
	opConstant opcode = iota
	opLoad
	opShared
	opStore
	opAdd
	opSub
	opMul
	opDiv
	opFMA
	opSqrt
	opRound
	opAddInt
	opSubInt
	opAnd
	opOr
	opXor
	opTernary
	opShiftLeft
	opShiftRight
	opRotateLeft
	opCompare
	opMaskAnd
	opMaskOr
	opSelect
	opCount
	opPermute
)

// form is an instruction's fixed bytes. All have the prefix 66, but for those on mask registers.
type form struct {
	table, code byte // table 1 is 0F, 2 is 0F38, 3 is 0F3A
	// wide is the W bit under VEX and under EVEX.
	wideVEX, wideEVEX byte
	immediate         bool
	// extension, for shifts, takes the place of a register.
	extension   int
	commutative bool
}

var forms = [...]form{
	opLoad:       {table: 1, code: 0x10, wideEVEX: 1},
	opStore:      {table: 1, code: 0x11, wideEVEX: 1},
	opAdd:        {table: 1, code: 0x58, wideEVEX: 1, commutative: true},
	opSub:        {table: 1, code: 0x5c, wideEVEX: 1},
	opMul:        {table: 1, code: 0x59, wideEVEX: 1, commutative: true},
	opDiv:        {table: 1, code: 0x5e, wideEVEX: 1},
	opSqrt:       {table: 1, code: 0x51, wideEVEX: 1},
	opRound:      {table: 3, code: 0x09, wideEVEX: 1, immediate: true},
	opAddInt:     {table: 1, code: 0xd4, wideEVEX: 1, commutative: true},
	opSubInt:     {table: 1, code: 0xfb, wideEVEX: 1},
	opAnd:        {table: 1, code: 0xdb, wideEVEX: 1, commutative: true},
	opOr:         {table: 1, code: 0xeb, wideEVEX: 1, commutative: true},
	opXor:        {table: 1, code: 0xef, wideEVEX: 1, commutative: true},
	opTernary:    {table: 3, code: 0x25, wideEVEX: 1, immediate: true},
	opShiftLeft:  {table: 1, code: 0x73, wideEVEX: 1, immediate: true, extension: 6},
	opShiftRight: {table: 1, code: 0x73, wideEVEX: 1, immediate: true, extension: 2},
	opRotateLeft: {table: 1, code: 0x72, wideEVEX: 1, immediate: true, extension: 1},
	opCompare:    {table: 1, code: 0xc2, wideEVEX: 1, immediate: true},
	opMaskAnd:    {table: 1, code: 0x41},
	opMaskOr:     {table: 1, code: 0x45},
	opSelect:     {table: 2, code: 0x65, wideEVEX: 1},
	opPermute:    {table: 2, code: 0x36},
}

var (
	fma132     = form{table: 2, code: 0x98, wideVEX: 1, wideEVEX: 1} // to = to × last + middle
	fma213     = form{table: 2, code: 0xa8, wideVEX: 1, wideEVEX: 1} // to = to × middle + last
	fma231     = form{table: 2, code: 0xb8, wideVEX: 1, wideEVEX: 1} // to = middle × last + to
	blendVEX   = form{table: 3, code: 0x4b, immediate: true}
	signsToInt = form{table: 1, code: 0x50}
	maskLoad   = form{table: 1, code: 0x90}
	maskStore  = form{table: 1, code: 0x91}
	maskToInt  = form{table: 1, code: 0x93}
)

// operand is a register, or memory at an offset from a base register.
type operand struct {
	number   int
	inMemory bool
	offset   int32
}

// The base registers, chosen among those that need no special encoding.
const (
	spillBase    = 2 // rdx
	constantBase = 3 // rbx
	blockBase    = 6 // rsi
)

func register(number int) operand { return operand{number: number} }

type assembler struct {
	path Path
	code []byte
}

func (a *assembler) bytes(code ...byte) { a.code = append(a.code, code...) }

func (a *assembler) int32(x int) { a.code = binary.LittleEndian.AppendUint32(a.code, uint32(int32(x))) }

// inverted returns the complement of one bit of a register's number.
func inverted(number, bit int) byte { return byte(^number >> bit & 1) }

// vector emits a full-width instruction. Under AVX-512, mask is a register k1 to k7, or 0 for all lanes.
func (a *assembler) vector(f form, first, middle int, last operand, mask int, immediate byte) {
	if a.path == AVX512 {
		a.bytes(0x62,
			inverted(first, 3)<<7|inverted(last.number, 4)<<6|inverted(last.number, 3)<<5|inverted(first, 4)<<4|f.table,
			f.wideEVEX<<7|byte(^middle&15)<<3|1<<2|1,
			2<<5|inverted(middle, 4)<<3|byte(mask))
		a.operands(f, first, last)
	} else {
		a.vex(f, first, middle, last, 1<<2|1)
	}
	if f.immediate {
		a.bytes(immediate)
	}
}

// vex emits an instruction whose length and prefix are the low three bits given.
func (a *assembler) vex(f form, first, middle int, last operand, lengthAndPrefix byte) {
	a.bytes(0xc4, inverted(first, 3)<<7|1<<6|inverted(last.number, 3)<<5|f.table,
		f.wideVEX<<7|byte(^middle&15)<<3|lengthAndPrefix)
	a.operands(f, first, last)
}

func (a *assembler) operands(f form, first int, last operand) {
	registers := byte(first&7)<<3 | byte(last.number&7)
	if last.inMemory {
		a.bytes(f.code, 0x80|registers)
		a.int32(int(last.offset))
	} else {
		a.bytes(f.code, 0xc0|registers)
	}
}
