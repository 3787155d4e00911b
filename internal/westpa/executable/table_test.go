package executable

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

func TestPcoordsAsPeopleSaveThem(t *testing.T) {
	want := []float64{0.001, -2, 3, 4.5, 50, 6}
	for _, clean := range []string{
		"# distance in Å\n1e-3 -2\n3 4.5\n50 6\n",
		"1E-03\t-2.\n  +3 \t 4.50 # midway\n5.0e+01 6\n",
		".001 -2 3 4.5 50 6\n",
		"0.001\n-2\n3\n4.5\n50\n6\n",
	} {
		for way, data := range testenv.Savings(clean) {
			if got, err := parsePcoord("file", data, 3, 2, westcfg.Float64); err != nil || !slices.Equal(got, want) {
				t.Errorf("%q, %s: got %v, %v", clean, way, got, err)
			}
		}
	}
}

func TestBadPcoords(t *testing.T) {
	for text, cause := range map[string]string{
		"1 2 3\n4 5 6\n":       "2×3 numbers (rows × columns), and 3×2 are needed",
		"1 2\n3\n4 5 6\n":      "file:2: this row has 1 numbers",
		"1,5 2\n3 4\n5 6\n":    "write decimals with a point",
		"@ title\n1 2 3 4 5 6": `file:1: "@" is not a number`,
		"1 2 3 4 5 1e39":       "point 2 is +Inf as float32",
		"1 2 3 4 5 1_0":        "not a number",
		"# nothing\n":          "no numbers",
		npyMagic + "\x01\x00":  ".npy",
	} {
		_, err := parsePcoord("file", []byte(text), 3, 2, westcfg.Float32)
		wantError(t, err, cause)
	}
	_, err := parsePcoord("file", []byte("2.0 2.5"), 2, 1, "int32")
	wantError(t, err, "point 1 is 2.5")
}

// TestArraysEqualNumpys has numpy write each array, and its bytes in little-endian, row-major order.
func TestArraysEqualNumpys(t *testing.T) {
	dir := t.TempDir()
	shapes := testenv.Peer(t, dir, "python", "-c", `
import numpy as np
from numpy.lib.format import write_array
cube = np.arange(24).reshape(2, 3, 4)
arrays = [cube.astype(t) for t in "f2 f4 >f8 i1 >i2 u4 i8 bool".split()]
arrays += [np.asfortranarray(cube), np.array(2.5), cube[0, 0, :1]]
for i, text in enumerate(["7", "1 2 3", "1\n2\n", "1 nan\n-inf 4\n5 6"], len(arrays)):
    open(f"{i}.in", "w").write(text)
    arrays.append(np.loadtxt(f"{i}.in"))
for i, a in enumerate(arrays):
    if i < 11:
        with open(f"{i}.in", "wb") as file:
            write_array(file, a, version=(i % 3 + 1, 0))
    a = a.astype(a.dtype.newbyteorder("<"), order="C")
    open(f"{i}.out", "wb").write(np.nan_to_num(a, posinf=np.inf, neginf=-np.inf).tobytes())
    print("<" + a.dtype.str[1:].replace("b", "u"), str(list(a.shape)).replace(",", ""))`)
	got := ""
	for i := range 15 {
		data, err := os.ReadFile(filepath.Join(dir, fmt.Sprint(i, ".in")))
		must(t, err)
		parse := parseNPY
		if i >= 11 {
			parse = parseAuxText
		}
		array, err := parse("file", data)
		must(t, err)
		got += fmt.Sprintln(array.Dtype, array.Shape)
		nan := binary.LittleEndian.AppendUint64(nil, math.Float64bits(math.NaN()))
		want, _ := os.ReadFile(filepath.Join(dir, fmt.Sprint(i, ".out")))
		if !bytes.Equal(bytes.Replace(array.Data, nan, make([]byte, 8), 1), want) {
			t.Errorf("array %d: got %v, want %v", i, array.Data, want)
		}
	}
	if got != shapes {
		t.Errorf("got\n%swant\n%s", got, shapes)
	}
}

func npyFile(descr, shape string, size int) []byte {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': True, 'shape': %s, }\n", descr, shape)
	return append(fmt.Appendf(nil, "%s\x01\x00%c\x00%s", npyMagic, len(header), header), make([]byte, size)...)
}

var badNPY = map[string][]byte{
	"not a real number": npyFile("'|O'", "(1,)", 8),
	"its type":          npyFile("[('a', '<f8')]", "(1,)", 8),
	"cut short":         npyFile("'<f8'", "(4294967296, 4294967296)", 8),
	"empty":             npyFile("'<f8'", "(0, 3)", 0),
	"damaged":           npyFile("'<f8'", "(-1,)", 8),
	"not a .npy file":   []byte("1 2 3"),
}

func TestBadNPY(t *testing.T) {
	for cause, data := range badNPY {
		_, err := parseNPY("file", data)
		wantError(t, err, cause)
	}
}

func FuzzNPY(f *testing.F) {
	f.Add(npyFile("'>i2'", "(2, 3)", 12))
	for _, data := range badNPY {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		array, err := parseNPY("file", bytes.Clone(data))
		if err == nil && len(array.Data) != product(array.Shape)*int(array.Dtype[2]-'0') {
			t.Errorf("%d bytes for %s %v", len(array.Data), array.Dtype, array.Shape)
		}
	})
}

func FuzzReturnedText(f *testing.F) {
	for _, data := range testenv.Savings("# c\n1e-3 -inf\n3 4\n") {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		values, err := parsePcoord("file", data, 2, 2, westcfg.Float32)
		if err == nil && (len(values) != 4 || slices.ContainsFunc(values, math.IsNaN)) {
			t.Errorf("accepted %v", values)
		}
		if array, err := parseAuxText("file", data); err == nil && len(array.Data) != 8*product(array.Shape) {
			t.Errorf("%d bytes for %v", len(array.Data), array.Shape)
		}
	})
}
