package netfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

// rate is the meaning of a reaction's rate field, which many reactions share.
type rate struct {
	constant float64
	law      *expr.Node // a function that multiplies the constant, or nil
	kind     string     // Sat, MM, Hill, or "" for mass action
	shape    []float64  // the arguments of that law after the first
}

func (r *reader) rateOf(text string) (*rate, error) {
	if known := r.rates[text]; known != nil {
		return known, nil
	}
	read := r.readExpressionRate
	if _, kind, _ := r.splitLaw(text); kind != "" {
		read = r.readLawRate
	}
	parsed, err := read(text)
	r.rates[text] = parsed
	return parsed, err
}

func (r *reader) readExpressionRate(text string) (*rate, error) {
	node, err := r.bind(text)
	switch {
	case err != nil:
		return nil, err
	case node.Op == expr.Const:
		return &rate{constant: node.Value}, nil
	case node.Op == expr.Mul && node.Args[0].Op == expr.Const && node.Args[0].Value > 0:
		return &rate{constant: node.Args[0].Value, law: node.Args[1]}, nil
	}
	return &rate{constant: 1, law: node}, nil
}

// splitLaw recognises "[c*]Law p1 p2 ..." and BNGL's "[c*]Law(p1,p2)".
func (r *reader) splitLaw(text string) (factor, kind string, arguments []string) {
	head, rest := cutField(text)
	if name, inner, called := strings.Cut(text, "("); called && len(name) <= len(head) {
		head, rest = name, strings.ReplaceAll(strings.TrimSuffix(inner, ")"), ",", " ")
	}
	factor, kind = "1", head
	if star := strings.LastIndexByte(head, '*'); star >= 0 {
		factor, kind = head[:star], head[star+1:]
	}
	if !slices.Contains([]string{"Ele", "Sat", "MM", "Hill"}, kind) ||
		r.names[kind] != nil && (rest == "" || strings.ContainsAny(rest[:1], "+-*/^")) {
		return "", "", nil
	}
	return factor, kind, strings.Fields(rest)
}

func (r *reader) readLawRate(text string) (*rate, error) {
	factor, kind, arguments := r.splitLaw(text)
	wanted := map[string]int{"Ele": 1, "MM": 2, "Hill": 3, "Sat": max(1, len(arguments))}[kind]
	if len(arguments) != wanted {
		return nil, fmt.Errorf("the law %s takes %d parameter(s), not %d; write Ele k, Sat k K, MM k K or Hill k K h",
			kind, wanted, len(arguments))
	}
	var values []float64
	for _, argument := range append([]string{factor}, arguments...) {
		value, err := r.constant(argument)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return &rate{constant: values[0] * values[1], kind: strings.TrimPrefix(kind, "Ele"), shape: values[2:]}, nil
}

// apply gives its law to a reaction whose Factors are its reactants, in the
// file's order. It reports whether the reaction can fire without them.
func (t *rate) apply(reaction *network.Reaction) (clamps bool, err error) {
	reactants := reaction.Factors
	switch {
	case t.kind == "Sat" && len(t.shape) == 0:
		reaction.Factors = nil
		return true, nil
	case t.kind == "Sat" && len(t.shape) <= len(reactants):
		reaction.Law = saturation(reactants, t.shape)
		return false, nil
	case t.kind == "MM" && len(reactants) == 2:
		reaction.Factors, reaction.Law = reactants[1:], michaelisMenten(reactants[0], reactants[1], t.shape[0])
		return reactants[0] == reactants[1], nil
	case t.kind == "Hill" && len(reactants) > 0:
		return hill(reaction, t.shape[0], t.shape[1]), nil
	}
	return false, fmt.Errorf("this %s law does not fit %d reactant(s); "+
		"Sat needs one for each K, MM a substrate and an enzyme, and Hill at least one", t.kind, len(reactants))
}

// saturation is 1/Π(K+x).
func saturation(reactants []int, halves []float64) *expr.Node {
	var terms []*expr.Node
	for i, half := range halves {
		terms = append(terms, expr.New(expr.Add, expr.Number(half), expr.At(reactants[i])))
	}
	return expr.New(expr.Div, expr.Number(1), expr.Chain(expr.Mul, terms...))
}

// michaelisMenten is s/(K+s), with s the substrate that is not bound to enzyme.
func michaelisMenten(substrate, enzyme int, half float64) *expr.Node {
	total, k, zero := expr.At(substrate), expr.Number(half), expr.Number(0)
	b := expr.Chain(expr.Sub, total, k, expr.At(enzyme))
	twiceSK := expr.New(expr.Mul, expr.Number(2*half), total)
	root := expr.New(expr.Sqrt, expr.Chain(expr.Add, expr.New(expr.Mul, b, b), twiceSK, twiceSK))
	// Two forms of one root: each keeps its digits for one sign of b.
	free := expr.New(expr.If, expr.New(expr.Less, b, zero),
		expr.New(expr.Div, twiceSK, expr.New(expr.Sub, root, b)),
		expr.New(expr.Mul, expr.Number(0.5), expr.New(expr.Add, b, root)))
	return expr.New(expr.Div, free, expr.New(expr.Add, k, free))
}

// hill puts xʰ/(Kʰ+xʰ) in the place of the first reactant's count x.
func hill(reaction *network.Reaction, half, exponent float64) (clamps bool) {
	x := expr.At(reaction.Factors[0])
	power := func(base *expr.Node, to float64) *expr.Node { return expr.New(expr.Pow, base, expr.Number(to)) }
	if exponent > 0 {
		reaction.Law = expr.New(expr.Div, power(x, exponent-1),
			expr.New(expr.Add, power(expr.Number(half), exponent), power(x, exponent)))
		return false
	}
	// This law does not vanish with x, so x cannot stay a factor.
	one := expr.Number(1)
	law := expr.New(expr.Div, one, expr.New(expr.Add, one, power(expr.New(expr.Div, x, expr.Number(half)), -exponent)))
	for i, species := range reaction.Factors[1:] {
		left := expr.New(expr.Sub, expr.At(species), expr.Number(float64(reaction.Repeats(i+1))))
		law = expr.New(expr.Mul, law, expr.New(expr.Max, left, expr.Number(0)))
	}
	reaction.Factors, reaction.Law = nil, law
	return true
}

// maxCases limits the reactions that addClamped makes of one.
const maxCases = 64

// addClamped adds a reaction that fires even when reactants are lacking.
// run_network then takes what there is, where our engine would stop, so the
// reaction becomes one for each case of how many molecules there are to take.
func (r *reader) addClamped(reaction network.Reaction, reactants, products []int) error {
	type variant struct {
		law   *expr.Node
		taken []int
	}
	var needs []network.Change
	for _, species := range reactants {
		if !r.net.Species[species].Fixed {
			needs = addChange(needs, species, 1)
		}
	}
	variants := []variant{{law: reaction.Law}}
	for _, need := range needs {
		var refined []variant
		for _, v := range variants {
			for have, test := need.Delta, expr.GreaterEq; have >= 0; have, test = have-1, expr.Equal {
				law := expr.New(test, expr.At(need.Species), expr.Number(have))
				if v.law != nil {
					law = expr.New(expr.Mul, v.law, law)
				}
				refined = append(refined, variant{law, slices.Concat(v.taken, slices.Repeat([]int{need.Species}, int(have)))})
			}
		}
		variants = refined
		if len(variants) > maxCases {
			return fmt.Errorf("this rate ignores %d reactants, which is too many; use mass action or a function", len(reactants))
		}
	}
	for _, v := range variants {
		reaction.Law = v.law
		r.add(reaction, v.taken, products)
	}
	return nil
}
