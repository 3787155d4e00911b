package simd

import (
	"math"
	"slices"
)

// allocator emits the steps in order, giving out registers as it goes. When they
// run out it evicts the value whose next use is farthest (Belady's rule).
// Constants and rows are used from memory where an instruction allows it.
type allocator struct {
	assembler
	steps []step
	// By value: the steps yet to use it, its register, and a copy in memory.
	uses     [][]int32
	register []int
	home     []operand
	// vectors and masks have the value in each register.
	vectors, masks []int32
	spills         int
	now            *step
}

// pinned marks a register that the current step has claimed, or that is never given out.
const pinned = -2

func newAllocator(b *Builder, result Mask) *allocator {
	a := &allocator{
		assembler: assembler{path: b.path}, steps: b.steps, spills: b.shared,
		uses: make([][]int32, len(b.steps)), register: slices.Repeat([]int{none}, len(b.steps)),
		home:    make([]operand, len(b.steps)),
		vectors: slices.Repeat([]int32{none}, 4*b.path.Width()), masks: slices.Repeat([]int32{none}, 8),
	}
	a.masks[0] = pinned
	a.uses[result] = []int32{int32(len(b.steps))}
	for i := len(b.steps) - 1; i >= 0; i-- {
		for _, arg := range b.steps[i].args {
			if arg != none && a.isNeeded(i) {
				a.uses[arg] = slices.Insert(a.uses[arg], 0, int32(i))
			}
		}
	}
	return a
}

func (a *allocator) isNeeded(i int) bool { return a.steps[i].op == opStore || len(a.uses[i]) > 0 }

func (a *allocator) memory(base int, index int32) operand {
	return operand{base, true, index * int32(8*a.path.Width())}
}

func (a *allocator) isMask(value int32) bool {
	op := a.steps[value].op
	return a.path == AVX512 && (op == opCompare || op == opMaskAnd || op == opMaskOr)
}

func (a *allocator) fileOf(value int32) []int32 {
	if a.isMask(value) {
		return a.masks
	}
	return a.vectors
}

// claim frees a register of the kind that value needs, sparing the current step's arguments.
func (a *allocator) claim(value int32) int {
	file := a.fileOf(value)
	if free := slices.Index(file, none); free >= 0 {
		return free
	}
	victim, farthest := 0, int32(math.MinInt32)
	for number, held := range file {
		if held != pinned && !slices.Contains(a.now.args[:], held) && a.uses[held][0] > farthest {
			victim, farthest = number, a.uses[held][0]
		}
	}
	held := file[victim]
	if !a.home[held].inMemory {
		a.home[held] = a.memory(spillBase, int32(a.spills))
		a.spills++
		if a.isMask(held) {
			a.vex(maskStore, victim, 0, a.home[held], 0)
		} else {
			a.vector(forms[opStore], victim, 0, a.home[held], 0, 0)
		}
	}
	a.register[held], file[victim] = none, none
	return victim
}

func (a *allocator) place(value int32, number int) int {
	a.register[value], a.fileOf(value)[number] = number, value
	return number
}

// inRegister brings a value into a register. No value is register 0, which is also "no mask".
func (a *allocator) inRegister(value int32) int {
	switch {
	case value == none:
		return 0
	case a.register[value] != none:
	case a.isMask(value):
		a.vex(maskLoad, a.place(value, a.claim(value)), 0, a.home[value], 0)
	default:
		a.vector(forms[opLoad], a.place(value, a.claim(value)), 0, a.home[value], 0, 0)
	}
	return a.register[value]
}

func (a *allocator) wherever(value int32) operand {
	if a.register[value] != none {
		return register(a.register[value])
	}
	return a.home[value]
}

// diesAt reports whether step i is the last to use a value that is in a register.
func (a *allocator) diesAt(value, i int32) bool {
	return a.register[value] != none && a.uses[value][len(a.uses[value])-1] == i
}

// retire notes that the current step has read its arguments.
func (a *allocator) retire() {
	for _, arg := range a.now.args {
		if arg == none {
			continue
		}
		a.uses[arg] = a.uses[arg][1:]
		if len(a.uses[arg]) == 0 && a.register[arg] != none {
			a.fileOf(arg)[a.register[arg]], a.register[arg] = none, none
		}
	}
}

// result gives step i a register, which may be one that an argument has just left.
func (a *allocator) result(i int32) int {
	a.retire()
	return a.place(i, a.claim(i))
}

// overwritable returns a register that holds value and that step i may destroy.
func (a *allocator) overwritable(value, i int32) int {
	if a.diesAt(value, i) {
		return a.register[value]
	}
	number := a.claim(i)
	a.vectors[number] = pinned
	a.vector(forms[opLoad], number, 0, a.wherever(value), 0, 0)
	return number
}

func (a *allocator) emitAll() {
	for i := range a.steps {
		a.now = &a.steps[i]
		if a.isNeeded(i) {
			a.emit(int32(i))
		}
	}
}

func (a *allocator) emit(i int32) {
	s := a.now
	f, x, y, z, immediate := forms[s.op], s.args[0], s.args[1], s.args[2], byte(s.detail)
	switch s.op {
	case opConstant:
		a.home[i] = a.memory(constantBase, s.detail)
	case opLoad:
		a.home[i] = a.memory(blockBase, s.detail)
	case opShared:
		a.home[i] = a.memory(spillBase, s.detail)
	case opStore:
		a.vector(f, a.inRegister(x), 0, a.memory(blockBase, s.detail), a.inRegister(z), 0)
		a.retire()
	case opShiftLeft, opShiftRight, opRotateLeft:
		from := a.inRegister(x)
		a.vector(f, f.extension, a.result(i), register(from), 0, immediate)
	case opMaskAnd, opMaskOr:
		middle, last := a.inRegister(x), a.inRegister(y)
		a.vex(f, a.result(i), middle, register(last), 1<<2)
	case opFMA, opTernary:
		a.emitInPlace(i)
	case opCount:
		mask, from := a.inRegister(z), a.inRegister(x)
		to := a.overwritable(x, i)
		a.vector(forms[opAddInt], to, from, a.wherever(y), mask, 0)
		a.retire()
		a.place(i, to)
	default:
		if f.commutative && a.register[x] == none {
			x, y = y, x
		}
		middle, mask := a.inRegister(x), a.inRegister(z)
		last := a.wherever(y)
		if s.op == opSelect && a.path == AVX2 {
			f, immediate = blendVEX, byte(mask<<4)
		}
		a.vector(f, a.result(i), middle, last, mask, immediate)
	}
}

// emitInPlace emits an instruction of three arguments that overwrites one of them.
func (a *allocator) emitInPlace(i int32) {
	x, y, z := a.now.args[0], a.now.args[1], a.now.args[2]
	if !a.diesAt(x, i) && (a.diesAt(y, i) || a.register[x] != none) {
		x, y = y, x
	}
	f := fma213
	switch {
	case a.now.op == opTernary:
		f = forms[opTernary]
	case a.diesAt(z, i):
		f, x, z = fma231, z, x
		if a.register[y] == none {
			y, z = z, y
		}
	case a.register[y] == none && a.register[z] != none:
		f, y, z = fma132, z, y
	}
	middle := a.inRegister(y)
	to := a.overwritable(x, i)
	a.vector(f, to, middle, a.wherever(z), 0, byte(a.now.detail))
	a.retire()
	a.place(i, to)
}
