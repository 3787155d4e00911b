package sbml

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
)

// inUnits is a Level 3 model of the given attributes, with a cell of the given size, and species in it.
func inUnits(attributes string, size float64, species string, parts ...string) string {
	var definitions string
	for id, unit := range map[string]string{
		"umol": `"mole" scale="-6"`, "amol": `"mole" scale="-18"`, "zmol": `"mole" scale="-21"`,
		"kitem": `"item" scale="3"`, "zavo": `"avogadro" scale="-21"`, "mmol": `"mole" multiplier="0.001"`,
	} {
		definitions += `<unitDefinition id="` + id + `"><listOfUnits><unit kind=` + unit +
			`/></listOfUnits></unitDefinition>`
	}
	species = edit(species, "<", `<species compartment="cell" `, ">", "/>")
	return fmt.Sprintf(`<sbml level="3"><model %s><listOfUnitDefinitions>%s</listOfUnitDefinitions>
<listOfCompartments><compartment id="cell" size="%g"/></listOfCompartments><listOfSpecies>%s</listOfSpecies>
<listOfParameters><parameter id="p" value="0"/><parameter id="thousand" value="1000"/>
<parameter id="perMole" value="6.022e23"/></listOfParameters>%s</model></sbml>`, attributes, definitions, size, species,
		edit(strings.Join(parts, ""), "<speciesReference ", `<speciesReference stoichiometry="1" `))
}

const (
	inMicromoles = `substanceUnits="umol" extentUnits="umol"`
	emptyA       = `<id="A" initialConcentration="0">`
)

// outline gives the counts, the first propensity and the changes that it makes.
func outline(net *network.Network) string {
	return fmt.Sprintf("%.7g %s %v", net.Initial()[:len(net.Species)], summary(net), net.Reactions[0].Changes)
}

func TestUnitsAreDecidedFromTheWholeFile(t *testing.T) {
	inflow, steady := reaction("-> A", "(times cell 0.01)"), reaction("-> A", "2")
	filled := inUnits(inMicromoles, 1e-15, `<id="A" initialConcentration="1">`, inflow)
	counted := inUnits(inMicromoles, 1, `<id="A" initialAmount="10">`, steady)
	for name, c := range map[string]struct {
		text          string
		options       Options
		want, reading string
	}{
		"empty":       {inUnits(inMicromoles, 1e-15, emptyA, inflow), Options{}, "[0] 6.02214 mass [{0 1}]", Declared},
		"emptied":     {filled, Options{Set: map[string]float64{"A": 0}}, "[0] 6.02214 mass [{0 1}]", Declared},
		"mislabelled": {counted, Options{}, "[10] 2 mass [{0 1}]", Counts},
		"mislabelled and empty": {
			inUnits(inMicromoles, 1e-15, emptyA, steady), Options{}, "[0] 2 mass [{0 1}]", Counts},
		"mislabelled with a rare reaction": {
			edit(counted, "> 2 <", "> 1e-20 <"), Options{}, "[10] 1e-20 mass [{0 1}]", Counts},
		"told counts": {
			inUnits(`substanceUnits="zmol"`, 1, emptyA, steady),
			Options{Substance: Counts}, "[0] 2 mass [{0 1}]", Counts},
		"told declared": {
			inUnits(inMicromoles, 1, emptyA, steady),
			Options{Substance: Declared}, "[0] 1.20443e+18 mass [{0 1}]", Declared},
		"switched on by an event": {
			inUnits(inMicromoles, 1, emptyA, reaction("-> A", "p"), event("(gt @time 1)", "p=1e-17")),
			Options{}, "[0] 0 [{0 1}]", Declared},
		"dosed by an event": {
			inUnits(inMicromoles, 1, emptyA, reaction("A ->", "A"), event("(gt @time 1)", "A=1e-16")),
			Options{}, "[0] 0 mass [{0 -1}]", Declared},
		"rising with time": {
			inUnits(inMicromoles, 1, emptyA, reaction("-> A", "(times 1e-17 @time)")),
			Options{}, "[0] 0 [{0 1}]", Declared},
		"one abundant": {
			inUnits(inMicromoles, 1e-12,
				`<id="A" initialConcentration="0.001"><id="B" initialConcentration="3000">`, inflow),
			Options{}, "[602 1.806643e+09] 6022.14 mass [{0 1}]", Declared},
		"thousands": {
			inUnits(`substanceUnits="kitem"`, 1, `<id="A" initialAmount="2">`, steady),
			Options{}, "[2000] 2000 mass [{0 1}]", Declared},
		"avogadro": {
			inUnits(`substanceUnits="zavo"`, 1, `<id="A" initialAmount="2">`, steady),
			Options{}, "[1204] 1204.43 mass [{0 1}]", Declared},
		"own units": {
			inUnits(`substanceUnits="item"`, 1,
				`<id="A" initialAmount="2" substanceUnits="zmol"><id="B" initialAmount="3">`,
				reaction("B -> A B", "B")), Options{}, "[1204 3] 1806.64 mass [{0 1}]", Declared},
		"own factors": {
			inUnits(`substanceUnits="amol" extentUnits="amol"`, 1, `<id="A" initialAmount="1">`+
				`<id="B" initialAmount="1" substanceUnits="zmol" conversionFactor="thousand">`, reaction("A -> B", "A")),
			Options{}, "[602214 602] 602214 mass [{0 -1} {1 1}]", Declared},
		"extent in thousands": {
			inUnits(`substanceUnits="item" extentUnits="kitem" conversionFactor="thousand"`, 1, emptyA, steady),
			Options{}, "[0] 2000 mass [{0 1}]", Declared},
		"extent in moles": {
			inUnits(`substanceUnits="item" extentUnits="mole" conversionFactor="perMole"`, 1, emptyA,
				reaction("-> A", "1e-23")),
			Options{}, "[0] 6.02214 mass [{0 1}]", Declared},
		"items": {inUnits(`substanceUnits="item"`, 1, emptyA, steady), Options{}, "[0] 2 mass [{0 1}]", ""},
	} {
		net, _ := mustRead(t, c.text, c.options)
		reading, _, _ := strings.Cut(strings.TrimPrefix(net.Reading, "units read as "), ":")
		if outline(net) != c.want || reading != c.reading {
			t.Errorf("%s: got %s, %s; want %s, %s", name, outline(net), net.Reading, c.want, c.reading)
		}
	}
}

func TestAnExtentThatNothingConvertsIsPointedOut(t *testing.T) {
	text := inUnits(`substanceUnits="item" extentUnits="kitem"`, 1, emptyA, reaction("-> A", "2"))
	if net, warnings := mustRead(t, text, Options{}); summary(net) != "2 mass" || !strings.Contains(warnings, "differ") {
		t.Errorf("got %s and %q", summary(net), warnings)
	}
}

func TestTheAdvisedVolumeWorks(t *testing.T) {
	text := inUnits(`substanceUnits="mmol"`, 1, `<id="A" initialConcentration="0.0006">`,
		reaction("A ->", "(times cell A)"))
	_, err := Read("m.xml", text, Options{Warn: func(string) {}})
	if err == nil || !strings.Contains(err.Error(), "--set cell=1e-15: a bacterium's 1 fL gives 361 molecules") {
		t.Errorf("got %v", err)
	}
	net, _ := mustRead(t, text, Options{Set: map[string]float64{"cell": 1e-15}})
	if got := outline(net); got != "[361] 361 mass [{0 -1}]" {
		t.Errorf("got %s", got)
	}
}

func TestCountsStayWholeThroughConcentrations(t *testing.T) {
	const species = emptyA + `<id="B" initialAmount="0">`
	for _, c := range []struct {
		units      string
		size       float64
		left, five string // equal at A = 5, B = 2
	}{
		{inMicromoles, 1e-15, "(times A 6.02214076e17 cell)", "5"},
		{inMicromoles, 1e-15, "(times (plus A B) 6.022e17 cell)", "7"},
		{inMicromoles, 1e-15, "(floor (times A 6.02214076e17 cell))", "5"},
		{inMicromoles, 1e-15, "A", "0.008302695335869234"},
		{"", 77, "(times A cell)", "5"},
		{"", 147, "(times A cell)", "5"},
		{"", 10, "(plus A (times 2 B) 0.3)", "1.2"},
		{"", 30, "(minus A B)", "0.1"},
	} {
		for operator, want := range map[string]string{
			"eq": "010", "geq": "011", "gt": "001", "lt": "100", "leq": "110",
		} {
			trigger := fmt.Sprintf("(%s %s %s)", operator, c.left, c.five)
			net, _ := mustRead(t, inUnits(c.units, c.size, species, event(trigger, "B=0")), Options{})
			got := ""
			for count := 4.0; count <= 6; count++ {
				got += fmt.Sprint(net.Events[0].Trigger.Eval([]float64{count, 2, 0}))
			}
			if got != want {
				t.Errorf("%s in %g is %s at 4, 5 and 6, want %s", trigger, c.size, got, want)
			}
		}
	}
	growing := rule("assignmentRule", "cell", "(times 1e-15 (plus 1 @time))")
	for _, volume := range []string{"", growing} {
		particles := rule("assignmentRule", "p", "(times A cell 6.02214076e17)")
		net, _ := mustRead(t, inUnits(inMicromoles, 1e-15, species, particles, volume), Options{})
		if node, err := net.BindCondition("p == 5"); err != nil || node.Eval([]float64{5, 0, 0.3}) != 1 {
			t.Errorf("five molecules are not five in a condition: %v", err)
		}
	}
}
