package pickle

import (
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestRefusals(t *testing.T) {
	for data, want := range map[string]string{
		"cposix\ngetcwd\n)R.": "posix.getcwd needs Python",
		"":                    "the pickle is damaged",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	mab := must(bins.NewMAB(bins.MABOptions{Bins: []int{2}, Direction: []int{1}, Bottleneck: true}))
	base := must(bins.NewRectilinear([][]float64{{math.Inf(-1), 0.5, 9, math.Inf(1)}}))
	f.Add(Encode(must(bins.NewRecursive(base, []bins.Child{{Mapper: mab, At: []float64{1}}}))))
	f.Add(Encode(must(bins.NewRectilinear([][]float64{{0, 1}, {2, 3, 4}}))))
	f.Add(Encode(must(bins.NewVoronoi([][]float64{{0}, {1}}))))
	f.Add([]byte("\x80\x04cwestpa.x\nRectilinearBinMapper\n)\x81}\x8c\x0b_boundaries]" +
		"cnumpy\n_frombuffer\n(C\x02\x01\x02cnumpy\ndtype\n\x8c\x02u1\x85R" +
		"K\x03\x8c\x01|\x86bK\x02\x85\x8c\x01CtRasb."))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Decode(data)
		if err != nil {
			return
		}
		if again, err := Decode(Encode(m)); err != nil || again.Len() != m.Len() || again.Label(0) != m.Label(0) {
			t.Errorf("the mapper does not survive pickling: %v", err)
		}
	})
}
