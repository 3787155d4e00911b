package bngl

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// polymer grows without end unless generate_network bounds it.
const polymer = `begin model
begin parameters
  1 k = 2 # a comment
  n0 \
     10
end parameters
begin seed species
  A(l,r) n0
end seed species
begin observables
  Molecules free A(l,r)
end observables
begin reaction rules
  grow: A(l,r) + A(l) -> A(l,r!1).A(l!1) k
end reaction rules
end model
`

const bounded = polymer + `generate_network({overwrite=>1, prefix=>"elsewhere", max_stoich=>{"A"=>3}});` + "\n"

func useBioNetGen(t *testing.T) {
	t.Setenv("BNGPATH", testenv.BioNetGen(t))
	t.Setenv("GOWEST_CACHE", t.TempDir())
}

func generate(path, text string) (net, warnings string, err error) {
	generated, err := Generate(path, text, Options{Warn: func(message string) { warnings += message + "\n" }})
	return generated.Net, warnings, err
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
}

func TestLimitsAreKeptAndOtherActionsAreNotRun(t *testing.T) {
	useBioNetGen(t)
	folder := t.TempDir()
	t.Chdir(folder)
	net, warnings, err := generate("m.bngl",
		bounded+"begin actions\nsimulate({method=>\"unknown\"})\nwriteSBML()\nend actions\n")
	if err != nil || warnings != "" || strings.Count(net, "#grow") != 2 {
		t.Errorf("%v %s\n%s", err, warnings, net)
	}
	if left, _ := os.ReadDir(folder); len(left) != 0 {
		t.Errorf("files were left: %v", left)
	}
}

func TestWarningsAlsoComeFromTheCache(t *testing.T) {
	useBioNetGen(t)
	for want, text := range map[string]string{
		"m.bngl: the network was cut off by max_iter after 2 iterations": polymer + "generate_network({max_iter=>2})",
		"m.bngl:14: TotalRate": strings.Replace(bounded, "!1) k", "!1) k TotalRate", 1),
		"m.bngl:17: the action setParameter(\"k\",5) is sk": strings.Replace(bounded,
			"generate_", "setParameter(\"k\",5)\ngenerate_", 1),
		"m.bngl:18: the action setConcentration":            bounded + `setConcentration("A(l,r)",5)`,
		"m.bngl:18: this generate_network has other limits": bounded + "generate_network({})",
		"m.bngl:18: \"stray words\" is neither":             bounded + "stray words",
	} {
		for range 2 {
			if _, warnings, err := generate("m.bngl", text); err != nil || !strings.HasPrefix(warnings, want) {
				t.Errorf("got %v and %q, want %q", err, warnings, want)
			}
		}
	}
}

var faults = map[string]string{
	"m.bngl:14: BioNetGen says: ":                strings.Replace(bounded, "->", "=>", 1),
	"m.bngl:14: BioNetGen says: Parameter 'kk'":  strings.Replace(bounded, "!1) k", "!1) 2*kk", 1),
	"m.bngl:4: BioNetGen says: Parameter 'many'": strings.Replace(bounded, "10", "many", 1),
	"m.bngl:11: BioNetGen says: ":                strings.Replace(bounded, "Molecules", "Things", 1),
	"m.bngl:13: begin reaction rules has no end": polymer[:strings.Index(polymer, "end reaction")],
	"m.bngl:17: generate_network has no option":  polymer + "generate_network({max_itr=>2})",
	"m.bngl:17: cannot read the value":           polymer + "generate_network({max_iter=>time()})",
	"m.bngl:1: readFile takes the model from":    `readFile({file=>"m.net"})`,
	"m.bngl:1: cannot read none.bngl":            `readFile({file=>"none.bngl"})`,
}

func TestFaultsHaveTheirLine(t *testing.T) {
	useBioNetGen(t)
	for want, text := range faults {
		if _, _, err := generate("m.bngl", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRulesWithoutEndMeetTheTimeLimit(t *testing.T) {
	useBioNetGen(t)
	t.Setenv(timeLimitVariable, "1s")
	_, _, err := generate("m.bngl", polymer+"generate_network({max_iter=>1e9})")
	if err == nil || !strings.Contains(err.Error(), "time limit of 1s") {
		t.Errorf("got %v", err)
	}
}

func TestAModelInTwoFiles(t *testing.T) {
	useBioNetGen(t)
	folder := t.TempDir()
	main, other := filepath.Join(folder, "m.bngl"), filepath.Join(folder, "les règles.bngl")
	const text = `readFile({file=>"les règles.bngl"})` + "\ngenerate_network({max_agg=>2})"
	for _, k := range []string{"2", "31"} {
		write(t, other, strings.Replace(polymer, "k = 2", "k "+k, 1))
		if net, _, err := generate(main, text); err != nil || !strings.Contains(net, " "+k+"  # Constant") {
			t.Errorf("%v\n%s", err, net)
		}
	}
	write(t, other, strings.Replace(polymer, "->", "=>", 1))
	if _, _, err := generate(main, text); err == nil || !strings.HasPrefix(err.Error(), other+":14:") {
		t.Errorf("got %v", err)
	}
	write(t, other, text)
	if _, _, err := generate(main, text); err == nil || !strings.Contains(err.Error(), "read each other") {
		t.Errorf("got %v", err)
	}
}

func TestManyAtOnceGenerateOnce(t *testing.T) {
	useBioNetGen(t)
	folder := t.TempDir()
	write(t, filepath.Join(folder, "perl"), "#!/bin/sh\necho >> '"+folder+"/runs'\nexec "+
		testenv.Program(t, "perl")+` "$1" "$2" "$3" `+testenv.Program(t, "perl")+` "$5" "$6"`)
	t.Setenv("PATH", folder)
	runs := func() int {
		var group errgroup.Group
		for range 8 {
			group.Go(func() error {
				net, _, err := generate("m.bngl", bounded)
				if !strings.HasSuffix(net, "end groups\n") {
					t.Errorf("the network is not whole: %q", net)
				}
				return err
			})
		}
		if err := group.Wait(); err != nil {
			t.Fatal(err)
		}
		lines, _ := os.ReadFile(filepath.Join(folder, "runs"))
		return len(lines)
	}
	if got := runs(); got != 1 {
		t.Errorf("BioNetGen ran %d times", got)
	}
	entries, _ := filepath.Glob(filepath.Join(os.Getenv("GOWEST_CACHE"), "*.net"))
	if err := os.Truncate(entries[0], 100); err != nil {
		t.Fatal(err)
	}
	if got := runs(); got != 2 {
		t.Errorf("with a damaged entry, BioNetGen has run %d times", got)
	}
}

func TestFindingBioNetGen(t *testing.T) {
	home, peers, perl := testenv.BioNetGen(t), testenv.PeerBin(t), filepath.Dir(testenv.Program(t, "perl"))
	t.Setenv("BNGPATH", "/no/such/folder")
	for _, path := range []string{home, peers} {
		t.Setenv("GOWEST_CACHE", t.TempDir())
		t.Setenv("PATH", path+":"+perl)
		if _, _, err := generate("m.bngl", bounded); err != nil {
			t.Errorf("with %s on PATH: %v", path, err)
		}
	}
	t.Setenv("GOWEST_CACHE", t.TempDir())
	t.Setenv("PATH", t.TempDir())
	_, _, err := generate("m.bngl", bounded)
	for _, want := range []string{"apt-get install perl", "pip install bionetgen", "BNGPATH (/no/such/folder)"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzPrepare(f *testing.F) {
	for _, text := range faults {
		f.Add(text)
	}
	f.Add(bounded + "setOption('a','b')\nbegin functions\nf(x) tfun([0,1],[1,2],time)\n" +
		"end functions\nbegin protocol\nend protocol")
	f.Add("Iteration 1: 2 species 3 rxns\nWARNING: a\n b\nABORT: " +
		"Parameter 'x' is referenced but not defined\n at line 1 of file 'part0.bngl'")
	f.Fuzz(func(t *testing.T, text string) {
		j, err := prepare(filepath.Join(os.DevNull, "m.bngl"), text)
		if err != nil {
			return
		}
		j.override(map[string]float64{"k": 1})
		if !strings.HasSuffix(j.text(0), "prefix=>'network'})\n") {
			t.Errorf("no network would be generated by %q", j.text(0))
		}
		said := readLog(text)
		for _, n := range append(said.notes(), said.failure(os.ErrInvalid)) {
			_ = j.locate(n)
		}
	})
}
