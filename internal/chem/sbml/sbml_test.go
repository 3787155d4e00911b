package sbml

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

// mathML turns a formula in prefix form, such as (times k A), into <math>.
func mathML(formula string) string {
	var text strings.Builder
	var open []string
	words := strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(formula))
	for i := 0; i < len(words); i++ {
		_, err := strconv.ParseFloat(words[i], 64)
		switch word := words[i]; {
		case word == "(":
			i++
			tag, head := "apply", "<"+words[i]+"/>"
			if strings.Contains(" piecewise piece otherwise degree logbase lambda bvar ", " "+words[i]+" ") {
				tag, head = words[i], ""
			} else if words[i] == "call" {
				head = ""
			}
			text.WriteString("<" + tag + ">" + head)
			open = append(open, tag)
		case word == ")":
			text.WriteString("</" + open[len(open)-1] + ">")
			open = open[:len(open)-1]
		case word[0] == '@':
			text.WriteString(`<csymbol definitionURL="http://www.sbml.org/sbml/symbols/` + word[1:] + `"> s </csymbol>`)
		case word[0] == '<':
			text.WriteString(strings.ReplaceAll(word, "~", " "))
		case err == nil:
			text.WriteString("<cn> " + word + " </cn>")
		default:
			text.WriteString("<ci> " + word + " </ci>")
		}
	}
	return `<math xmlns="http://www.w3.org/1998/Math/MathML">` + text.String() + "</math>"
}

// document has 10 A, 4 B and 6 C; C stands for its concentration, 3.
func document(parts ...string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">
<listOfCompartments><compartment id="cell" size="2"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="cell" initialAmount="10" hasOnlySubstanceUnits="true"/>
<species id="B" compartment="cell" initialAmount="4" hasOnlySubstanceUnits="true"/>
<species id="C" compartment="cell" initialConcentration="3"/></listOfSpecies>
<listOfParameters><parameter id="k" value="2"/><parameter id="p" constant="false"/></listOfParameters>
` + strings.Join(parts, "\n") + "\n</model></sbml>"
}

// reaction writes an equation such as "A A -> B" or "A <-> B".
func reaction(equation, law string) string {
	from, to, _ := strings.Cut(equation, "->")
	from, reversible := strings.CutSuffix(from, "<")
	references := func(side string) (text string) {
		for _, species := range strings.Fields(side) {
			text += `<speciesReference species="` + species + `"/>`
		}
		return text
	}
	return fmt.Sprintf(
		`<listOfReactions><reaction id="R" reversible="%v"><listOfReactants>%s</listOfReactants>`+
			`<listOfProducts>%s</listOfProducts><kineticLaw>%s</kineticLaw></reaction></listOfReactions>`,
		reversible, references(from), references(to), mathML(law))
}

func rule(kind, variable, formula string) string {
	return fmt.Sprintf(`<listOfRules><%s variable="%s">%s</%[1]s></listOfRules>`, kind, variable, mathML(formula))
}

func initially(symbol, formula string) string {
	return fmt.Sprintf(
		`<listOfInitialAssignments><initialAssignment symbol="%s">%s</initialAssignment></listOfInitialAssignments>`,
		symbol, mathML(formula))
}

func function(id, lambda string) string {
	return fmt.Sprintf(
		`<listOfFunctionDefinitions><functionDefinition id="%s">%s</functionDefinition></listOfFunctionDefinitions>`,
		id, mathML(lambda))
}

func event(trigger string, assignments ...string) string {
	text := `<listOfEvents><event id="E"><trigger>` + mathML(trigger) + "</trigger><listOfEventAssignments>"
	for _, assignment := range assignments {
		variable, formula, _ := strings.Cut(assignment, "=")
		text += `<eventAssignment variable="` + variable + `">` + mathML(formula) + "</eventAssignment>"
	}
	return text + "</listOfEventAssignments></event></listOfEvents>"
}

func edit(text string, oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(text) }

func mustRead(t *testing.T, text string, options Options) (net *network.Network, warnings string) {
	t.Helper()
	options.Warn = func(message string) { warnings += message + "\n" }
	net, err := Read("m.xml", text, options)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return net, warnings
}

// summary gives each reaction's initial propensity, with "mass" for mass action and "-" for a backward one.
func summary(net *network.Network) string {
	var parts []string
	for _, r := range net.Reactions {
		part := fmt.Sprintf("%.6g", r.Propensity(net.Initial()))
		if r.Law == nil {
			part += " mass"
		}
		if strings.HasSuffix(r.Name, "_reverse") {
			part = "-" + part
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

var laws = []struct{ equation, law, want string }{
	{"-> A", "k", "2 mass"},
	{"A B -> C", "(times k A B)", "80 mass"},
	{"C ->", "(times cell k C)", "12 mass"},
	{"A A -> B", "(divide (times k A (minus A 1)) 2)", "90 mass"},
	{"A A A -> B", "(times (minus A 2) (plus -1 A) A k)", "1440 mass"},
	{"C C -> B", "(times k C (minus C (divide 1 cell)))", "15 mass"},
	{"A ->", "(times k A (minus A 2))", "160"},
	{"A -> B", "(divide (times k A) (plus 5 A))", "1.33333"},
	{"A -> B", "(times -1 A (minus B 5))", "10"},
	{"A <-> B", "(times k A)", "20 mass"},
	{"A <-> B", "(times -3 B)", "-12 mass"},
	{"A <-> B", "(minus (times k A) (times 3 B))", "20 mass, -12 mass"},
	{"A <-> B", "(minus (times k A) (times 0 B))", "20 mass"},
	{"A <-> C", "(times cell (plus (times k A) (minus (times 3 C))))", "40 mass, -18 mass"},
	{"A A <-> B", "(minus (times k A (minus A 1)) B)", "180 mass, -4 mass"},
	{"<-> A", "(minus 7 (times k A))", "7 mass, -20 mass"},
	{"A <-> B", "(divide (minus (times k A) B) (plus 2 A B))", "1.25, -0.25"},
	{"A <-> B", "(times k A (minus 1 (divide B (times 8 A))))", "20 mass, -1 mass"},
	{"<-> A", "(plus 1 (sin @time))", "1"},
	{"A -> A", "(minus B A)", ""},
}

func TestLaws(t *testing.T) {
	for _, c := range laws {
		net, warnings := mustRead(t, document(reaction(c.equation, c.law)), Options{})
		if summary(net) != c.want || warnings != "" {
			t.Errorf("%s at %s gives %q, want %q; %s", c.equation, c.law, summary(net), c.want, warnings)
		}
	}
}

func TestPairs(t *testing.T) {
	for _, c := range []struct{ equation, law, asWritten, inPairs string }{
		{"A A -> B", "(times k A A)", "200", "180 mass"},
		{"A A A -> B", "(times k (power A 3))", "2000", "1440 mass"},
		{"A A -> B", "(times k A A A)", "2000", "1800"},
		{"C C -> B", "(times cell k (power C 2))", "36", "30 mass"},
		{"B <-> A A", "(minus B (times k A A))", "4 mass, -200", "4 mass, -180 mass"},
	} {
		text := document(reaction(c.equation, c.law))
		if net, warnings := mustRead(t, text, Options{}); summary(net) != c.asWritten ||
			!strings.Contains(warnings, "--count-pairs") {
			t.Errorf("%s as written gives %q, want %q and a warning; %s", c.law, summary(net), c.asWritten, warnings)
		}
		if net, warnings := mustRead(t, text, Options{CountPairs: true}); summary(net) != c.inPairs || warnings != "" {
			t.Errorf("%s in pairs gives %q, want %q; %s", c.law, summary(net), c.inPairs, warnings)
		}
	}
	net, warnings := mustRead(t, document(reaction("-> B", "(times k A A)")), Options{CountPairs: true})
	if summary(net) != "200" || !strings.Contains(warnings, "changes nothing") {
		t.Errorf("the square of a regulator gives %q; %s", summary(net), warnings)
	}
}

func TestMathML(t *testing.T) {
	for formula, want := range map[string]float64{
		"(plus)": 0, "(times)": 1, "(minus A)": -10, "(power B 1.5)": 8, "(root B)": 2, "(root (degree 3) 27)": 3,
		"(log A)": 1, "(log (logbase 2) 8)": 3, "(log (logbase 3) 81)": 4, "(ln <exponentiale/>)": 1, "(factorial B)": 24,
		"(ceiling 2.5)": 3, "(floor -2.5)": -3, "(quotient -7 2)": -3, "(rem -7 2)": -1, "(max 1 A B)": 10, "(min A B)": 4,
		"(sec <pi/>)": -1, "(arccot 1)": math.Pi / 4, "(arcsech 1)": 0, "(coth 1)": 1 / math.Tanh(1),
		"(lt 1 B A)": 1, "(lt 1 A B)": 0, "(neq A B)": 1, "(xor <true/> A <true/>)": 1,
		"(and)": 1, "(or <false/> B)": 1, "(implies A 0)": 0,
		"(piecewise (piece 1 (lt A 5)) (piece 2 (gt A 5)) (piece 3 <true/>) (otherwise 4))": 2,
		"(piecewise (piece 1 (lt A 5)) (otherwise C))":                                      3,
		`<cn~type="e-notation">1.5<sep/>-03</cn>`:                                           1.5e-3,
		`<cn~type="rational">1<sep/>4</cn>`:                                                 0.25,
		"@avogadro":                                                                         6.02214179e23,
		"(call twice (call twice B))":                                                       16,
		"R":                                                                                 20,
	} {
		net, _ := mustRead(t, document(function("twice", "(lambda (bvar A) (times 2 A))"),
			rule("assignmentRule", "p", formula), reaction("A ->", "(times k A)")), Options{})
		node, err := net.Resolve("p")
		if err != nil {
			t.Fatal(err)
		}
		if got := node.Eval(net.Initial()); !(math.Abs(got-want) <= 1e-14*math.Abs(want)) {
			t.Errorf("%s is %v, want %v", formula, got, want)
		}
	}
}

func TestInitialValuesFollowOverrides(t *testing.T) {
	local := edit(reaction("A ->", "(times k p A)"), "</kineticLaw>",
		`<listOfParameters><parameter id="k" value="5"/></listOfParameters></kineticLaw>`)
	text := document(initially("A", "(times p C)"), rule("assignmentRule", "p", "(times 2 k)"), local)
	for _, c := range []struct {
		set  map[string]float64
		want string
	}{
		{nil, "[12 4 6 0] 240 mass"},
		{map[string]float64{"k": 1}, "[6 4 6 0] 60 mass"},
		{map[string]float64{"R.k": 1}, "[12 4 6 0] 48 mass"},
		{map[string]float64{"p": 1}, "[3 4 6 0] 15 mass"},
		{map[string]float64{"cell": 10}, "[12 4 30 0] 240 mass"},
		{map[string]float64{"C": 10, "B": 0}, "[20 0 10 0] 400 mass"},
	} {
		net, warnings := mustRead(t, text, Options{Set: c.set})
		if got := fmt.Sprint(net.Initial(), " ", summary(net)); got != c.want || warnings != "" {
			t.Errorf("with %v: %s, want %s; %s", c.set, got, c.want, warnings)
		}
	}
	for name, want := range map[string]string{"kk": "did you mean k?", "p": "an assignment rule decides it"} {
		_, err := Read("m.xml", document(rule("assignmentRule", "p", "A")), Options{Set: map[string]float64{name: 1}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("setting %s gives %v", name, err)
		}
	}
}

func TestAmounts(t *testing.T) {
	zeptomoles := `<listOfUnitDefinitions><unitDefinition id="substance">` +
		`<listOfUnits><unit kind="mole" scale="-21"/></listOfUnits></unitDefinition></listOfUnitDefinitions>`
	plain := document(reaction("A B ->", "(times k A B)"))
	for _, c := range []struct{ text, want, warning string }{
		{edit(plain, `size="2"`, `size="30"`, `Concentration="3"`, `Concentration="0.1"`), "[10 4 3 0] 80 mass", ""},
		{edit(plain, `"10"`, `"10.5"`), "[11 4 6 0] 88 mass", "the amount 10.5 of A is rounded to 11"},
		{edit(plain, ` size="2"`, ""), "[10 4 3 0] 80 mass", "the compartment cell has no value, and is taken as 1"},
		{edit(plain, `"4" has`, `"0.25" boundaryCondition="true" has`), "[10 6 0] 5 mass", ""},
		{edit(plain, "</model>", zeptomoles+"</model>"), "[6022 2409 3613 0] 48178.9 mass", "converted at 602.214 molecules"},
		{edit(plain, "</model>", edit(zeptomoles, "-21", "-6")+"</model>"),
			"[10 4 6 0] 80 mass", "takes each unit as one molecule"},
		{edit(plain, `Concentration="3"`, `Amount="3"`, "</model>", initially("C", "3")+"</model>"),
			"[10 4 6 0] 80 mass", "not its initialAmount"},
		{edit(plain, `level="2"`, `level="3"`, `"m"`, `"m" conversionFactor="k"`),
			"[10 4 6 0] 80 mass", "a stoichiometry is not given"},
	} {
		net, warnings := mustRead(t, c.text, Options{})
		got := fmt.Sprint(net.Initial(), " ", summary(net))
		if got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("got %s and %q, want %s and %q", got, warnings, c.want, c.warning)
		}
		if want := -1 - float64(strings.Count(c.text, "conversionFactor")); net.Reactions[0].Changes[0].Delta != want {
			t.Errorf("A changes by %v, want %v", net.Reactions[0].Changes[0].Delta, want)
		}
	}
}

func TestEventsAssignCountsAndVariables(t *testing.T) {
	net, _ := mustRead(t, document(reaction("A ->", "(times k A)"),
		event("(geq @time 5)", "k=(times k 3)", "C=(times 0.35 A)")), Options{})
	e, state := net.Events[0], net.Initial()
	if !e.InitialValue || !e.Persistent || !e.UseTriggerValues || !net.UsesTime() {
		t.Errorf("Level 2's defaults are lost: %+v", e)
	}
	for _, assignment := range e.Assignments {
		state[assignment.Slot] = assignment.Value.Eval(net.Initial())
	}
	if got := fmt.Sprint(state, net.Reactions[0].Propensity(state)); got != "[10 4 7 6 0] 60" {
		t.Errorf("after the event: %s", got)
	}
}

func refusals() map[string]string {
	decay := reaction("A ->", "(times k A)")
	doubling := function("f0", "(lambda (bvar x) x)")
	for i := range 40 {
		doubling += function(fmt.Sprint("f", i+1), fmt.Sprintf("(lambda (bvar x) (plus (call f%d x) (call f%[1]d x)))", i))
	}
	return map[string]string{
		"m.xml:8: the rate rule for p": document(rule("rateRule", "p", "1")),
		"an algebraic rule":            document(rule("algebraicRule", "", "A")),
		"the event E has a delay": edit(document(event("(gt A 1)", "B=1")),
			"</trigger>", "</trigger><delay>"+mathML("1")+"</delay>"),
		"the delay function":             document(reaction("A ->", "(call @delay A 1)")),
		"rateOf":                         document(reaction("A ->", "(call @rateOf A)")),
		"<submodel> of the package comp": withPackage("comp", true, "<p:submodel/>"),
		"the fast reaction R":            edit(document(decay), "reversible", `fast="true" reversible`),
		"Level \"1\"":                    edit(document(), `level="2"`, `level="1"`),
		"R has no kinetic law":           edit(document(decay), "kineticLaw", "notes"),
		"fractional stoichiometry 0.5":   edit(document(decay), `species="A"`, `species="A" stoichiometry="0.5"`),
		"that varies": edit(document(decay), `species="A"/>`,
			`species="A"><stoichiometryMath>`+mathML("B")+"</stoichiometryMath></speciesReference>"),
		"reversible reaction R is not plainly":  document(reaction("A <-> B", "(times k (minus A 5))")),
		"not plainly a forward rate":            document(reaction("A <-> B", "(ln (divide A B))")),
		"cannot be split":                       document(reaction("A <-> B", "(times (minus A B) (minus 20 B))")),
		"less than one molecule":                edit(document(decay), `"10"`, `"1e-3"`),
		"A is given -1 molecules":               edit(document(decay), `"10"`, `"-1"`),
		"A has no initial value":                edit(document(decay), `initialAmount="10"`, ""),
		"the parameter p has no value":          document(reaction("A ->", "p")),
		"names \"kk\"":                          document(reaction("A ->", "kk")),
		"names \"Z\"":                           document(reaction("Z ->", "k")),
		"defined in terms of itself":            document(rule("assignmentRule", "p", "(plus p 1)")),
		"both the reaction R and an assignment": document(rule("assignmentRule", "A", "B"), decay),
		"both an event and an assignment":       document(rule("assignmentRule", "p", "B"), event("(gt A 1)", "p=1")),
		"leaves its count ambiguous":            document(event("(gt A 1)", "C=1", "cell=3")),
		"the id A is also used on line 4":       edit(document(), `id="B"`, `id="A"`),
		"\"2,5\", which is not a number":        edit(document(decay), `value="2"`, `value="2,5"`),
		"write true or false":                   edit(document(), `"true"`, `"True"`),
		"no operator <divide> of 1":             document(reaction("A ->", "(divide k)")),
		"takes 1 argument(s), not 2": document(function("f", "(lambda (bvar x) x)"),
			reaction("A ->", "(call f A B)")),
		"random draw": edit(document(function("f", "(lambda 1)"), reaction("A ->", "(call f)")),
			`id="f">`, `id="f"><annotation><distribution/></annotation>`),
		"no function calls itself": document(function("f", "(lambda (bvar x) (call f x))"),
			reaction("A ->", "(call f A)")),
		"operations":                                document(doubling, reaction("A ->", "(call f40 A)")),
		"nested deeper than the limit":              document(strings.Repeat("<a>", 2000)),
		"m.xml:7: it is not well-formed XML":        document()[:strings.Index(document(), "<parameter")],
		"it is not SBML: its root is <html>":        "<html><script>a<(b)</script></html>",
		"reaction R (A -> 0) has the rate constant": document(reaction("A ->", "(times -1 A)")),
	}
}

func TestRefusals(t *testing.T) {
	for want, text := range refusals() {
		if _, err := Read("m.xml", text, Options{Warn: func(string) {}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for want, text := range refusals() {
		if want != "operations" {
			f.Add(text)
		}
	}
	for _, c := range laws {
		f.Add(document(initially("A", "(times k C)"), reaction(c.equation, c.law), event("(geq @time 5)", "k=3", "C=B")))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if net, err := Read("m.xml", text, Options{CountPairs: len(text)%2 == 0, Warn: func(string) {}}); err == nil {
			if _, err := network.Decode(net.Encode()); err != nil {
				t.Fatal(err)
			}
		}
	})
}
