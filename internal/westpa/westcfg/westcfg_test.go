package westcfg

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

const small = `west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      bins: {type: RectilinearBinMapper, boundaries: [[0, 10, inf]]}
      bin_target_counts: 4
  propagation:
    propagator: ssa
  ssa:
    model: modèle à moi.net
    tau: 0.001
    pcoord: [X]
`

func write(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// load reads a text after making the given replacements.
func load(text string, oldNew ...string) (*Config, error) {
	changed := strings.NewReplacer(oldNew...).Replace(text)
	return forRun(parse(Config{Path: "/run/west.cfg", Dir: "/run", Root: "/run"}, changed))
}

func mustLoad(t *testing.T, text string, oldNew ...string) *Config {
	t.Helper()
	c, err := load(text, oldNew...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// meaning leaves out what depends on how a file was laid out.
func meaning(c *Config) Config {
	m := *c
	m.Warnings, m.lines, m.Text = nil, nil, ""
	return m
}

func TestValues(t *testing.T) {
	c := mustLoad(t, small+`    targets: {NO: NO > 3, on: "max(A, B) > 1"}
    parameters: {k: 1E-03, n: 2}
    seed: 18446744073709551615
    substance: counts
  data: {west_data_file: $WEST_SIM_ROOT/out/w.h5}
  executable:
    time_limit: 00:30:00
    environ: &env {A: yes, B: 1.50, C: '{x}'}
    get_pcoord: {executable: p, stderr: stdout, environ: {<<: *env, C: $WEST_SIM_ROOT/}}
  plugins:
    - {plugin: westext.wess.WESSDriver, do_reweighting: on, window_size: 1}
    - {plugin: westpa.westext.weed.WEEDDriver, do_equilibrium_reweighting: true, window_size: 1.0}
  analysis:
    kinetics: {last_iter: 5, first_iter: 2}
    analysis_schemes: {S: {w_direct: {last_iter: 7}, states: [{label: a, coords: [1, 2]}]}}
`, "[X]", "[max(A, B)]")
	var sent Executable
	var wire bytes.Buffer
	if err := gob.NewEncoder(&wire).Encode(c.Executable); err != nil || gob.NewDecoder(&wire).Decode(&sent) != nil {
		t.Fatal(err)
	}
	expanded, _ := sent.GetPcoord.Environ[2].Value.Expand(nil)
	for _, pair := range [][2]any{
		{*c.SSA, SSA{Model: "/run/modèle à moi.net", Tau: 0.001, Pcoord: []string{"max(A, B)"},
			Targets:    []Target{{"NO", "NO > 3"}, {"on", "max(A, B) > 1"}},
			Parameters: map[string]float64{"k": 0.001, "n": 2}, Seed: 1<<64 - 1, HasSeed: true, Substance: "counts"}},
		{c.WE, WE{true, true, 2, 1, 1, 1e-310}},
		{c.Data.File, "/run/out/w.h5"},
		{sent.SegmentTimeLimit, 30 * time.Minute},
		{fmt.Sprint(sent.Environ), "[{A True} {B 1.5} {C {x}}]"},
		{expanded, "/run"},
		{sent.GetPcoord.StderrToStdout, true},
		{*c.WESS, Reweighting{WindowCount: 1}},
		{*c.WEED, Reweighting{WindowFraction: 1}},
		{c.Analysis.Schemes,
			[]Scheme{{Name: "S", Enabled: true, FirstIter: 2, LastIter: 7, States: []SchemeState{{"a", [][]float64{{1, 2}}}}}}},
		{len(c.Warnings), 0},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("got %+v, want %+v", pair[0], pair[1])
		}
	}
}

var faults = []struct{ old, new, want string }{
	{"0.001", "0,1", `:12: ssa.tau: it is "0,1"; give a positive time`},
	{"[X]", "[X]\n    substance: moles", `:14: ssa.substance: it is "moles"; give declared or counts`},
	{"0.001", ".nan", "ssa.tau"},
	{"tau:", "tua:", ":10: ssa.tau: it is missing; give the length of a segment, in the model's time\n" +
		"warning: /run/west.cfg:12: ssa.tua: unknown key, which is ignored; did you mean tau?"},
	{"[X]", "[X, Y]", ":4: system.system_options.pcoord_ndim: it is 1, but ssa.pcoord lists 2"},
	{"[X]", "[X]\n    target: !X", "YAML reads !X as a tag"},
	{"[X]", "[X]\n    seed: -1", ":14: ssa.seed"},
	{"[X]", "[X]\n    parameters: {k: fast}", `ssa.parameters.k: it is "fast"`},
	{"[[0, 10, inf]]", "[[0, 1], [0, 1]]",
		":6: system.system_options.bins: the bins have 2 dimensions, but the coordinate has 1"},
	{"[[0, 10, inf]]", "[0, 10, inf]", "give a list for each dimension"},
	{"[[0, 10, inf]]", "[[0, 10, 5]]", "must rise, but 5 follows 10"},
	{"[[0, 10, inf]]", "[[0, ten, inf]]", `boundaries[0][1]: it is "ten"`},
	{"[[0, 10, inf]]", "[np.arange(0, 9)]", "unless it is in quotes"},
	{"[[0, 10, inf]]", `["open('f')"]`, "open is not known"},
	{"Rectilinear", "Rectilinar", "did you mean RectilinearBinMapper?"},
	{"counts: 4", "counts: [4, 4, 4]", "3 target counts for 2 bins"},
	{"counts: 4", "counts: 2.5", "give a whole number"},
	{"counts: 4", "counts: 0", "at least one walker"},
	{"counts: 4", "counts: 90000000", "limit of 100000000 walkers"},
	{"tau: 0.001", "tau: !!python/object/apply:os.getpid []", "!!python/object/apply:os.getpid needs Python"},
	{"len: 2", "len: 1", "at least 2"},
	{"propagator: ssa", "propagator: ssa\n    gen_istates: 'false'", "without quotes"},
	{"propagator: ssa", "propagator: executable", "data.data_refs.segment: it is missing"},
	{"  ssa:", "  plugins: [{plugin: westpa.westext.RestartDriver}]\n  ssa:", "RestartDriver writes west.h5 by itself"},
	{"  ssa:", "  drivers: {data_manager: my.Files}\n  ssa:", "my.Files would write west.h5"},
	{"  ssa:", "  plugins: [{plugin: westpa.westext.adaptvoronoi.AdaptiveVoronoiDriver}]\n  ssa:",
		"need their first centers"},
	{"    pcoord: [X]", "   pcoord: [X]", "not valid YAML"},
	{"west:", "east:", "no west section"},
	{"[X]", "[X]\n---\nwest: {}", "second YAML document"},
	{"[X]", "&a [*a]", "nested more than the limit"},
	{"west:", "a: &a [1,1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c [*b,*b,*b,*b,*b,*b,*b,*b,*b]\n" +
		"d: &d [*c,*c,*c,*c,*c,*c,*c,*c,*c]\n" +
		"e: &e [*d,*d,*d,*d,*d,*d,*d,*d,*d]\nf: &f [*e,*e,*e,*e,*e,*e,*e,*e,*e]\nwest:", "with its aliases expanded"},
	{"west:", "x:\n    y:\n\tz: 1\nwest:", ":3: tabs in the indentation leave the nesting unclear"},
}

func TestFaultsAreNamedWithTheirLine(t *testing.T) {
	for _, fault := range faults {
		if _, err := load(small, fault.old, fault.new); !strings.Contains(fmt.Sprint(err), fault.want) {
			t.Errorf("with %q: got\n%v\nwant %q", fault.new, err, fault.want)
		}
	}
}

func TestEveryProblemIsListedAtOnce(t *testing.T) {
	_, err := load(small, "0.001", "-1", "len: 2", "len: two", "10,", "0,", "counts: 4", "counts: many")
	places := regexp.MustCompile(`cfg:(\d+)`).FindAllString(fmt.Sprint(err), -1)
	if got := fmt.Sprint(places); got != "[cfg:5 cfg:6 cfg:7 cfg:12]" {
		t.Errorf("got %v", err)
	}
}

func TestWarnings(t *testing.T) {
	for addition, want := range map[string]string{
		"    paramters: {k: 1}": ":14: ssa.paramters: unknown key, which is ignored; " +
			"did you mean parameters?",
		"    max_total_iterations: 5":                "it belongs under west.propagation",
		"    tau: 2":                                 "also on line 12",
		"we: {}":                                     "we is outside the west section",
		"  data: {iter_prec: 010}":                   "octal in YAML, and so means 8",
		"  executable: {time_limit: 1:00:00:00}":     "as 60 hours",
		"  analysis: {analysis_schemes: {S: [bad]}}": "analysis.analysis_schemes.S: it is a list",
	} {
		if got := mustLoad(t, small+addition).Warnings; len(got) != 1 || !strings.Contains(got[0].Error(), want) {
			t.Errorf("%q: got %v, want %q", addition, got, want)
		}
	}
}

// withTabs indents as an editor does that turns each run of width spaces into a tab.
func withTabs(text string, width int) string {
	return regexp.MustCompile(`(?m)^ +`).ReplaceAllStringFunc(text, func(indent string) string {
		return strings.Repeat("\t", len(indent)/width) + indent[:len(indent)%width]
	})
}

func TestEveryWayOfSavingMeansTheSame(t *testing.T) {
	texts := []string{small, exampleText(t)}
	for _, name := range []string{"p53.cfg", "membrane-mab2d.cfg"} {
		data, err := os.ReadFile(testenv.Data(t, "westcfg", name))
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	dir := filepath.Join(t.TempDir(), "dossier été")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	for i, text := range texts {
		savings := testenv.Savings(text)
		for _, width := range []int{2, 4, 8} {
			savings[fmt.Sprint("tabs of ", width)] = []byte(withTabs(text, width))
		}
		savings["tabs after colons"] = []byte(strings.ReplaceAll(text, ": ", ":\t"))
		savings["tabs after dashes"] = []byte(strings.ReplaceAll(withTabs(text, 2), "\t- ", "\t-\t"))
		savings["1e-3"] = []byte(strings.ReplaceAll(text, "0.001", "1e-3"))
		savings["1E-03"] = []byte(strings.ReplaceAll(text, "0.001", "1E-03"))
		write(t, dir, FileName, []byte(text))
		want, err := LoadIn(dir, FileName)
		if err != nil {
			t.Fatal(err)
		}
		for name, data := range savings {
			write(t, dir, FileName, data)
			if got, err := LoadIn(dir, FileName); err != nil || !reflect.DeepEqual(meaning(got), meaning(want)) {
				t.Errorf("text %d, %s: it reads differently: %v", i, name, err)
			}
		}
	}
}

func TestStateLists(t *testing.T) {
	const basis = "# label p auxref\nlié 0.001 mon état.txt\nfree 3 # none\nshown 0 a.pdb 2 1.5\n"
	const targets = "lié 0.001 -inf\nfar 2 3\n"
	const wantTargets = "[{lié [0.001 -Inf] false} {far [2 3] false}]"
	wantBasis := []BasisState{{"lié", 0.001, "mon état.txt"}, {"free", 3, ""}, {"shown", 0, "a.pdb"}}
	dir := t.TempDir()
	for _, spelling := range []*strings.Replacer{strings.NewReplacer(), strings.NewReplacer(" ", "\t", "0.001", "1E-03")} {
		for name, data := range testenv.Savings(spelling.Replace(basis)) {
			if got, err := ReadBasisStates(write(t, dir, "b", data)); !reflect.DeepEqual(got, wantBasis) {
				t.Errorf("%s: got %v, %v", name, got, err)
			}
		}
		for name, data := range testenv.Savings(spelling.Replace(targets)) {
			if got, err := ReadTargetStates(write(t, dir, "t", data), 2); fmt.Sprint(got) != wantTargets {
				t.Errorf("%s: got %v, %v", name, got, err)
			}
		}
	}
	start := []BasisState{{"s", 1, ""}}
	one, _ := ParseBasisState("b, 3, a,b.txt")
	if one != (BasisState{"b", 3, "a,b.txt"}) || NormalizeStates([]BasisState{one}, start) != nil ||
		start[0].Probability != 0.25 {
		t.Errorf("got %v and %v", one, start)
	}
	if one, err := ParseTargetState("a,7", 3); !one.Repeated || fmt.Sprint(one.Pcoord) != "[7 7 7]" {
		t.Errorf("one number gives %v, %v", one, err)
	}
	_, errBasis := ReadBasisStates(write(t, dir, "b", []byte("a 0,5\nb 1\nc,1\nd -1")))
	_, errTarget := ParseTargetState("a,1,2", 1)
	got := fmt.Sprint(errBasis, errTarget, NormalizeStates(nil, nil))
	for _, want := range []string{
		`b:1: "0,5" is not a probability`, "b:3: there is no probability", "b:4:",
		"2 coordinates, but pcoord_ndim is 1", "add up to 0",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in %s", want, got)
		}
	}
}

func FuzzConfig(f *testing.F) {
	f.Add(exampleText(f))
	f.Add(withTabs(small, 2))
	for _, fault := range faults {
		f.Add(strings.Replace(small, fault.old, fault.new, 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := load(text)
		if err == nil && !c.Python.System && (c.System.Bins == nil || len(c.System.TargetCounts) != c.System.Bins.Len() ||
			c.Propagation.Propagator == "" || c.inProcess() && c.SSA.Tau <= 0) {
			t.Errorf("a run was allowed with %+v", c)
		}
	})
}

func FuzzTemplate(f *testing.F) {
	f.Add("$WEST_SIM_ROOT/~/{n:06d}/{x:é^+9.2e}{{}}${HOME}{s!s:.1}")
	f.Fuzz(func(t *testing.T, text string) {
		template, err := ParseTemplate(text, "/run")
		if err != nil {
			return
		}
		path, err := template.Expand(Fields{"n": -3, "x": 0.5, "s": "text", "none": nil})
		if err == nil && text != "" && path != filepath.Clean(path) {
			t.Errorf("%q is not clean", path)
		}
	})
}

func FuzzStateLists(f *testing.F) {
	f.Add("a 1 'b c'\n# x\nb 1e-3 2 [3.0]")
	f.Fuzz(func(t *testing.T, text string) {
		states, _ := parseStates("", text, basisState)
		if state, err := ParseBasisState(text); err == nil {
			states = append(states, state)
		}
		for _, state := range states {
			if !(state.Probability >= 0) {
				t.Errorf("got %v", state)
			}
		}
		if state, err := ParseTargetState(text, 2); err == nil && len(state.Pcoord) != 2 {
			t.Errorf("got %v", state)
		}
	})
}
