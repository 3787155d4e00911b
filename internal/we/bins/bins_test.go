package bins

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sort"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var inf = math.Inf(1)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func grid(edges ...[]float64) *Rectilinear { return must(NewRectilinear(edges)) }

func wholeNumbers(n int) []float64 {
	numbers := make([]float64, n)
	for i := range numbers {
		numbers[i] = float64(i)
	}
	return numbers
}

func TestRectilinearEqualsPlainSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		special := rapid.SampledFrom([]float32{float32(inf), float32(-inf), 0})
		values := rapid.OneOf(rapid.Float32(), rapid.Float32Range(-3, 3), special)
		edges := rapid.SliceOfNDistinct(values, 2, 60, func(x float32) float32 { return x + 0 }).Draw(t, "edges")
		slices.Sort(edges)
		m := grid(widen(edges))
		points := rapid.SliceOf(values).Draw(t, "points")
		for _, edge := range edges {
			points = append(points, edge, math.Nextafter32(edge, float32(inf)), math.Nextafter32(edge, float32(-inf)))
		}
		for _, x := range points {
			want := sort.Search(len(edges), func(i int) bool { return edges[i] > x }) - 1
			got, err := Of(m, []float64{float64(x)})
			if outside := want < 0 || want == m.Len(); outside != (err != nil) || !outside && got != want {
				t.Fatalf("%v is in bin %d, not %d (%v)", x, want, got, err)
			}
		}
	})
}

func TestAPointWithoutABinIsNamed(t *testing.T) {
	mab := must(NewMAB(MABOptions{Bins: []int{3}}))
	nested := must(NewRecursive(grid([]float64{0, 5, 10}), []Child{{grid([]float64{5, 6, 7}), []float64{6}}}))
	for _, c := range []struct {
		mapper Mapper
		x      float64
		want   string
	}{
		{grid([]float64{0, 10}), 10, "coordinate 1 is 10, outside the bins, which cover [0, 10)"},
		{grid([]float64{-inf, inf}), math.NaN(), "is NaN"},
		{nested, 8, "cover [5, 7)"},
		{mab, math.NaN(), "is NaN"},
		{must(NewVoronoi([][]float64{{0}})), inf, "is inf"},
	} {
		err := c.mapper.Assign(make([]int32, 3), Points{Coords: []float64{1, 0, 6, 0, c.x}, Stride: 2})
		var outside *OutsideError
		if !errors.As(err, &outside) || outside.Point != 2 || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%T: got %#v, want point 2 and %q", c.mapper, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	wide := wholeNumbers(300)
	one := grid([]float64{0, 1})
	for want, err := range map[string]error{
		"must rise, but 1 follows 2":  failure(NewRectilinear([][]float64{{0, 2, 1}})),
		"one number in single":        failure(NewRectilinear([][]float64{{1 << 24, 1<<24 + 1}})),
		"at least two":                failure(NewRectilinear([][]float64{{0}})),
		"limit of 65535 bins":         failure(NewRectilinear([][]float64{wide, wide})),
		"65535":                       failure(NewMAB(MABOptions{Bins: []int{1 << 30, 1 << 30, 1 << 30}})),
		"direction 2":                 failure(NewMAB(MABOptions{Bins: []int{2}, Direction: []int{2}})),
		"the same point":              failure(NewVoronoi([][]float64{{0, 1}, {math.Copysign(0, -1), 1}})),
		"no bin to replace at [2]":    failure(NewRecursive(one, []Child{{one, []float64{2}}})),
		"limit of 32 deep":            failure(NewRecursive(one, slices.Repeat([]Child{{one, []float64{0}}}, 40))),
		"has 1 coordinates, but the ": failure(Of(grid(wide[:2], wide[:2]), []float64{0})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestVoronoiGrowsAtTheFarthestPoint(t *testing.T) {
	points := Points{Coords: []float64{1, 0, 3, 4, -4, 3, 0, 0}, Stride: 2}
	v := must(NewVoronoi([][]float64{{0, 0}}))
	for range 5 {
		v = must(v.Grow(points, 4))
	}
	if got, want := v.Centres(), [][]float64{{0, 0}, {3, 4}, {-4, 3}, {1, 0}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func nestedMAB() *Recursive {
	mab := must(NewMAB(MABOptions{Bins: []int{2}, Direction: []int{1}, Bottleneck: true}))
	return must(NewRecursive(grid([]float64{-inf, 0.5, 9, inf}), []Child{{mab, []float64{1}}}))
}

func TestLabelsFollowTheNumbering(t *testing.T) {
	m := nestedMAB()
	for bin, want := range []string{
		"[-inf, 0.5)", "[9, inf)", "MAB even bin 0", "MAB even bin 1",
		"MAB maximum of dimension 1", "MAB forward bottleneck of dimension 1",
	} {
		if got := m.Label(bin); got != want || BinMoves(m, bin) != (bin >= 2) {
			t.Errorf("bin %d is %q, want %q; it moves: %v", bin, got, want, BinMoves(m, bin))
		}
	}
}

func BenchmarkAssign(b *testing.B) {
	points := Points{Coords: make([]float64, 100_000), Weights: make([]float64, 100_000), Stride: 1}
	for i := range points.Coords {
		points.Coords[i], points.Weights[i] = float64(rand.IntN(800)), rand.Float64()
	}
	out := make([]int32, len(points.Coords))
	mappers := map[string]Mapper{"rectilinear": grid(append(wholeNumbers(801), inf)), "nested MAB": nestedMAB()}
	for name, m := range mappers {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := m.Assign(out, points); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(out)), "ns/point")
		})
	}
}
