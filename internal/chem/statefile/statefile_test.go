package statefile

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

var net = &network.Network{
	Species: []network.Species{
		{Name: "X()", Initial: 82}, {Name: "@C::A(b!1).B(a!1,s~P)", Initial: 5}, {Name: "S()", Initial: 7, Fixed: true},
	},
	Variables: []network.Quantity{{Name: "k", Value: 0.5}},
	Observables: []network.Formula{
		{Name: "bound", Value: expr.At(1)},
		{Name: "all", Value: expr.Sum([]expr.Term{{Slot: 0, Weight: 1}, {Slot: 1, Weight: 1}})},
	},
}

func TestAStateComesBackBitForBit(t *testing.T) {
	clashing := &network.Network{
		Species: []network.Species{{Name: "time"}, {Name: "A"}, {Name: "B"}}, Variables: net.Variables,
	}
	for _, n := range []*network.Network{net, clashing} {
		row, path := []float64{network.MaxCount, 0, 3, -1.0 / 3, math.Nextafter(0.3, 1)}, filepath.Join(t.TempDir(), "s")
		if err := Write(path, n, row); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path, n); err != nil || !slices.Equal(got, row) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestAFileCutShortIsRefused(t *testing.T) {
	text := string(Format(net, []float64{123, 456, 789, 1, 2}))
	for size := range len(text) - 1 {
		if row, err := Parse("s", text[:size], net); err == nil {
			t.Errorf("%q is read as %v", text[:size], row)
		}
	}
}

func TestEveryWayOfSaving(t *testing.T) {
	for way, data := range testenv.Savings("# état initial\nbound\t1E+03\n  X = 1e1 # high\n$S(): 9.0\ntime 1E-03\n") {
		path := filepath.Join(t.TempDir(), "mon état.txt")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path, net); err != nil || !slices.Equal(got, []float64{10, 1000, 9, 0.5, 0.001}) {
			t.Errorf("%s: %v, %v", way, got, err)
		}
	}
}

var faults = map[string]string{
	"": "s: it is empty", "X": "s:1: \"X\" is not a name and a number",
	"time 0\ntme 3": "s:2: the model has no species \"tme\"; did you mean time?",
	"X 1.5":         "whole number", "X -1": "whole number", "X 1e300": "whole number",
	"X nan": "whole number", "X 1,000": "not a number", "X 1 2": "not a number",
	"X 1\nX() 2": "already given on line 1", "all 3": "not one species", "time -1": "not negative", "time inf": "finite",
}

func TestFaults(t *testing.T) {
	for text, want := range faults {
		if _, err := Parse("s", text, net); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range faults {
		f.Add(text)
	}
	f.Add(string(Format(net, net.Initial())))
	f.Fuzz(func(t *testing.T, text string) {
		row, err := Parse("s", text, net)
		if err != nil {
			return
		}
		again, err := Parse("s", string(Format(net, row)), net)
		same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
		if err != nil || !slices.EqualFunc(row, again, same) {
			t.Errorf("%v comes back as %v, %v", row, again, err)
		}
	})
}
