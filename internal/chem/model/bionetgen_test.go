package model

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/sim/timecourse"
)

// runNetwork returns the means of the groups and then of the species, at the end of run_network's runs.
func runNetwork(t *testing.T, path string, net *network.Network, until float64, runs int) []float64 {
	t.Helper()
	folder, means := t.TempDir(), make([]float64, len(net.Observables)+len(net.Species))
	for run := range runs {
		args := []string{"-o", "run", "-p", "ssa", "-h", fmt.Sprint(7919 * (run + 1)), "--cdat", "0"}
		if len(net.Observables) > 0 {
			args = append(args, "-g", path)
		}
		command := exec.Command(filepath.Join(testenv.BioNetGen(t), "bin", "run_network"),
			append(args, path, fmt.Sprint(until), "1")...)
		// It asks whether to go on when some species first appear.
		command.Dir, command.Stdin = folder, strings.NewReader(strings.Repeat("continue\n", 10_000))
		if said, err := command.CombinedOutput(); err != nil {
			t.Fatalf("run_network: %v\n%s", err, said)
		}
		row := lastRow(t, filepath.Join(folder, "run.cdat"), until)
		if len(net.Observables) > 0 {
			row = append(lastRow(t, filepath.Join(folder, "run.gdat"), until)[:len(net.Observables)], row...)
		}
		for i, value := range row {
			means[i] += value / float64(runs)
		}
	}
	return means
}

func lastRow(t *testing.T, path string, time float64) (row []float64) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	text := strings.TrimSpace(string(data))
	for _, field := range strings.Fields(text[strings.LastIndexByte(text, '\n'):]) {
		value, err := strconv.ParseFloat(field, 64)
		if err != nil {
			t.Fatal(err)
		}
		row = append(row, value)
	}
	if math.Abs(row[0]/time-1) > 1e-9 {
		t.Fatalf("run_network stopped at %v", row[0])
	}
	return row[1:]
}

// worstZ is the largest difference between their means and ours, in standard errors.
func worstZ(
	t *testing.T, net *network.Network, until float64, theirs []float64, runs int,
) (worst float64, name string) {
	t.Helper()
	result, err := timecourse.Run(t.Context(), net,
		timecourse.Plan{Until: until, Steps: 1, Runs: max(10*runs, 200), Seed: 1, Workers: 2})
	if err != nil {
		t.Fatal(err)
	}
	for i, ours := range result.Courses {
		// The mean of a count that is nearly always 0, or nearly constant, is far from normal.
		n := float64(runs)
		if max(ours.Mean[1], theirs[i])*n < 50 {
			continue
		}
		stderr := math.Sqrt(1.1*ours.SD[1]*ours.SD[1]/n + 1/(n*n))
		if z := math.Abs(theirs[i]-ours.Mean[1]) / stderr; !(z <= worst) {
			worst, name = z, ours.Name
		}
	}
	return worst, name
}

type comparison struct {
	until float64
	runs  int
}

// Every network of the shared data but test_time, whose rates run_network does not follow exactly.
var comparisons = map[string]comparison{
	"CaOscillate_Func": {0.5, 100}, "CaOscillate_Sat": {0.5, 100},
	"Motivating_example_cBNGL": {10, 100}, "Repressilator": {2, 100},
	"SHP2_base_model": {0.5, 200}, "egfr_net": {5, 20}, "empty_compartments_block": {1, 100},
	"fceri_gamma": {15, 4}, "fceri_ji": {20, 30},
	"isingspin_localfcn": {20, 500}, "michment": {5, 100}, "multisite_phos": {0.3, 5},
	"statfactor": {5, 400}, "test_fixed": {8, 200},
	"test_mratio": {0.3, 100}, "test_synthesis_simple": {5, 100}, "toy-jim": {50, 400},
}

func compareWithRunNetwork(t *testing.T, path string, c comparison) {
	net := mustLoad(t, path, Options{})
	theirs := runNetwork(t, path, net, c.until, c.runs)
	for i, species := range net.Species {
		net.Observables = append(net.Observables, network.Formula{Name: species.Name, Value: expr.At(i)})
	}
	z, name := worstZ(t, net, c.until, theirs, c.runs)
	if !(z < limitZ) {
		t.Errorf("%s is %.1f standard errors from run_network's", name, z)
	}
	// The planted fault slows the reactions unevenly, so that equilibria shift too.
	for j := range net.Reactions {
		net.Reactions[j].Constant /= 1.5 + float64(j%5)/2
	}
	planted, _ := worstZ(t, net, c.until, theirs, c.runs)
	t.Logf("the largest Z is %.1f (%s), and %.1f with a planted fault", z, name, planted)
	if planted < limitZ {
		t.Error("the planted fault goes unseen")
	}
}

func TestEveryNetworkLoads(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "net"), "*.net"))
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".net")
		if _, compared := comparisons[name]; compared == mustLoad(t, path, Options{}).UsesTime() {
			t.Errorf("%s must be compared with run_network, unless it depends on time", name)
		}
	}
}

func TestLiveEveryNetworkAgreesWithRunNetwork(t *testing.T) {
	testenv.Live(t)
	for name, c := range comparisons {
		t.Run(name, func(t *testing.T) {
			text, err := readText(testenv.Data(t, "net", name+".net"))
			if err != nil {
				t.Fatal(err)
			}
			// SHP2_base_model has concentrations for amounts, which round to no molecules at all.
			text = strings.NewReplacer("R_dim      0.025", "R_dim 10", "S_tot      0.05", "S_tot 20").Replace(text)
			compareWithRunNetwork(t, write(t, filepath.Join(t.TempDir(), "m.net"), []byte(text)), c)
		})
	}
}

const everyLaw = `begin parameters
1 k 0.3
2 K 20
3 h 2.5
4 fast 60
5 slow 0.002
end parameters
begin functions
1 f() if(Hill>10,0.5,0.1)+Free/100
end functions
begin species
1 S() 60
2 E() 8
3 MM() 0
4 T() 60
5 Hill() 0
6 U() 30
7 Sat() 0
8 V() 20
9 Clamped() 0
10 $W() 12.5
11 Free() 0
12 D() 40
13 Pair() 0
end species
begin reactions
1 1,2 3,2 10*MM k K
2 4,2 5,2 10*Hill k K h
3 6,2 7,2 20*Sat k K
4 8 9 Sat fast
5 10 11 2*f
6 12,12 13 5*slow
end reactions
begin groups
1 MM 3
2 Hill 5
3 Sat 7
4 Left 8
5 Clamped 9
6 Free 11
7 Pair 13
end groups
`

func TestEveryLawAgreesWithRunNetwork(t *testing.T) {
	compareWithRunNetwork(t, write(t, filepath.Join(t.TempDir(), "laws.net"), []byte(everyLaw)), comparison{1, 150})
}

const dimers = `begin model
begin parameters
  k_pair 0.05
  k_split 1
  k_make 6
  A_0 4*k_split
end parameters
begin seed species
  A(b) A_0
  $G() 2
end seed species
begin observables
  Molecules Free A(b)
  Species Dimer A(b!1).A(b!1)
end observables
begin functions
  making() = k_make/(1 + Dimer^2)
end functions
begin reaction rules
  A(b) + A(b) <-> A(b!1).A(b!1) 10*k_pair, k_split
  G() -> G() + A(b) making()
  A(b) -> 0 k_split
end reaction rules
end model
generate_network({overwrite=>1})
writeSBML()
`

func TestOneModelInThreeFormats(t *testing.T) {
	useBioNetGen(t)
	folder := t.TempDir()
	rules := write(t, filepath.Join(folder, "m.bngl"), []byte(dimers))
	export := exec.Command("perl", filepath.Join(testenv.BioNetGen(t), "BNG2.pl"), "m.bngl")
	export.Dir = folder
	if said, err := export.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	set := map[string]float64{"k_split": 1.5}
	fromRules := mustLoad(t, rules, Options{Set: set})
	fromNet := mustLoad(t, filepath.Join(folder, "m.net"), Options{Set: set})
	if string(fromRules.Encode()) != string(fromNet.Encode()) {
		t.Errorf("the BNGL and the .net differ: %s", fromNet.Difference(fromRules))
	}
	exported := filepath.Join(folder, "m_sbml.xml")
	want := histogram(t, fromNet, 1)
	for bin, got := range histogram(t, mustLoad(t, exported, Options{Set: set, CountPairs: true}), 2) {
		if p := (got + want[bin]) / 2; math.Abs(got-want[bin]) > 4*math.Sqrt(2*p*(1-p)/histogramRuns) {
			t.Errorf("P(%s) is %v from SBML and %v from the .net", bin, got, want[bin])
		}
	}

	warned := ""
	asWritten := mustLoad(t, exported, Options{Set: set, Warn: func(message string) { warned = message }})
	_, err := timecourse.Run(t.Context(), asWritten, timecourse.Plan{Until: 3, Steps: 1, Runs: 100, Workers: 1})
	if !strings.Contains(warned, "--count-pairs") || err == nil ||
		!strings.Contains(err.Error(), "reaction R1 (2 S1 -> S3) would make the count of S1 negative") {
		t.Errorf("without counting pairs: %q, then %v", warned, err)
	}
}

const histogramRuns = 100_000

// histogram returns the joint distribution of Free and Dimer at time 3.
func histogram(t *testing.T, net *network.Network, seed uint64) map[string]float64 {
	t.Helper()
	var bins []network.Formula
	for i := range 24 {
		condition := fmt.Sprintf("Free == %d && Dimer == %d", i/4, i%4)
		node, err := net.Bind(condition)
		if err != nil {
			t.Fatal(err)
		}
		bins = append(bins, network.Formula{Name: condition, Value: node})
	}
	binned := *net
	binned.Observables = bins
	shares := map[string]float64{}
	for condition, course := range simulate(t, &binned, 3, 1, histogramRuns, seed) {
		shares[condition] = course.Mean[1]
	}
	return shares
}
