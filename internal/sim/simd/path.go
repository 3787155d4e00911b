package simd

import (
	"fmt"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/cpu"
)

// Path is an instruction set.
type Path int

// The paths, slowest first. On Portable there are no kernels: callers run their plain Go twins.
const (
	Portable Path = iota
	AVX2
	AVX512
)

// Paths lists every path.
var Paths = []Path{Portable, AVX2, AVX512}

func (p Path) String() string { return [...]string{"portable", "AVX2", "AVX-512"}[p] }

// Setting returns the value of GOWEST_SIMD that forces the path.
func (p Path) Setting() string { return [...]string{"off", "avx2", "avx512"}[p] }

// Width returns the number of lanes in a vector.
func (p Path) Width() int { return [...]int{1, 4, 8}[p] }

// Available reports whether this machine can run the path.
func (p Path) Available() bool { return p == Portable || p.suitsCPU() && !Forbidden() }

// Forbidden reports whether the system denies executable memory to a CPU that could run kernels.
var Forbidden = sync.OnceValue(func() bool {
	if !AVX2.suitsCPU() {
		return false
	}
	memory, err := executable([]byte{0})
	if err == nil {
		release(memory)
	}
	return err != nil
})

func (p Path) suitsCPU() bool {
	avx2 := canExecute && cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasPOPCNT
	return p == Portable || p == AVX2 && avx2 || p == AVX512 && avx2 && cpu.X86.HasAVX512F
}

// Choose returns the path that GOWEST_SIMD names, or else the fastest available.
// Where kernels are Forbidden that is always Portable, which gives the same results.
func Choose() (Path, error) {
	setting, best := os.Getenv("GOWEST_SIMD"), Portable
	for _, path := range Paths {
		named := strings.EqualFold(setting, path.Setting())
		switch {
		case named && !path.suitsCPU():
			return best, fmt.Errorf("GOWEST_SIMD=%s, but this CPU lacks %s; unset it, or set it to %s",
				setting, path, best.Setting())
		case named && Forbidden():
			return Portable, nil
		case named:
			return path, nil
		case path.Available():
			best = path
		}
	}
	if setting != "" {
		return best, fmt.Errorf("GOWEST_SIMD=%s is not known; set it to off, avx2 or avx512, or unset it", setting)
	}
	return best, nil
}
