package netfile

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

const sample = `# Created by hand
substanceUnits("Number");
begin parameters
 1 k 2
 2 K 5
 h = 2
 4 K2 k
 5 A0 2 * K
 6 minus -1
end parameters
begin functions
 1 f() 1 + 2
 2 g() f()*Btot
end functions
begin species
 1 A() A0
 2 B(x,y) 4
 3 @C::$S() 2.5e1
 4 P()
end species
begin reactions_text
 1 anything at all
end reactions_text
begin reactions
 REACTION
end reactions
begin groups
 1 Btot 2
 1 mix 0.5*1,2,2
 3 empty
end groups
`

func read(text string, set map[string]float64) (net *network.Network, warnings string, err error) {
	net, err = Read("m.net", text, Options{Set: set,
		Warn: func(message string) { warnings += message + "\n" },
		Attachment: func(name string) (string, error) {
			if text, known := map[string]string{"up.tfun": "# x y\n0 1\n8\t3\n", "bad.tfun": "0 1\n1,5 2\n"}[name]; known {
				return text, nil
			}
			return "", os.ErrNotExist
		}})
	return net, warnings, err
}

func withReaction(t *testing.T, line string) *network.Network {
	t.Helper()
	net, warnings, err := read(strings.Replace(sample, "REACTION", line, 1), nil)
	if err != nil || warnings != "" {
		t.Fatalf("%s: %v %s", line, err, warnings)
	}
	return net
}

// The values for plain rates and BioNetGen's laws are those of run_network 2.9.3.
func TestPropensities(t *testing.T) {
	for line, want := range map[string]float64{
		"1,1 4 k": 180, "1,1 4 0.5*k": 90, "1,1,1 4 Ele k": 1440, "1,2,1 4 k": 720, "0 4 k": 2, "3 4 k": 50,
		"1,1 4 f": 270, "1,2 4 0.5*f": 60, "0 4 f": 3, "0 4 2*g": 24,
		"1 4 Sat k": 2, "1 4 Sat k K": 4.0 / 3, "1,2 4 Sat k K": 16.0 / 3, "1,1 4 Sat k K": 12, "1,2 4 Sat k K K2": 8.0 / 9,
		"1 4 3*Sat k K": 4, "1 4 Sat(k, K)": 4.0 / 3,
		"1,2 4,2 MM k K": 4.822553, "2,1 4,1 MM k K": 4.822553,
		"1,2 4,2 Hill k K h": 6.4, "1,1 4,1 Hill k K h": 14.4, "1 4 Hill k K h": 1.6, "1,2 1,4 Hill k K minus": 8.0 / 3,
		"A(),B(x,y) P() k": 80, "1 4 2.5": 25, "1 4 k * K": 100, "1 4 f()": 30, "0 4 mix": 13, "0 4 1+empty": 1,
		"1 4 \\ # comment\n\n k": 20, "1\t4\tk\t#_R1 unit_conversion=1/K": 20,
		"0 4 tfun([0,8],[1,3],Btot)": 2, "0 4 tfun('up.tfun',Btot,method=>\"step\")": 1, "0 4 7+time()": 7,
	} {
		net, got := withReaction(t, "1 "+line), 0.0
		for _, reaction := range net.Reactions {
			got += reaction.Propensity(net.Initial())
		}
		if !(math.Abs(got/want-1) < 1e-6) {
			t.Errorf("%q has the propensity %v, want %v", line, got, want)
		}
	}
}

func TestMichaelisMentenKeepsItsDigits(t *testing.T) {
	got := withReaction(t, "1 1,2 4,2 MM k K").Reactions[0].Propensity([]float64{1, 1e12, 0, 0, 0})
	if want := 2.0; math.Abs(got/want-1) > 1e-10 {
		t.Errorf("with enzyme in great excess the propensity is %v, want k·S = %v", got, want)
	}
}

func TestLackingReactantsAreClampedAtZero(t *testing.T) {
	net := withReaction(t, "1 1,1,2,3 2,4 Sat k")
	for _, c := range []struct{ a, b, wantA, wantB float64 }{{5, 3, 3, 3}, {2, 1, 0, 1}, {1, 0, 0, 1}, {0, 0, 0, 1}} {
		state, firing := []float64{c.a, c.b, 0, 0, 0}, 0
		after := slices.Clone(state)
		for _, reaction := range net.Reactions {
			if reaction.Propensity(state) == 2 {
				firing++
				for _, change := range reaction.Changes {
					after[change.Species] += change.Delta
				}
			}
		}
		if want := []float64{c.wantA, c.wantB, 0, 1, 0}; firing != 1 || !slices.Equal(after, want) {
			t.Errorf("from %v, %d reactions fire and give %v; want one and %v", state, firing, after, want)
		}
	}
}

func TestSpecies(t *testing.T) {
	net, warnings, err := read("begin seed species\n1 A 10.5\n2 $$B 2.5\n3 C 0.49\nD 1E+03\n"+
		"end seed species\nbegin reactions\n1 1,2 1,3 1\nend reactions", nil)
	if err != nil {
		t.Fatal(err)
	}
	want := []network.Species{
		{Name: "A", Initial: 11}, {Name: "B", Initial: 3, Fixed: true}, {Name: "C"}, {Name: "D", Initial: 1000},
	}
	if !slices.Equal(net.Species, want) ||
		!slices.Equal(net.Reactions[0].Changes, []network.Change{{Species: 2, Delta: 1}}) {
		t.Errorf("got %v and %v", net.Species, net.Reactions[0].Changes)
	}
	if !strings.HasPrefix(warnings, "m.net:3: the amount 2.5 of B is rounded to 3") || strings.Count(warnings, "\n") != 1 {
		t.Errorf("warnings: %s", warnings)
	}
}

func TestTheModelsOwnNamesComeBeforeTheClock(t *testing.T) {
	net, _, err := read(strings.NewReplacer("REACTION", "1 0 4 t", "mix", "t").Replace(sample), nil)
	if err != nil || net.UsesTime() {
		t.Errorf("the group t was taken for the time (%v)", err)
	}
}

func TestAGroupMayHaveAParametersName(t *testing.T) {
	net, _, err := read(strings.NewReplacer("REACTION", "1 0 4 k", "mix", "k").Replace(sample), nil)
	if err != nil {
		t.Fatal(err)
	}
	if group, _ := net.Resolve("k"); net.Reactions[0].Constant != 2 || group.Eval(net.Initial()) != 13 {
		t.Error("rates must mean the parameter, and conditions the group")
	}
}

func TestOverridesReachWhatDependsOnThem(t *testing.T) {
	text := strings.Replace(sample, "REACTION", "1 1 4 K2", 1)
	net, warnings, err := read(text, map[string]float64{"k": 7, "K": 50, "minus": 1})
	if err != nil {
		t.Fatal(err)
	}
	if net.Species[0].Initial != 100 || net.Reactions[0].Constant != 7 {
		t.Errorf("A starts at %v and reacts at %v", net.Species[0].Initial, net.Reactions[0].Constant)
	}
	if !strings.HasPrefix(warnings, "m.net:9: setting minus changes nothing") || strings.Count(warnings, "\n") != 1 {
		t.Errorf("warnings: %s", warnings)
	}
	_, warnings, _ = read(strings.Replace(text, "K2 k", "K2 2 # ConstantExpression", 1), map[string]float64{"K": 50})
	if !strings.HasPrefix(warnings, "m.net:7: this file has only the values of derived parameters such as K2") {
		t.Errorf("warnings: %s", warnings)
	}
	for _, folded := range []string{strings.Replace(text, "4 K2\n", "4 K2 #R1 unit_conversion=1/A0\n", 1),
		text + "begin compartments\nC 3 K\nend compartments"} {
		_, _, err := read(folded, map[string]float64{"K": 50})
		if err == nil || !strings.Contains(err.Error(), "K cannot be set here") {
			t.Errorf("setting a volume gives %v", err)
		}
	}
}

var faults = []struct{ old, new, want string }{
	{"REACTION", "1 1 9 k", "m.net:25: there is no species 9"},
	{"REACTION", "1 1 4", "m.net:25: this reaction lacks a field"},
	{"REACTION", "1 1, 2 4 k", "m.net:25: the list \"1,\" ends in a comma"},
	{"REACTION", "1 1 4 Btoy", "did you mean Btot?"},
	{"REACTION", "1 1 4 minus #decay", "m.net:25: reaction decay (A() -> P()) has the rate constant -1"},
	{"REACTION", "1 1 4 0/0", "has the rate constant NaN"},
	{"REACTION", "1 1 4 MM k K", "does not fit 1 reactant"},
	{"REACTION", "1 1 4 Sat k K K", "does not fit 1 reactant"},
	{"REACTION", "1 1 4 Hill k K", "takes 3 parameter(s), not 2"},
	{"REACTION", "1 1 4 Sat k Btot", "a constant is needed"},
	{"REACTION", "1 " + strings.Repeat("1,", 1001) + "1 4 k", "limit of 1000"},
	{"REACTION", "1 " + strings.Repeat("1,", 100) + "1 4 Sat k", "too many"},
	{"REACTION", "1 1 4 " + strings.Repeat("(", 5000) + "k", "nested more than"},
	{"REACTION", "1 1 4 tfun('bad.tfun',time)", "bad.tfun:2: \"1,5 2\" is not two numbers"},
	{"REACTION", "1 1 4 tfun('none.tfun',time)", "does not exist"},
	{"1 k 2", "1 k K", "m.net:4: K, defined on line 5, is not known yet"},
	{"1 k 2", "1 k 2,5", "m.net:4: cannot read"},
	{"1 k 2", "1 k", "has no value"},
	{"1 k 2", "1 K 2", "m.net:5: K is also defined on line 4"},
	{"6 minus -1", "Btot 1", "m.net:13: Btot is both a parameter (line 9) and a group (line 28)"},
	{"3 empty", "3 mix", "m.net:30: mix is also defined on line 29"},
	{"f() 1 + 2", "f() g()", "m.net:12: g, defined on line 13"},
	{"f() 1 + 2", "f(x) x", "takes arguments"},
	{"2 B(x,y) 4", "3 B(x,y) 4", "m.net:17: species 3 stands where species 2 should"},
	{"2 B(x,y) 4", "2 A() 4", "already species 1"},
	{"2 B(x,y) 4", "2 B(x,y) -4", "m.net:17: species B(x,y) starts at -4"},
	{"2 B(x,y) 4", "2 B(x,y) 1e20", "starts at 1e+20"},
	{"Btot 2", "Btot 2 3", "is not a species"},
	{"end groups", "", "m.net:27: begin groups has no end groups"},
	{"end species", "", "m.net:21: \"begin reactions_text\" stands inside the block species"},
	{"begin groups", "2 1 4 k\nbegin groups", "m.net:27: \"2 1 4 k\" stands outside every block"},
	{"begin reactions\n REACTION\nend reactions\n", "", "no reactions block"},
}

func broken(old, replacement string) string {
	return strings.Replace(strings.Replace(sample, old, replacement, 1), "REACTION", "1 1 4 k", 1)
}

func TestFaults(t *testing.T) {
	for _, fault := range faults {
		if _, _, err := read(broken(fault.old, fault.new), nil); err == nil || !strings.Contains(err.Error(), fault.want) {
			t.Errorf("%.40q gives %v, want %q", fault.new, err, fault.want)
		}
	}
}

func TestFunctionsThatDoubleEachOtherMeetTheLimit(t *testing.T) {
	functions := "f0() Btot\n"
	for i := range 100 {
		functions += fmt.Sprintf("f%d() f%d()*f%[2]d()\n", i+1, i)
	}
	_, _, err := read(broken("end functions", functions+"end functions"), nil)
	if err == nil || !strings.Contains(err.Error(), "operations") {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, fault := range faults {
		f.Add(broken(fault.old, fault.new))
	}
	f.Add(broken("REACTION", "1 1,1 4 Sat k\n2 1,2 4,2 2*MM k K\n3 1 \\\n 4 Hill k K h\n4 0 4 tfun('up.tfun')"))
	f.Fuzz(func(t *testing.T, text string) {
		if net, _, err := read(text, map[string]float64{"k": 3}); err == nil {
			if _, err := network.Decode(net.Encode()); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, name := range []string{"fceri_ji.net", "fceri_gamma.net"} {
		data, err := os.ReadFile(testenv.Data(b, "net", name))
		if err != nil {
			b.Fatal(err)
		}
		text := string(data)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := read(text, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
