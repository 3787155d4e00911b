package bngl

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/netfile"
)

const timed = `begin model
begin parameters
  k 2
end parameters
begin seed species
  A() 5
  B() 3
end seed species
begin observables
  Molecules Bn B()
end observables
begin functions
  g() 1+time()
  f(x) Bn(x)*(2+time())
end functions
begin reaction rules
  wave: 0 -> A() 1+sin(time())
  whole: 0 -> B() time()
  both: A() <-> B() time(),time()
  pair: A() + A() -> 0 if(time()>1,k,0) DeleteMolecules
  table: 0 -> A() + B() tfun([0,4],[0,10],time)
  local: B()%x -> B()%x + A() f(x)
  mixed: 0 -> A() + A() Bn * g() * time()
end reaction rules
end model
`

func TestRulesMayUseTheTime(t *testing.T) {
	useBioNetGen(t)
	wave := "begin seed species\nA() 0\nend seed species\n" +
		"begin reaction rules\nwave: 0 -> A() 1+sin(time())\nend reaction rules\n"
	wants := map[string]float64{ // at time 3
		"wave": 1 + math.Sin(3), "whole": 3, "both": 15, "_reverse_both": 9, "pair": 20, "table": 7.5, "local": 15,
		"mixed": 36,
	}
	for text, reactions := range map[string]int{wave: 1, timed: len(wants)} {
		generated, _, err := generate("m.bngl", text)
		if err != nil {
			t.Fatal(err)
		}
		net, err := netfile.Read("m.net", generated, netfile.Options{Warn: func(message string) { t.Error(message) }})
		if err != nil || len(net.Reactions) != reactions {
			t.Fatalf("%v\n%s", err, generated)
		}
		state := net.Initial()
		state[len(state)-1] = 3
		for _, reaction := range net.Reactions {
			if got, want := reaction.Propensity(state), wants[reaction.Name]; math.Abs(got-want) > 1e-12 {
				t.Errorf("%s has the propensity %v, want %v", reaction.Name, got, want)
			}
		}
	}
}

func TestAParameterMayNotUseTheTime(t *testing.T) {
	_, _, err := generate("m.bngl", strings.Replace(timed, "k 2", "k 2*time()", 1))
	if got := fmt.Sprint(err); !strings.HasPrefix(got, "m.bngl:3:") || !strings.Contains(got, "functions block") {
		t.Error(err)
	}
}
