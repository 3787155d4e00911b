package analysis

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/westh5"
)

// input is something stored in the file that an expression names.
type input struct {
	name    string
	formula *expr.Node // of the walker's state; or else
	aux     string     // a dataset; or else the coordinate
	index   int        // the coordinate's dimension, or the dataset's column
	indexed bool       // the name has an index
	single  bool       // stored in float32
}

// quantity is an expression whose slots are inputs.
type quantity struct {
	node   *expr.Node
	single bool // it is one input, stored in float32
}

// scope resolves the names in expressions to inputs.
type scope struct {
	runs      *Runs
	iteration int // at which datasets are looked up
	sampling  sampling
	auxNames  []string
	inputs    []input
}

// The expression language has no brackets, so NAME[k] is parsed as NAME__k.
var (
	bracketed = regexp.MustCompile(`(\w)\s*\[\s*(\d{1,9})\s*\]`)
	suffixed  = regexp.MustCompile(`^(.+)__(\d{1,9})$|^(pcoord)_?(\d{1,9})$`)
)

func (r *Runs) newScope(iteration int, points sampling) (*scope, error) {
	names, err := r.files[0].AuxNames(iteration)
	return &scope{runs: r, iteration: iteration, sampling: points, auxNames: names}, err
}

func (s *scope) compile(text string) (q quantity, err error) {
	plain := bracketed.ReplaceAllString(strings.ReplaceAll(text, "auxdata/", ""), "${1}__$2")
	// A dataset may have a name that no expression could hold.
	if name, _, _ := splitIndex(plain); slices.Contains(s.auxNames, name) {
		q.node = expr.Named(plain)
	} else {
		q.node, err = expr.Syntax{RefuseSlips: true}.Parse(plain)
		if err != nil {
			return q, err
		}
	}
	q.node, err = q.node.Bind(s.resolve)
	if err != nil {
		return q, err
	}
	return quantity{s.roundThresholds(q.node), s.isSingle(q.node)}, nil
}

func splitIndex(name string) (base string, index int, indexed bool) {
	parts := suffixed.FindStringSubmatch(name)
	if parts == nil {
		return name, 0, false
	}
	index, _ = strconv.Atoi(parts[2] + parts[4])
	return parts[1] + parts[3], index, true
}

func (s *scope) isSingle(n *expr.Node) bool { return n.Op == expr.Slot && s.inputs[n.Slot].single }

// roundThresholds makes a stored 0.7 meet `pcoord >= 0.7`, although float32 has rounded it down.
func (s *scope) roundThresholds(n *expr.Node) *expr.Node {
	if !n.IsCondition() {
		return n
	}
	args := slices.Clone(n.Args)
	for i, arg := range args {
		if arg.Op == expr.Const && slices.ContainsFunc(args, s.isSingle) {
			args[i] = expr.Number(float64(float32(arg.Value)))
		} else {
			args[i] = s.roundThresholds(arg)
		}
	}
	return expr.New(n.Op, args...)
}

func (s *scope) resolve(name string) (*expr.Node, error) {
	if slot := slices.IndexFunc(s.inputs, func(in input) bool { return in.name == name }); slot >= 0 {
		return expr.At(slot), nil
	}
	in, err := s.find(name)
	if err != nil {
		return nil, err
	}
	if in.formula != nil && in.formula.Op == expr.Const {
		return in.formula, nil
	}
	in.name = name
	s.inputs = append(s.inputs, in)
	return expr.At(len(s.inputs) - 1), nil
}

func (s *scope) find(name string) (input, error) {
	header, path := s.runs.header, s.runs.files[0].Path()
	single := header.PcoordType == westh5.Float32
	base, index, indexed := splitIndex(name)
	switch {
	case slices.Contains(s.auxNames, name):
		return s.findAux(input{aux: name})
	case slices.Contains(s.auxNames, base):
		return s.findAux(input{aux: base, index: index, indexed: true})
	case base == "pcoord" && (index >= header.Dimensions || !indexed && header.Dimensions > 1):
		return input{}, fmt.Errorf("the coordinate of %s has %d dimension(s); name one from pcoord[0] to pcoord[%d]",
			path, header.Dimensions, header.Dimensions-1)
	case base == "pcoord":
		return input{index: index, single: single}, nil
	case s.runs.model != nil:
		formula, err := s.runs.model.Resolve(name)
		if err != nil {
			return input{}, err
		}
		// Only the coordinate is stored at the inner points of a segment.
		if k := slices.Index(header.Pcoord, name); k >= 0 && s.sampling == everyPoint && header.Points > 1 {
			return input{index: k, single: single}, nil
		}
		return input{formula: formula}, nil
	}
	if constant := expr.Builtin(name); constant != nil && constant.Op == expr.Const {
		return input{formula: constant}, nil
	}
	known := slices.Clone(s.auxNames)
	for _, axis := range s.runs.Coordinate() {
		known = append(known, axis.Of)
	}
	return input{}, fmt.Errorf("%s holds no model and no dataset %.80q; %s", path, base, suggest.Remedy(base, known))
}

// findAux judges a dataset's precision by its values, since all arrive as float64.
func (s *scope) findAux(in input) (input, error) {
	var array westh5.Array
	err := s.runs.files[0].ReadArray(s.iteration, "auxdata/"+in.aux, &array)
	in.single = !slices.ContainsFunc(array.Values, func(x float64) bool { return float64(float32(x)) != x }) &&
		slices.ContainsFunc(array.Values, func(x float64) bool { return float64(int64(x)) != x })
	return in, err
}

// checkCondition refuses an expression that is not true or false, such as a bare observable.
func (r *Runs) checkCondition(text string) error {
	s, err := r.newScope(r.iterations, endsOnly)
	if err != nil {
		return err
	}
	q, err := s.compile(text)
	if err != nil {
		return err
	}
	if n := q.node; !n.IsCondition() && (n.Op != expr.Const || n.Value != 0 && n.Value != 1) {
		return fmt.Errorf("%.80q is not a condition; compare it with something, in quotes, as in '%.80s > 10'", text, text)
	}
	return nil
}

// Observables lists the observables of the model that the files hold, if any.
func (r *Runs) Observables() (names []string) {
	if r.model != nil {
		for _, observable := range r.model.Observables {
			names = append(names, observable.Name)
		}
	}
	return names
}

// observe evaluates them in a stored state.
func (r *Runs) observe(state []float64) (values []float64) {
	if r.model != nil && len(state) == r.model.Width() {
		for _, observable := range r.model.Observables {
			values = append(values, observable.Value.Eval(state))
		}
	}
	return values
}
