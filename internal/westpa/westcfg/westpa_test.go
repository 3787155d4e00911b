package westcfg

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/we/bins"
)

type builtSystem struct {
	Dims, Points int
	Dtype        Dtype
	Counts       []int
	Bins         []int32
	Seconds      float64
}

// probe spreads points of two coordinates over the bins, with many on edges.
func probe(m bins.Mapper) (points [][]float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for len(points) < 600 {
		scale := []float64{4, 30, 400}[random.IntN(3)]
		point := make([]float64, 2)
		for dim := range point {
			point[dim] = float64(int(10*scale*(2*random.Float64()-1))) / 10
		}
		if _, err := bins.Of(m, point); err == nil {
			points = append(points, point)
		}
	}
	return points
}

func build(t *testing.T, c *Config, points [][]float64) builtSystem {
	ends := bins.Points{Coords: slices.Concat(points...), Stride: 2}
	for i := range points {
		ends.Weights = append(ends.Weights, 1/float64(i+1))
	}
	built := builtSystem{c.System.Dims, c.System.Points, c.System.Dtype, c.System.TargetCounts,
		make([]int32, len(points)), c.Propagation.MaxWallclock.Seconds()}
	if err := c.System.Bins.Assign(built.Bins, ends); err != nil {
		t.Fatal(err)
	}
	return built
}

func describeScalar(t *testing.T, text string) string {
	document, err := parseYAML("", "key: "+text)
	if err != nil {
		t.Fatal(err)
	}
	v := (&Config{lines: map[string]int{}}).valueAt("key", 1, document.Content[1])
	kind := map[reflect.Type]string{
		nil: "NoneType", reflect.TypeFor[bool](): "bool", reflect.TypeFor[*big.Int](): "int",
		reflect.TypeFor[float64](): "float", reflect.TypeFor[string](): "str",
	}
	return kind[reflect.TypeOf(v.scalar())] + " " + v.pythonString()
}

func TestAgreesWithWESTPA(t *testing.T) {
	t.Setenv("SOME_DIR", "/a b")
	var asked struct {
		Configs, Scalars, Templates []string
		Points                      [][][]float64
	}
	asked.Scalars = strings.Fields(`1 -1 +1 0 010 08 0x1F 0b101 0o7 1_000 1e3 1E-03 1.0e3 1.0e-3 1.e+3 1. .5 -.5 -0.5 .
		.e+1 1.5.2 inf -inf .inf -.INF .nan
		24:00:00 10:00 1:00:00:00 00:30:00 1:60 1:30.5 yes No off ON y n tRue null ~ None '1'
		"no" 123456789012345678901234567890 1.0e+16 0.00001 1,5`)
	asked.Templates = []string{"{n_iter:06d}/{minus:04d}/{n_iter}", "$SOME_DIR/../x//{label}/", "~/$UNSET_NAME/$/{{a}}",
		"${{SOME_DIR}}x", "~root/x", "{n_iter:0>5}{n_iter:<4d}|{label:_^9s}{label:.2}",
		"{weight}_{weight:.2e}_{weight:10.6f}_{n_iter:+x}_{n_iter:.1f}_{label!s}"}
	var want []builtSystem
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "westcfg"), "*.cfg"))
	needsPython := func(path string) bool { return strings.HasPrefix(filepath.Base(path), "python-") }
	for _, path := range slices.DeleteFunc(paths, needsPython) {
		c, err := Load(path)
		if err != nil || len(c.Warnings) > 0 {
			t.Fatalf("%v; config %+v", err, c)
		}
		points := probe(c.System.Bins)
		asked.Configs = append(asked.Configs, path)
		asked.Points = append(asked.Points, points)
		want = append(want, build(t, c, points))
	}

	dir := t.TempDir()
	data, _ := json.Marshal(asked)
	write(t, dir, "questions.json", data)
	oracle := filepath.Join(testenv.Root(t), "internal", "westpa", "westcfg", "testdata", "oracle.py")
	testenv.Peer(t, dir, "python", oracle)
	var answers struct {
		Systems        []builtSystem
		Scalars, Paths []string
	}
	data, _ = os.ReadFile(filepath.Join(dir, "answers.json"))
	if err := json.Unmarshal(data, &answers); err != nil || len(answers.Systems) < 7 {
		t.Fatalf("%d configurations, %v", len(answers.Systems), err)
	}
	for i, path := range asked.Configs {
		if !reflect.DeepEqual(want[i], answers.Systems[i]) {
			t.Errorf("%s:\n  ours %v\nWESTPA %v", path, want[i], answers.Systems[i])
		}
	}
	for i, text := range asked.Scalars {
		if got := describeScalar(t, text); got != answers.Scalars[i] {
			t.Errorf("%s is %s, but to PyYAML %s", text, got, answers.Scalars[i])
		}
	}
	for i, text := range asked.Templates {
		template, err := ParseTemplate(text, "")
		got, _ := template.Expand(Fields{"n_iter": 42, "minus": int64(-7), "weight": 0.000125, "label": "état"})
		if got != answers.Paths[i] {
			t.Errorf("%s gives %q (%v), but in WESTPA %q", text, got, err, answers.Paths[i])
		}
	}
}

func TestTutorialsThatNeedPythonNameItsUses(t *testing.T) {
	for name, wants := range map[string][]string{
		"python-binless.cfg": {":22: system.system_options.bins.mappers[0].type: BinlessMapper", "group.kmeans"},
		"python-group-by-color.cfg": {":26: drivers.subgroup_function: group.walkers_by_color",
			":57: executable.datasets[0].loader: group.color_data_loader"},
		"python-odld.cfg": {":6: system.driver: odld_system.ODLDSystem",
			":11: propagation.propagator: odld_system.ODLDPropagator"},
	} {
		path := testenv.Data(t, "westcfg", name)
		c, err := Load(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, use := range c.Python.Uses {
			err = errors.Join(err, c.At(use.Key, use.Name, ""))
		}
		for _, want := range wants {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%s: %q is not in\n%v", name, want, err)
			}
		}
		if c, err := Read(path); err != nil || c.Err("analysis", "ssa") != nil {
			t.Errorf("%s: its other sections cannot be read", name)
		}
	}
}
