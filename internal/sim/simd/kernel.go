package simd

import (
	"encoding/binary"
	"runtime"
	"unsafe"
)

// Lanes is the number of lanes in a frame: several vectors, so that their steps overlap in the CPU.
const Lanes = 64

// Kernel is executable code. It is safe for concurrent use on separate frames.
type Kernel struct {
	width, rows, spills int
	// memory holds the constants, and the code from entry on.
	memory []byte
	entry  int
}

// call is what the code reads and writes, at the offsets that emitLoop uses.
type call struct {
	lastBlock, spills unsafe.Pointer //  0,  8
	constants         uintptr        // 16
	vectors, occupied int64          // 24, 32
	patience, sweeps  int64          // 40, 48
	running           uint64         // 56
	advanced          int64          // 64
}

// Compile returns the kernel for frames of that many rows. running says which
// lanes a sweep has advanced; a sweep must leave the other lanes as they were.
// It fails where the system forbids executable memory.
func (b *Builder) Compile(rows int, running Mask) (*Kernel, error) {
	a, width := newAllocator(b, running), b.path.Width()
	for _, constant := range b.constants {
		for _, word := range constant[:width] {
			a.code = binary.LittleEndian.AppendUint64(a.code, word)
		}
	}
	entry := len(a.code)
	a.emitLoop(rows, running)
	memory, err := executable(a.code)
	if err != nil {
		return nil, err
	}
	k := &Kernel{width, rows, a.spills, memory, entry}
	runtime.AddCleanup(k, release, memory)
	return k, nil
}

// emitLoop wraps the steps in the loops over vectors and sweeps. rdi points to the call.
func (a *allocator) emitLoop(rows int, running Mask) {
	jumpBack := func(condition byte, to int) {
		a.bytes(0x0f, condition)
		a.int32(to - len(a.code) - 4)
	}
	const notZero, notSign = 0x85, 0x89
	a.bytes(0x48, 0x8b, 0x57, 8)  // mov rdx, spills
	a.bytes(0x48, 0x8b, 0x5f, 16) // mov rbx, constants
	a.bytes(0x4c, 0x8b, 0x4f, 40) // mov r9, patience
	sweep := len(a.code)
	a.bytes(0x48, 0x8b, 0x37)     // mov rsi, lastBlock
	a.bytes(0x48, 0x8b, 0x4f, 24) // mov rcx, vectors
	a.bytes(0x45, 0x31, 0xc0)     // xor r8d, r8d
	vector := len(a.code)
	a.emitAll()
	a.now = &step{}
	if mask := register(a.inRegister(int32(running))); a.path == AVX512 {
		a.vex(maskToInt, 0, 0, mask, 0)
	} else {
		a.vector(signsToInt, 0, 0, mask, 0, 0)
	}
	a.bytes(0x49, 0xc1, 0xe0, byte(a.path.Width())) // shl r8, width
	a.bytes(0x49, 0x09, 0xc0)                       // or r8, rax
	a.bytes(0x48, 0x81, 0xee)                       // sub rsi, the size of a block
	a.int32(8 * rows * a.path.Width())
	a.bytes(0x48, 0xff, 0xc9) // dec rcx
	jumpBack(notZero, vector)
	a.bytes(0xf3, 0x49, 0x0f, 0xb8, 0xc0) // popcnt rax, r8
	a.bytes(0x48, 0x01, 0x47, 64)         // add advanced, rax
	a.bytes(0x48, 0x2b, 0x47, 32)         // sub rax, occupied
	a.bytes(0x48, 0xff, 0x4f, 48)         // dec sweeps
	a.bytes(0x74, 9)                      // jz past the next two instructions
	a.bytes(0x49, 0x01, 0xc1)             // add r9, rax
	jumpBack(notSign, sweep)
	a.bytes(0x4c, 0x89, 0x47, 56) // mov running, r8
	a.bytes(0xc5, 0xf8, 0x77)     // vzeroupper
	a.bytes(0xc3)                 // ret
}

// Frame is one goroutine's lanes. Row r of a lane is Cells[Offsets[lane] + r*Stride].
type Frame struct {
	Cells   []float64
	Offsets [Lanes]int
	Stride  int

	kernel *Kernel
	// spills begins with the shared rows, a vector each.
	spills []float64
}

// NewFrame returns a frame of zeros.
func (k *Kernel) NewFrame() *Frame {
	f := &Frame{Cells: aligned(k.rows * Lanes), Stride: k.width, kernel: k, spills: aligned((k.spills + 1) * k.width)}
	for lane := range f.Offsets {
		f.Offsets[lane] = lane/k.width*k.rows*k.width + lane%k.width
	}
	return f
}

// Share sets a shared row.
func (f *Frame) Share(row int, x float64) {
	vector := f.spills[row*f.Stride:][:f.Stride]
	for i := range vector {
		vector[i] = x
	}
}

// aligned returns floats that start on a cache line.
func aligned(count int) []float64 {
	floats := make([]float64, count+8)
	return floats[-uintptr(unsafe.Pointer(&floats[0]))%64/8:][:count]
}

// Progress is what a run of sweeps did.
type Progress struct {
	// Running has a bit for each lane that the last sweep advanced.
	Running uint64
	// Advanced sums the lanes advanced over all Sweeps.
	Advanced, Sweeps int64
}

// Run sweeps the first lanes of the frame, at least once and at most sweeps
// times, until more than patience steps have been wasted on stopped lanes. The
// rest of the last vector is swept too, and must be stopped.
func (f *Frame) Run(lanes, patience, sweeps int) Progress {
	k := f.kernel
	c := call{
		lastBlock: unsafe.Pointer(&f.Cells[f.Offsets[(lanes-1)&-k.width]]), spills: unsafe.Pointer(&f.spills[0]),
		constants: uintptr(unsafe.Pointer(&k.memory[0])),
		vectors:   int64(uint32(lanes+k.width-1) / uint32(k.width)), occupied: int64(lanes),
		patience: int64(patience), sweeps: int64(sweeps),
	}
	enter(&k.memory[k.entry], &c)
	runtime.KeepAlive(k)
	return Progress{c.running, c.advanced, int64(sweeps) - c.sweeps}
}
