package westcfg

import (
	"math/big"
	"os"
	"path/filepath"
	"strings"
)

func (c *Config) readSSA(v value) {
	if c.inProcess() {
		v.require("`propagator: ssa` needs this section, with model, tau and pcoord")
	}
	ssa := v.section()
	model, tau, pcoord := ssa.get("model"), ssa.get("tau"), ssa.get("pcoord")
	read := &SSA{
		Model:      c.modelPath(model.text("")),
		Tau:        tau.numberIf(0, "a positive time", positive),
		Pcoord:     readExpressions(pcoord),
		Targets:    readTargets(ssa.get("target"), ssa.get("targets")),
		Parameters: map[string]float64{},
		CountPairs: ssa.get("count_pairs").boolean(false),
		Substance:  readSubstance(ssa.get("substance")),
	}
	for _, e := range ssa.get("parameters").pairs() {
		anyNumber := func(float64) bool { return true }
		read.Parameters[e.name] = e.require("give a number").numberIf(0, "a finite number", anyNumber)
	}
	read.Seed, read.HasSeed = readSeed(ssa.get("seed"))
	if !v.present() {
		return
	}
	c.SSA = read
	if read.Model == "" && !model.failed() {
		model.fail("it is missing", "name a .net, .bngl or SBML file")
	}
	tau.require("give the length of a segment, in the model's time")
	if len(read.Pcoord) == 0 && !pcoord.failed() {
		pcoord.fail("it is missing", "list the observables to bin, such as [X]; `gowest check MODEL` shows them")
	}
}

func (c *Config) modelPath(text string) string {
	if text == "" {
		return ""
	}
	path, err := filepath.Abs(from(filepath.Dir(c.Path), expandPath(text, c.Root, nil)))
	if err == nil && !strings.ContainsAny(text, "./$") {
		_, err = os.Stat(path)
	}
	if err != nil {
		return text
	}
	return path
}

// readExpressions rejoins what YAML cuts at the comma of [max(A, B)].
func readExpressions(v value) (expressions []string) {
	open := 0
	for _, item := range v.oneOrList() {
		text := item.require("give an observable or an expression").text("")
		if open > 0 {
			expressions[len(expressions)-1] += ", " + text
		} else {
			expressions = append(expressions, text)
		}
		open += strings.Count(text, "(") - strings.Count(text, ")")
	}
	return expressions
}

func readTargets(one, several value) (targets []Target) {
	if one.present() && several.present() {
		several.fail("target is given as well", "keep one of the two keys")
	}
	if one.present() {
		targets = append(targets, Target{"target", one.text("")})
	}
	for _, e := range several.pairs() {
		targets = append(targets, Target{e.name, e.require("give a condition, in quotes if it holds a comma").text("")})
	}
	return targets
}

func readSubstance(v value) string {
	reading := v.text("")
	if reading != "" && reading != "declared" && reading != "counts" {
		v.mismatch("declared or counts")
		return ""
	}
	return reading
}

func readSeed(v value) (seed uint64, ok bool) {
	if whole, ok := v.scalar().(*big.Int); ok && whole.IsUint64() {
		return whole.Uint64(), true
	}
	const exact = 1 << 53
	isWhole := func(x float64) bool { return x >= 0 && x <= exact && x == float64(int64(x)) }
	number := v.numberIf(-1, "a whole number from 0 to 2^64-1", isWhole)
	return uint64(max(number, 0)), number >= 0
}
