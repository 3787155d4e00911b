package boundaries

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/we/bins"
)

var boundaryStrings = []string{
	"np.arange(0, 102)",
	"numpy.arange(0.0, 10.1, 0.1)",
	"np.arange(5)",
	"np.arange(1, 1.3, step=0.1)",
	"list(range(0, 800, 10)) + [inf]",
	"[-inf] + list(np.linspace(-2.5, 2.5, 21)) + [float('inf')]",
	"['-inf'] + np.linspace(0, 1, num=7, endpoint=False).tolist() + ['inf']",
	"np.concatenate(([-np.inf], np.arange(0, 3, .25), np.linspace(3, 9, 4), [math.inf]))",
	"np.append(np.logspace(-3, 2, 11), inf)",
	"np.hstack([0, np.geomspace(1, 1E+03, 7)])",
	"[0.0] + [0.1*i**2 - 1/3 for i in range(2, 12)] + [inf]",
	"[*np.arange(-180, 181, 30) * np.pi / 180, 1e3]",
	"np.r_[-inf, 2**np.arange(6) - 0.5, inf]",
	"list(np.linspace(0, 1, 5)[:-1]) + list(np.arange(10, 0, -1)[::-1])",
	"sorted([3, -2**2, 7 // 2 + 1, 2**-1])",
	"np.round(np.sqrt(np.array((1, 2, 3, 50))), 2)",
	"0, 1, 2",
}

func TestAgreesWithWESTPA(t *testing.T) {
	dir := t.TempDir()
	data, _ := json.Marshal(boundaryStrings)
	if err := os.WriteFile(filepath.Join(dir, "cases.json"), data, 0o600); err != nil {
		t.Fatal(err)
	}
	oracle := filepath.Join(testenv.Root(t), "internal", "westpa", "boundaries", "testdata", "oracle.py")
	testenv.Peer(t, dir, "python", oracle)
	var answers [][]uint32
	data, _ = os.ReadFile(filepath.Join(dir, "answers.json"))
	if err := json.Unmarshal(data, &answers); err != nil || len(answers) != len(boundaryStrings) {
		t.Fatalf("%d answers, %v", len(answers), err)
	}
	same := func(edge float64, bits uint32) bool { return float32(edge) == math.Float32frombits(bits) }
	for i, want := range answers {
		if edges, err := Parse(boundaryStrings[i]); !slices.EqualFunc(edges, want, same) {
			t.Errorf("%s: got %v, %v", boundaryStrings[i], edges, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"__import__ is not known": "__import__('os').getcwd()",
		"more than the limit":     "np.arange(0, 1e15)",
		"than the limit of 65535": "[[[0 for i in range(60000)] for j in range(60000)] for k in range(60000)]",
		"limit of 50 deep":        strings.Repeat("(", 1e6),
		"ends too soon":           "[1, 2",
		"do not match":            "np.arange(3) + [5, inf]",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParseGrid(f *testing.F) {
	for _, text := range boundaryStrings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		grid, err := ParseGrid(text)
		if err != nil {
			return
		}
		if m, err := bins.NewRectilinear(grid); err == nil {
			var corner []float64
			for _, edges := range grid {
				corner = append(corner, edges[len(edges)-2])
			}
			if bin, err := bins.Of(m, corner); err != nil || bin != m.Len()-1 {
				t.Errorf("the last corner is in bin %d of %d: %v", bin, m.Len(), err)
			}
		}
	})
}
