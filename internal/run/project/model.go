package project

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/reach"
	"github.com/gowest-sim/gowest/internal/chem/statefile"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/kinetics"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// model is the ssa section with its network read and its expressions bound.
type model struct {
	*kinetics.Kinetics
	cfg *westcfg.Config
}

// usesRunseg reports whether the segments are run by runseg, from the ssa section.
func usesRunseg(cfg *westcfg.Config) bool {
	program := cfg.Executable.Propagator
	return cfg.SSA != nil && program != nil && filepath.Base(program.Executable.String()) == "runseg"
}

// stateOf returns the counts that a basis state's auxref stands for.
func (m *model) stateOf(state *we.BasisState) ([]float64, error) {
	if state.Auxref == "" {
		return m.Net.Initial(), nil
	}
	path := state.Auxref
	if template := m.cfg.Data.BasisState; !template.IsZero() {
		var err error
		path, err = template.Expand(westcfg.Fields{
			"basis_state.auxref": state.Auxref, "basis_state.label": state.Label, "basis_state.state_id": state.ID,
		})
		if err != nil {
			return nil, m.cfg.At("data.data_refs.basis_state", err.Error(), "")
		}
	} else if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(m.cfg.Path), path)
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("state %q: there is no STATE file %s; "+
			"an auxref names one relative to %s, and without an auxref the model's initial state is used",
			state.Label, path, m.cfg.Path)
	}
	return statefile.Read(path, m.Net)
}

// checkTargets refuses a target that holds where walkers start, or that none can reach.
func (m *model) checkTargets(states []we.BasisState) error {
	var problems []error
	for i, target := range m.Targets {
		condition := m.cfg.SSA.Targets[i].Condition
		holds := func(state we.BasisState) bool { return target.Eval(state.State) != 0 }
		if at := slices.IndexFunc(states, holds); at >= 0 {
			cause := fmt.Sprintf("%s already holds at the start, in state %q", condition, states[at].Label)
			problems = append(problems, m.cfg.At(m.TargetKey(i), cause,
				"change the target or the state from which walkers start"))
		} else if why := reach.Unreachable(m.Net, rows(states), target); why != "" {
			cause := fmt.Sprintf("%s is unreachable: %s", condition, why)
			problems = append(problems, m.cfg.At(m.TargetKey(i), cause, "change the target"))
		}
	}
	return errors.Join(problems...)
}

// checkSinks refuses a sink that no walker can reach.
func (m *model) checkSinks(starts []we.BasisState, b *binning) error {
	if slices.ContainsFunc(m.Pcoord, (*expr.Node).UsesTime) { // the search does not move the clock
		return nil
	}
	var problems []error
	point := make([]float64, len(m.Pcoord))
	for sink, target := range b.sink {
		if target == we.NoTarget {
			continue
		}
		count, exhausted := reach.Search(m.Net, rows(starts), func(state []float64) bool {
			for d, node := range m.Pcoord {
				point[d] = node.Eval(state)
			}
			m.cfg.System.Dtype.Round(point)
			bin, err := bins.Of(b.mapper, point)
			return err == nil && bin == sink
		})
		if exhausted {
			problems = append(problems, fmt.Errorf("target state %q is unreachable: "+
				"none of the %d states that the model can reach lies in its bin, %s; move the target",
				b.targets[target].Label, count, b.mapper.Label(sink)))
		}
	}
	return errors.Join(problems...)
}

func rows(states []we.BasisState) (rows [][]float64) {
	for _, state := range states {
		rows = append(rows, state.State)
	}
	return rows
}

// pointOf returns a coordinate at which a target holds, for the tools that
// expect every target to have one: that of a state whose counts have been
// moved just across the condition's thresholds. It is NaN if that fails.
func (m *model) pointOf(target *expr.Node, start []float64) []float64 {
	state, met := across(target, start, func(gap float64) []float64 {
		return []float64{math.Ceil(gap), math.Ceil(gap) + 1}
	})
	point := make([]float64, len(m.Pcoord))
	for d, node := range m.Pcoord {
		point[d] = node.Eval(state)
		if !met {
			point[d] = math.NaN()
		}
	}
	return point
}

// describePoint writes a coordinate for a message, with its names where they are known.
func describePoint(cfg *westcfg.Config, point []float64) string {
	parts := make([]string, len(point))
	for d, value := range point {
		parts[d] = fmt.Sprintf("%.8g", value)
		if cfg.SSA != nil && d < len(cfg.SSA.Pcoord) {
			parts[d] = cfg.SSA.Pcoord[d] + " = " + parts[d]
		}
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
