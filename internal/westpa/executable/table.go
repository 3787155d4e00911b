package executable

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// table is a text file of numbers as numpy.loadtxt reads it: rows of equal
// length, separated by white space, with # comments.
type table struct {
	rows, columns int
	values        []float64
}

func parseTable(name string, data []byte) (table, error) {
	if bytes.HasPrefix(data, []byte(npyMagic)) {
		return table{}, &textfile.Error{
			File: name, Cause: "it is a .npy file", Remedy: "return text, or give an auxiliary dataset loader: npy_loader",
		}
	}
	text, err := textfile.Decode(name, data)
	if err != nil {
		return table{}, err
	}
	var t table
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		before := len(t.values)
		for word := range strings.FieldsSeq(line) {
			value, err := parseNumber(word)
			if err != nil {
				return table{}, &textfile.Error{File: name, Line: number, Cause: err.Error()}
			}
			t.values = append(t.values, value)
		}
		columns := len(t.values) - before
		if columns == 0 {
			continue
		} else if t.rows > 0 && columns != t.columns {
			return table{}, &textfile.Error{
				File: name, Line: number,
				Cause: fmt.Sprintf("this row has %d numbers, and those before it have %d", columns, t.columns),
			}
		}
		t.rows, t.columns = t.rows+1, columns
	}
	if t.rows == 0 {
		return table{}, &textfile.Error{File: name, Cause: "it holds no numbers"}
	}
	return t, nil
}

func parseNumber(word string) (float64, error) {
	if unsigned := strings.TrimLeft(word, "+-"); strings.EqualFold(unsigned, "nan") {
		return math.NaN(), nil // C prints -nan
	}
	value, err := strconv.ParseFloat(word, 64)
	switch {
	case strings.Contains(word, "_"): // Go reads 1_0 as 10, and numpy does not
	case err == nil || errors.Is(err, strconv.ErrRange):
		return value, nil
	case strings.ContainsAny(word, ",;"):
		return 0, fmt.Errorf("%.40q is not a number; separate numbers by spaces, and write decimals with a point (LC_ALL=C)",
			word)
	}
	return 0, fmt.Errorf("%.40q is not a number; start other lines with #", word)
}

// parsePcoord takes points rows of dims numbers, or all of them in one row or column.
func parsePcoord(name string, data []byte, points, dims int, dtype westcfg.Dtype) ([]float64, error) {
	t, err := parseTable(name, data)
	if err != nil {
		return nil, err
	}
	if flat := t.rows == 1 || t.columns == 1; len(t.values) != points*dims || !flat && t.columns != dims {
		remedy := "pcoord_len counts the starting point, and pcoord_ndim the columns"
		if points == 1 {
			remedy = "return one point of pcoord_ndim numbers"
		}
		return nil, &textfile.Error{File: name, Remedy: remedy,
			Cause: fmt.Sprintf("it has %d×%d numbers (rows × columns), and %d×%d are needed", t.rows, t.columns, points, dims)}
	}
	whole := !strings.HasPrefix(string(dtype), "float")
	if at := slices.IndexFunc(t.values, func(x float64) bool { return whole && x != math.Trunc(x) }); at >= 0 {
		return nil, &textfile.Error{
			File: name, Cause: fmt.Sprintf("point %d is %v, and pcoord_dtype is %s", at/dims, t.values[at], dtype),
		}
	}
	if err := roundPcoord(t.values, dims, dtype); err != nil {
		return nil, &textfile.Error{File: name, Cause: err.Error()}
	}
	return t.values, nil
}

// roundPcoord gives a coordinate its type, and refuses one that could not be binned.
func roundPcoord(values []float64, dims int, dtype westcfg.Dtype) error {
	dtype.Round(values)
	for i, x := range values {
		// No bin holds +Inf, so a segment that ended there could never be resampled.
		if math.IsNaN(x) || math.IsInf(x, 1) && i >= len(values)-dims {
			return fmt.Errorf("point %d is %v as %s", i/dims, x, dtype)
		}
	}
	return nil
}

// parseAuxText drops axes of length 1, as numpy.loadtxt does.
func parseAuxText(name string, data []byte) (we.Array, error) {
	t, err := parseTable(name, data)
	array := we.Array{Dtype: "<f8", Data: make([]byte, 0, 8*len(t.values))}
	for _, length := range []int{t.rows, t.columns} {
		if length > 1 {
			array.Shape = append(array.Shape, length)
		}
	}
	for _, value := range t.values {
		array.Data = binary.LittleEndian.AppendUint64(array.Data, math.Float64bits(value))
	}
	return array, err
}
