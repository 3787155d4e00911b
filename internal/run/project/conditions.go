package project

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// A condition of west.targets is a sink on the coordinate at a segment's end. The file holds it as
// a target state of the same label, at a point that meets it, and a note has the condition itself.

// noteCondition starts the key of such a note; the label follows.
const noteCondition = "target "

var subscript = regexp.MustCompile(`\bpcoord\s*\[\s*(\d{1,7})\s*\]`)

// bindConditions reads west.targets, by label. While the system is unknown, any coordinate may be named.
func bindConditions(cfg *westcfg.Config) (map[string]*expr.Node, error) {
	conditions, dims := map[string]*expr.Node{}, cfg.System.Dims
	resolve := func(name string) (*expr.Node, error) {
		var dim int
		if _, err := fmt.Sscanf(name+" ", "pcoord_%d ", &dim); err != nil && (name != "pcoord" || dims > 1) {
			return nil, fmt.Errorf("%s is not a coordinate, such as pcoord[0]", name)
		}
		if dims > 0 && dim >= dims {
			return nil, fmt.Errorf("there is no pcoord[%d]; the last is pcoord[%d]", dim, dims-1)
		}
		return expr.At(dim), nil
	}
	var problems []error
	for _, target := range cfg.Targets {
		node, err := bindCondition(target.Condition, resolve)
		sameLabel := func(other westcfg.Target) bool { return other.Label == target.Label }
		if cfg.SSA != nil && slices.ContainsFunc(cfg.SSA.Targets, sameLabel) {
			err = errors.New("the ssa section has a target of this label too")
		}
		if err != nil {
			problems = append(problems, cfg.At("targets."+target.Label, err.Error(), ""))
			continue
		}
		conditions[target.Label] = node
	}
	return conditions, errors.Join(problems...)
}

func bindCondition(text string, resolve func(string) (*expr.Node, error)) (*expr.Node, error) {
	parsed, err := expr.Syntax{RefuseSlips: true, Resolve: resolve}.Parse(subscript.ReplaceAllString(text, "pcoord_$1"))
	if err != nil {
		return nil, err
	}
	node, err := parsed.Bind(resolve)
	if err == nil && (!node.IsCondition() || node.UsesTime()) {
		err = errors.New(strconv.Quote(text) + " is not a condition on the coordinate, such as 'pcoord[0] < 2.6'")
	}
	return node, err
}

// withConditions adds a target state for each condition whose label has none.
func (p *Project) withConditions(targets []westh5.TargetState, start []float64) []westh5.TargetState {
	start = append(slices.Clone(start), make([]float64, p.cfg.System.Dims-len(start))...)
	for _, wanted := range p.cfg.Targets {
		if slices.ContainsFunc(targets, func(t westh5.TargetState) bool { return t.Label == wanted.Label }) {
			continue
		}
		const beyond = 1e-4 // of the way to a threshold, which float32 can still tell from it
		point, met := across(p.conditions[wanted.Label], start, func(gap float64) []float64 {
			return []float64{gap * (1 + beyond), gap, gap + 1}
		})
		if !met {
			point = slices.Repeat([]float64{math.NaN()}, len(start))
		}
		targets = append(targets, westh5.TargetState{Label: wanted.Label, Pcoord: point})
	}
	return targets
}

// across moves a state over a condition's thresholds, each by one of the steps
// that suit its gap, and reports whether the condition then holds.
func across(condition *expr.Node, start []float64, steps func(gap float64) []float64) (state []float64, met bool) {
	state = slices.Clone(start)
	condition.Walk(func(node *expr.Node) {
		slots := node.Slots()
		if len(node.Args) != 2 || !node.IsCondition() || len(slots) == 0 ||
			node.Eval(state) != 0 || condition.Eval(state) != 0 {
			return
		}
		was := state[slots[0]]
		for _, step := range steps(math.Abs(node.Args[0].Eval(state) - node.Args[1].Eval(state))) {
			for _, value := range []float64{was + step, was - step} {
				state[slots[0]] = value
				if node.Eval(state) != 0 {
					return
				}
			}
		}
		state[slots[0]] = was
	})
	return state, condition.Eval(state) != 0
}

// addConditions puts in force those that west.cfg has gained since the run began.
func (r *run) addConditions() error {
	w, header := r.writer, r.writer.Header()
	var added bool
	for _, target := range r.cfg.Targets {
		if key := noteCondition + target.Label; header.Notes[key] == "" {
			header.Notes, added = withNote(header.Notes, key, target.Condition), true
		}
	}
	if !added {
		return nil
	}
	targets, errTargets := w.TargetStates(w.Current() + 1)
	basis, errBasis := record.Basis(w.File, w.Current()+1)
	if err := errors.Join(errTargets, errBasis); err != nil || len(basis) == 0 {
		return err
	}
	if w.Current() > 1 {
		r.options.Warn(fmt.Sprintf("the new conditions of west.targets are sinks from iteration %d on", w.Current()))
	}
	return errors.Join(w.SetHeader(header), w.SetTargetStates(w.Current(), r.withConditions(targets, basis[0].Pcoord)))
}

// markConditions marks the walkers that meet a condition, and have no target yet.
func (b *binning) markConditions(walkers *we.Walkers, target []int32) {
	for id := b.conditions; id < len(b.targets) && len(b.onPcoord) > 0; id++ {
		condition := b.onPcoord[b.targets[id].Label]
		for walker := 0; condition != nil && walker < len(target); walker++ {
			if target[walker] == we.NoTarget && condition.Eval(walkers.Point(walker)) != 0 {
				target[walker] = int32(id)
			}
		}
	}
}

// checkConditions refuses a basis state at which a walker would be recycled again.
func (b *binning) checkConditions(state we.BasisState) error {
	for _, target := range b.cfg.Targets {
		if !state.Start && b.onPcoord[target.Label].Eval(state.Pcoord) != 0 {
			return b.cfg.At("targets."+target.Label, fmt.Sprintf("%s already holds in basis state %q, at %s",
				target.Condition, state.Label, describePoint(b.cfg, state.Pcoord)), "change one of them")
		}
	}
	return nil
}
