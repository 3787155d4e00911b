package pickle_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

type mapperCase struct {
	Spec         string
	Starts, Ends [][]float64
	Weights      []float64
	Moves        bool
	Pickle       []byte
	mapper       bins.Mapper
}

type assignments struct {
	Len                 int
	Starts, Ends, Plain []int32
}

func (c mapperCase) assign(t *testing.T, m bins.Mapper) assignments {
	t.Helper()
	n, dims := len(c.Ends), len(c.Ends[0])
	a := assignments{m.Len(), make([]int32, n), make([]int32, n), make([]int32, n)}
	plain := bins.Points{Coords: slices.Concat(c.Ends...), Stride: dims}
	ends := plain
	ends.Weights = c.Weights
	placed, err := bins.Place(m, ends)
	if err != nil {
		t.Fatal(err)
	}
	starts := bins.Points{Coords: slices.Concat(c.Starts...), Stride: dims}
	for _, err := range []error{m.Assign(a.Plain, plain), m.Assign(a.Ends, ends), placed.Assign(a.Starts, starts)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return a
}

var specs = []struct {
	dims int
	yaml string
}{
	{1, `{type: RectilinearBinMapper, boundaries: [[-inf, 0.1, 0.3, 1, 2, 2.0000005, 2.000001, 3, 9, 1000, inf]]}`},
	{3, `{type: RectilinearBinMapper, boundaries: [[-9, 2, 4, 99], [-inf, inf], [-inf, 5, inf]]}`},
	{2, `{type: VoronoiBinMapper, centers: [[0, 0], [2, 0], [0, 2], [4, 4], [1.5, 7]]}`},
	{1, `{type: MABBinMapper, nbins: [5]}`},
	{1, `{type: MABBinMapper, nbins: [7], direction: [1]}`},
	{1, `{type: MABBinMapper, nbins: [10], direction: [-1], bottleneck: false}`},
	{2, `{type: MABBinMapper, nbins: [3, 6], direction: [86, 0], pca: false}`},
	{3, `{type: MABBinMapper, nbins: [3, 4, 2], direction: [-1, 0, 1], skip: [0, 1, 0]}`},
	{2, `{type: RecursiveBinMapper,
		base: {type: RectilinearBinMapper, boundaries: [[-inf, 2, 6, inf], [-inf, 4, inf]]}, mappers: [
		{type: MABBinMapper, nbins: [3, 2], at: [7, 0]},
		{type: RectilinearBinMapper, boundaries: [[2, 3, 5, 6], [-inf, 1, 4]], at: [3, 0]},
		{type: MABBinMapper, nbins: [2, 2], direction: [1, -1], replaces_bin_at: [4, 2]}]}`},
	{1, `{type: RecursiveBinMapper, base: {type: RectilinearBinMapper, boundaries: [[-inf, 4, inf]]}, mappers: [
		{type: RecursiveBinMapper, at: [5], base: {type: RectilinearBinMapper, boundaries: [[4, 6, 7, inf]]},
			mappers: [{type: MABBinMapper, nbins: [4], at: [8]}]},
		{type: RectilinearBinMapper, boundaries: [[-inf, 1, 4]], at: [0]},
		{type: RectilinearBinMapper, boundaries: [[4, 5, 6]], at: [4.5]}]}`},
}

// randomCase draws counts, which tie and fall on edges, or reals; and weights
// that are equal, halved as by splitting, or spread beyond the range of float32.
func randomCase(t *testing.T, random *rand.Rand, number int) mapperCase {
	spec := specs[number%len(specs)]
	c := mapperCase{Spec: strings.ReplaceAll(spec.yaml, "\t", " ")}
	path := filepath.Join(t.TempDir(), "bins.yaml")
	if err := os.WriteFile(path, []byte("bins: "+c.Spec), 0o600); err != nil {
		t.Fatal(err)
	}
	var err error
	c.mapper, err = westcfg.ReadBins(path)
	if err != nil {
		t.Fatal(err)
	}
	c.Moves = bins.Moves(c.mapper)
	c.Pickle = pickle.Encode(c.mapper)
	grain := []float64{1, 1, 10, 1e9}[random.IntN(4)]
	point := func() []float64 {
		p := make([]float64, spec.dims)
		for dim := range p {
			p[dim] = math.Round((11*random.Float64()-1)*grain) / grain
		}
		return p
	}
	weighting, scale := random.IntN(5), random.Float64()/100
	for range []int{1, 2, 3, 5, 8, 12, 12, 20, 40, 300}[random.IntN(10)] {
		c.Starts = append(c.Starts, point())
		c.Ends = append(c.Ends, point())
		c.Weights = append(c.Weights, scale*[]float64{
			1, math.Ldexp(1, -random.IntN(3)), math.Ldexp(1, -int(c.Ends[len(c.Ends)-1][0])), random.Float64(),
			math.Pow(10, -80*random.Float64()),
		}[weighting])
	}
	if random.IntN(3) == 0 { // each walker outweighs those beyond it alike, and rounding picks the bottleneck
		ratio, beyond := 1/float64(1+random.IntN(len(c.Ends))), 1e-9*scale
		for i := range c.Ends {
			c.Ends[i][0], c.Weights[i] = 10-float64(i)/32, ratio*beyond
			if i == 0 {
				c.Weights[i], beyond = beyond, 0
			}
			beyond = min(beyond+c.Weights[i], 1)
		}
	}
	return c
}

func compareWithWESTPA(t *testing.T, count int) {
	random := rand.New(rand.NewPCG(1, uint64(count)))
	var cases []mapperCase
	for number := range count {
		cases = append(cases, randomCase(t, random, number))
	}
	dir := t.TempDir()
	data, _ := json.Marshal(map[string]any{"Mappers": cases})
	if err := os.WriteFile(filepath.Join(dir, "cases.json"), data, 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.Peer(t, dir, "python", filepath.Join(testenv.Root(t), "internal", "westpa", "pickle", "testdata", "oracle.py"))
	var answers struct {
		Mappers []struct {
			Theirs, Ours assignments
			Pickles      [][]byte
		}
		Foreign [][]byte
	}
	data, _ = os.ReadFile(filepath.Join(dir, "answers.json"))
	if err := json.Unmarshal(data, &answers); err != nil || len(answers.Mappers) != count {
		t.Fatalf("%d answers, %v", len(answers.Mappers), err)
	}
	for i, answer := range answers.Mappers {
		c := cases[i]
		expect := func(what string, got assignments) {
			if fmt.Sprint(got) != fmt.Sprint(answer.Theirs) {
				t.Errorf("case %d, %s: %s\n got %.400s\nwant %.400s", i, what, c.Spec, fmt.Sprint(got), fmt.Sprint(answer.Theirs))
			}
		}
		expect("our mapper", c.assign(t, c.mapper))
		expect("our pickle in WESTPA", answer.Ours)
		for _, stored := range append(answer.Pickles, c.Pickle) {
			read, err := pickle.Decode(stored)
			if err != nil {
				t.Fatalf("%s: %v\n%q", c.Spec, err, stored)
			}
			expect("the mapper from a pickle", c.assign(t, read))
		}
	}
	for i, name := range []string{"math.hypot", "BinlessMapper"} {
		if _, err := pickle.Decode(answers.Foreign[i]); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("a pickle with %s: %v", name, err)
		}
	}
}

func TestAgreesWithWESTPA(t *testing.T) { compareWithWESTPA(t, 200) }

func TestLiveAgreesWithWESTPA(t *testing.T) {
	testenv.Live(t)
	compareWithWESTPA(t, 3000)
}
