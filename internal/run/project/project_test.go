package project

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/sim/simd"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// birthDeath makes X at the rate 5, and each lives for a time of 1.
const birthDeath = `begin parameters
 1 k 5
 2 d 1
end parameters
begin species
 1 X() 5
end species
begin reactions
 1 0 1 k
 2 1 0 d
end reactions
begin groups
 1 X 1
end groups
`

const plainConfig = `west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 3
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: [[0, 2, 4, 6, 7, 8, 9, 10, 11, 12, 'inf']]}
      bin_target_counts: 8
  propagation:
    propagator: ssa
    max_total_iterations: 30
  ssa:
    model: model.net
    tau: 0.2
    pcoord: [X]
    seed: 7
`

const (
	withTarget = "    target: X >= 11\n"
	withWESS   = "  plugins:\n    - {plugin: westpa.westext.wess.WESSDriver, do_reweighting: true, " +
		"reweight_period: 4, write_matrices: true}\n"
	withWEED = "  plugins:\n    - {plugin: westpa.westext.weed.WEEDDriver, do_reweighting: true, " +
		"reweight_period: 2, window_size: 20}\n"
	fixedBins = "{type: RectilinearBinMapper, boundaries: [[0, 2, 4, 6, 7, 8, 9, 10, 11, 12, 'inf']]}"
)

// folder is a run's directory in a test.
type folder struct {
	*testing.T
	dir      string
	options  Options
	warnings []string
}

func newFolder(t *testing.T, config string) *folder {
	f := &folder{T: t, dir: t.TempDir()}
	f.options = Options{Pool: work.Local(1), Warn: func(message string) { f.warnings = append(f.warnings, message) }}
	return f.write("model.net", birthDeath).write("west.cfg", config)
}

func (f *folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *folder) write(name, text string) *folder {
	f.must(os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o755))
	return f
}

func (f *folder) read(name string) string {
	text, err := os.ReadFile(filepath.Join(f.dir, name))
	f.must(err)
	return string(text)
}

func (f *folder) change(name, from, to string) *folder {
	f.Helper()
	text := f.read(name)
	if !strings.Contains(text, from) {
		f.Fatalf("%s lacks %q", name, from)
	}
	return f.write(name, strings.Replace(text, from, to, 1))
}

func (f *folder) tryLoad() (*Project, error) {
	cfg, err := westcfg.LoadIn(f.dir, filepath.Join(f.dir, "west.cfg"))
	if err != nil {
		return nil, err
	}
	return Load(cfg, f.options)
}

func (f *folder) load() *Project {
	f.Helper()
	p, err := f.tryLoad()
	f.must(err)
	return p
}

func (f *folder) init(states States) *folder {
	f.Helper()
	_, err := f.load().Init(f.Context(), states)
	f.must(err)
	return f
}

// runTo runs up to an iteration.
func (f *folder) runTo(last int) *folder {
	f.Helper()
	p := f.load()
	p.cfg.Propagation.MaxIterations = last
	_, err := p.Run(f.Context())
	f.must(err)
	return f
}

func (f *folder) truncate(n int) *folder {
	w, err := westh5.Edit(filepath.Join(f.dir, "west.h5"), westh5.Options{})
	f.must(err)
	f.must(errors.Join(w.Truncate(n), w.Commit(), w.Close()))
	return f
}

// contents is all that a file holds but its timings.
type contents struct {
	iterations   []westh5.Iteration
	initial      [][]westh5.InitialState
	reweightings []int
}

func (f *folder) contents(path ...string) (c contents) {
	f.Helper()
	file, err := westh5.Open(filepath.Join(f.dir, filepath.Join(path...), "west.h5"))
	f.must(err)
	defer file.Close()
	for n := 1; n <= file.Current(); n++ {
		var it westh5.Iteration
		f.must(file.Read(n, westh5.All&^westh5.Times, &it))
		it.Summary.CPUTime, it.Summary.WallTime = 0, 0
		var ids []int
		for _, parent := range it.Parent {
			if parent < 0 {
				ids = append(ids, int(-parent-1))
			}
		}
		initial, err := file.InitialStates(n, ids...)
		f.must(err)
		c.iterations = append(c.iterations, it)
		c.initial = append(c.initial, initial)
	}
	for _, scheme := range []westh5.Reweighter{westh5.WESS, westh5.WEED} {
		history, err := file.Reweightings(scheme)
		f.must(err)
		c.reweightings = append(c.reweightings, history...)
	}
	return c
}

func (f *folder) expectContents(want contents) {
	f.Helper()
	got := f.contents()
	for i := range min(len(got.iterations), len(want.iterations)) {
		if !reflect.DeepEqual(got.iterations[i], want.iterations[i]) {
			f.Fatalf("iteration %d differs:\n got %+v\nwant %+v", i+1, got.iterations[i], want.iterations[i])
		}
	}
	if !reflect.DeepEqual(got, want) {
		f.Fatalf("the files differ: %d and %d iterations, reweighted after %v and %v",
			len(got.iterations), len(want.iterations), got.reweightings, want.reweightings)
	}
}

func (c contents) recycled() (count int) {
	for _, it := range c.iterations {
		count += len(it.NewWeights.Weight)
	}
	return count
}

func expectError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("want an error with %q, got %v", part, err)
		}
	}
	t.Log(err)
}

var (
	twoStates = []westcfg.BasisState{{Label: "usual", Probability: 3}, {Label: "low", Probability: 1, AuxRef: "low.txt"}}
	highSink  = []westcfg.TargetState{{Label: "high", Pcoord: []float64{12}}}
	lowSink   = []westcfg.TargetState{{Label: "empty", Pcoord: []float64{0}}}
)

// variants are runs that each carry something else from one iteration to the next.
var variants = map[string]struct {
	config              string
	states              States
	recycles, reweights bool
}{
	"plain":     {config: plainConfig},
	"condition": {plainConfig + withTarget + withWESS, States{}, true, true},
	"sink":      {plainConfig + withWESS, States{Basis: twoStates, Targets: highSink, SegsPerState: 3}, true, true},
	"both": {plainConfig + withTarget, States{Basis: twoStates[:1], Start: twoStates[1:], Targets: lowSink}, true,
		false},
	"weed": {plainConfig + withWEED, States{}, false, true},
	"mab": {strings.Replace(plainConfig, fixedBins, "{type: MABBinMapper, nbins: [4]}", 1) + withTarget, States{},
		true, false},
	"voronoi": {config: strings.Replace(plainConfig, fixedBins, "{type: VoronoiBinMapper, centers: [[5]]}", 1) +
		"  plugins:\n    - {plugin: westpa.westext.adaptvoronoi.AdaptiveVoronoiDriver, av_enabled: true, " +
		"walk_count: 4, max_centers: 9, center_freq: 2}\n"},
}

func TestStoppingAndContinuingChangesNothing(t *testing.T) {
	for name, v := range variants {
		t.Run(name, func(t *testing.T) {
			begin := func() *folder { return newFolder(t, v.config).write("low.txt", "X 3\n").init(v.states) }
			want := begin().runTo(30).contents()
			if want.recycled() > 0 != v.recycles || len(want.reweightings) > 0 != v.reweights || len(want.iterations) != 31 {
				t.Fatalf("%d iterations, %d recycled, reweighted after %v",
					len(want.iterations), want.recycled(), want.reweightings)
			}
			begin().runTo(1).runTo(2).runTo(8).runTo(13).runTo(14).runTo(30).expectContents(want)
			f := begin().runTo(25).truncate(15).runTo(30)
			f.expectContents(want)
			for _, n := range want.reweightings[:min(2, len(want.reweightings))] {
				f.truncate(n + 1).runTo(30).expectContents(want)
			}

			f = begin()
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			f.options.Progress = func(p Progress) {
				if p.Iteration == 17 {
					interrupt()
				}
			}
			if outcome, err := f.load().Run(ctx); !errors.Is(err, context.Canceled) || outcome.Complete != 16 {
				t.Fatalf("an interrupted run gave %+v and %v", outcome, err)
			}
			moved := filepath.Join(t.TempDir(), "à moved")
			f.must(os.Rename(f.dir, moved))
			f.dir = moved
			f.runTo(30).expectContents(want)
		})
	}
}

func TestWorkersAndCPUPathsChangeNothing(t *testing.T) {
	large := strings.Replace(plainConfig, "counts: 8", "counts: 1200", 1) + withTarget + withWESS
	t.Setenv("GOWEST_SIMD", "off")
	want := newFolder(t, large).runTo(9).contents()
	for _, path := range []string{"off", "avx2", "avx512"} {
		t.Run(path, func(t *testing.T) {
			t.Setenv("GOWEST_SIMD", path)
			if _, err := simd.Choose(); err != nil {
				t.Skip(err)
			}
			for _, workers := range []int{1, 2} {
				f := newFolder(t, large)
				f.options.Pool = work.Local(workers)
				f.runTo(9).expectContents(want)
			}
		})
	}
}

func TestReplicatesAreIndependentRepeatableAndContinued(t *testing.T) {
	replicate := func(f *folder, workers, last, count int) *folder {
		f.options.Pool, f.options.Warn = work.Local(workers), nil
		p := f.load()
		p.cfg.Propagation.MaxIterations = last
		_, err := p.RunReplicates(t.Context(), count)
		f.must(err)
		return f
	}
	whole := replicate(newFolder(t, plainConfig+withTarget), 1, 12, 3)
	pieces := replicate(newFolder(t, plainConfig+withTarget), 2, 5, 2)
	replicate(pieces.change("west.cfg", "    seed: 7\n", ""), 2, 12, 3)
	var ends [][]float64
	for _, number := range []string{"01", "02", "03"} {
		got := whole.contents(ReplicatesDir, number)
		if !reflect.DeepEqual(got, pieces.contents(ReplicatesDir, number)) {
			t.Errorf("replicate %s differs when continued", number)
		}
		end := got.iterations[11].Pcoord
		if slices.ContainsFunc(ends, func(other []float64) bool { return slices.Equal(other, end) }) {
			t.Errorf("replicate %s repeats another", number)
		}
		ends = append(ends, end)
	}
	p := whole.load()
	p.cfg.Propagation.MaxIterations = 12
	whole.must(p.Simulate(t.Context(), 3, func(replicate int, done *we.Iteration) {
		if done.Number == 12 && !slices.Equal(done.Pcoord, ends[replicate-1]) {
			t.Errorf("replicate %d differs in memory", replicate)
		}
	}))

	sunk := replicate(newFolder(t, plainConfig).init(States{Targets: highSink}), 1, 30, 1)
	if sunk.contents(ReplicatesDir, "01").recycled() == 0 {
		t.Error("a replicate lacks the target with which west.h5 was initialised")
	}
}

func TestChangesThatAreRefused(t *testing.T) {
	for _, c := range []struct{ file, from, to, want string }{
		{"west.cfg", "tau: 0.2", "tau: 0.25",
			"west.cfg:14: ssa.tau: west.h5 cannot be continued: tau was 0.2 and is now 0.25"},
		{"west.cfg", "[X]", "[2*X]", "the coordinate was [X] and is now [2*X]"},
		{"west.cfg", "X >= 11", "X >= 12", "was [target: X >= 11] and is now [target: X >= 12]"},
		{"west.cfg", withTarget, "", "is now []"},
		{"west.cfg", "pcoord_len: 3", "pcoord_len: 2", "pcoord_len was 3 and is now 2"},
		{"west.cfg", "numpy.float32", "numpy.float64", "type was f4 and is now f8"},
		{"west.cfg", "seed: 7", "parameters: {k: 6}", "the model has changed"},
		{"model.net", "d 1", "d 1.5", "the model has changed"},
		{"model.net", "X() 5", "X() 6", "the model has changed"},
	} {
		f := newFolder(t, plainConfig+withTarget).runTo(3)
		before := f.read("west.h5")
		_, err := f.change(c.file, c.from, c.to).load().Run(t.Context())
		expectError(t, err, c.want)
		if f.read("west.h5") != before {
			t.Errorf("%s: the refused run changed the file", c.to)
		}
	}
	f := newFolder(t, plainConfig).runTo(3)
	f.options.Seed = new(uint64(8))
	_, err := f.load().Run(t.Context())
	expectError(t, err, "has the seed 7, not 8")
}

func TestBinsCountsAndSpellingMayChange(t *testing.T) {
	f := newFolder(t, plainConfig+withTarget).runTo(5)
	f.change("west.cfg", fixedBins, "{type: RectilinearBinMapper, boundaries: [[0, 'inf']]}")
	f.change("west.cfg", "counts: 8", "counts: 13")
	f.change("west.cfg", "X >= 11", "(X>=11)").change("model.net", "begin species", "# a remark\nbegin species")
	if last := f.runTo(6).contents().iterations[6]; len(last.Weight) != 13 || !slices.Equal(last.TargetCounts, []int{13}) {
		t.Errorf("%d walkers for the counts %v", len(last.Weight), last.TargetCounts)
	}
}

func TestFaultsFoundBeforeAnySimulation(t *testing.T) {
	closed := strings.NewReplacer("1 X() 5", "1 X() 5\n 2 Y() 3", "1 0 1 k", "1 2 1 k", "2 1 0 d", "2 1 2 d").
		Replace(birthDeath)
	timed := strings.NewReplacer("begin reactions",
		"begin functions\n 1 f() 1+sin(time())\nend functions\nbegin reactions", "0 1 k", "0 1 f").Replace(birthDeath)
	for _, c := range []struct {
		config, model string
		states        States
		want          string
	}{
		{strings.Replace(plainConfig, "[X]", "[x]", 1), birthDeath, States{},
			`west.cfg:15: ssa.pcoord[0]: the model has no observable "x"`},
		{strings.Replace(plainConfig, "[X]", "[X - 6]", 1), birthDeath, States{}, "is outside the bins"},
		{strings.Replace(plainConfig, "[X]", "[sqrt(X - 6)]", 1), birthDeath, States{}, "sqrt(X - 6) is NaN"},
		{strings.Replace(plainConfig, "counts: 8", "counts: [8, 8, 0, 8, 8, 8, 8, 8, 8, 8]", 1), birthDeath, States{},
			"whose count is 0"},
		{strings.NewReplacer("[X]", "[X * 30]", "float32", "int8").Replace(plainConfig), birthDeath, States{},
			"int8 cannot hold the coordinate 150"},
		{plainConfig, birthDeath, States{SegsPerState: 1 << 40}, "walkers, the limit"},
		{plainConfig + "    target: X >= 5\n", birthDeath, States{},
			"west.cfg:17: ssa.target: X >= 5 already holds at the start"},
		{plainConfig + "    target: X < 0\n", birthDeath, States{}, "X < 0 is unreachable"},
		{plainConfig + withTarget, closed, States{}, "none of the 9 states"},
		{plainConfig, closed, States{Targets: highSink}, `target state "high" is unreachable`},
		{plainConfig, birthDeath, States{Targets: []westcfg.TargetState{{Label: "near", Pcoord: []float64{4}}}},
			`is inside the sink of target "near"`},
		{plainConfig, birthDeath, States{Targets: []westcfg.TargetState{{Label: "far", Pcoord: []float64{-4}}}},
			"no walker can reach it"},
		{plainConfig + withTarget, timed, States{}, "no steady state"},
		{plainConfig, timed, States{Targets: highSink}, "no steady state"},
		{plainConfig, birthDeath, States{Basis: twoStates}, "there is no STATE file"},
		{variants["mab"].config + withWESS, birthDeath, States{}, "these move"},
	} {
		f := newFolder(t, c.config).write("model.net", c.model)
		p, err := f.tryLoad()
		if err == nil {
			_, err = p.Init(t.Context(), c.states)
		}
		expectError(t, err, c.want)
		if left, _ := filepath.Glob(filepath.Join(f.dir, "*west.h5*")); len(left) > 0 {
			t.Errorf("%s: %v is left behind", c.want, left)
		}
	}
}

func TestAWalkerOutsideTheBinsLosesNothing(t *testing.T) {
	want := newFolder(t, strings.Replace(plainConfig, "12, 'inf'", "12, 100", 1)).runTo(30).contents()
	f := newFolder(t, strings.Replace(plainConfig, "12, 'inf'", "12, 14", 1))
	outcome, err := f.load().Run(t.Context())
	expectError(t, err, "west.cfg:7:", fmt.Sprintf("of iteration %d, at (X = 1", outcome.Complete+1), "[0, 14)")
	got := f.change("west.cfg", "12, 14", "12, 100").runTo(30).contents()
	if outcome.Complete == 0 || !slices.Equal(got.iterations[30].Weight, want.iterations[30].Weight) {
		t.Errorf("after %d iterations and wider bins, the run differs", outcome.Complete)
	}
}

func TestNaNOnTheWayStopsTheRun(t *testing.T) {
	_, err := newFolder(t, strings.Replace(plainConfig, "[X]", "[sqrt(X - 3)]", 1)).load().Run(t.Context())
	expectError(t, err, "the coordinate sqrt(X - 3) is NaN in segment")
}

func TestOnlyForceOverwrites(t *testing.T) {
	f := newFolder(t, plainConfig).init(States{Targets: highSink}).runTo(30)
	want := f.contents()
	_, err := f.load().Init(t.Context(), States{})
	expectError(t, err, "exists already", "--force")
	f.options.Force = true
	_, err = f.load().Init(t.Context(), States{Basis: twoStates})
	expectError(t, err, "no STATE file")
	f.expectContents(want)
	if got := f.runTo(2).contents(); len(got.iterations) != 3 {
		t.Errorf("a forced run has %d iterations", len(got.iterations))
	}
	f.runTo(30).expectContents(want)
}

func TestWallclockLimit(t *testing.T) {
	p := newFolder(t, plainConfig).load()
	p.cfg.Propagation.MaxWallclock = 1
	if outcome, err := p.Run(t.Context()); err != nil || !outcome.OutOfTime || outcome.Ran > 0 {
		t.Errorf("got %+v and %v", outcome, err)
	}
}

func TestSkippedReweightingSaysWhyOnce(t *testing.T) {
	for config, want := range map[string]string{
		plainConfig + withTarget + withWEED:             "this run has targets",
		plainConfig + "    target: X > 99\n" + withWESS: "no walker has reached a target",
	} {
		if f := newFolder(t, config).runTo(12); len(f.warnings) != 1 || !strings.Contains(f.warnings[0], want) {
			t.Errorf("want %q, got %q", want, f.warnings)
		}
	}
}

func TestNewStatesTakeEffect(t *testing.T) {
	f := newFolder(t, plainConfig+withTarget).write("low.txt", "X 3\n").runTo(20)
	_, err := f.load().SetStates(t.Context(), twoStates[1:], lowSink, true)
	f.must(err)
	reached := map[int64]bool{}
	for _, it := range f.runTo(40).contents().iterations[21:] {
		for i, target := range it.NewWeights.Target {
			reached[target] = true
			if it.NewWeights.NewStart[i] != 3 {
				t.Fatalf("iteration %d restarts at %g", it.Number, it.NewWeights.NewStart[i])
			}
		}
	}
	if len(reached) != 2 {
		t.Errorf("the targets reached are %v", reached)
	}
}

func TestRebinChangesTheFileOnlyWhenConfirmed(t *testing.T) {
	f := newFolder(t, plainConfig+withTarget).runTo(20)
	want := f.contents()
	for _, confirm := range []bool{false, true} {
		f.expectContents(want)
		p := f.load()
		prepared, err := p.Rebin(t.Context(), p.cfg.System.Bins, slices.Repeat([]int{3}, 10), confirm)
		f.must(err)
		if prepared.Number != 21 || prepared.Len()*8 != len(want.iterations[20].Weight)*3 {
			t.Fatalf("iteration %d has %d walkers", prepared.Number, prepared.Len())
		}
	}
	if got := f.contents().iterations; len(got) != 21 || got[20].TargetCounts[0] != 3 {
		t.Errorf("the file has %d iterations", len(got))
	}
}

func TestWEEDFindsEquilibriumBeforeTheDynamicsDo(t *testing.T) {
	// X starts at 1 and relaxes to a mean of 5 in a time of 1, of which the run covers half.
	config := strings.NewReplacer("tau: 0.2", "tau: 0.01", "iterations: 30", "iterations: 50", "counts: 8", "counts: 300",
		"[0, 2, 4, 6,", "[0, 1, 2, 3, 4, 5, 6,").Replace(plainConfig)
	errorsOff := func(config string) float64 {
		f, means := newFolder(t, config).change("model.net", "X() 5", "X() 1"), make([]float64, 20)
		f.must(f.load().Simulate(t.Context(), len(means), func(replicate int, done *we.Iteration) {
			means[replicate-1] = floats.Dot(done.Weight, done.Column(2, nil))
		}))
		mean, spread := stat.MeanStdDev(means, nil)
		t.Logf("the mean of X is %.2f ± %.2f", mean, stat.StdErr(spread, 20))
		return math.Abs(mean-5) / stat.StdErr(spread, 20)
	}
	if with, without := errorsOff(config+withWEED), errorsOff(config); !(with < 4 && without > 4) {
		t.Errorf("the mean is off by %.1f standard errors with WEED, and %.1f without", with, without)
	}
}

func TestMatricesAreStoredOnRequest(t *testing.T) {
	config := strings.Replace(plainConfig, "  ssa:", "    save_transition_matrices: true\n  ssa:", 1) + withWESS
	f := newFolder(t, config).runTo(5)
	file, err := westh5.Open(filepath.Join(f.dir, "west.h5"))
	f.must(err)
	defer file.Close()
	walkers := float64(len(f.contents().iterations[3].Weight))
	for path, want := range map[string]float64{
		"bin_fluxes": 1, "bin_ntrans": walkers, "wess/avg_populations": 1, "wess/avg_fluxes": 1,
	} {
		var array westh5.Array
		f.must(file.ReadArray(4, path, &array))
		if math.Abs(floats.Sum(array.Values)/want-1) > 1e-12 {
			t.Errorf("%s adds up to %g, want %g", path, floats.Sum(array.Values), want)
		}
	}
}
