// Package kinetics reads the model that the ssa section of a west.cfg names, and
// binds the section's coordinates and targets to it, for gowest and runseg alike.
package kinetics

import (
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// Kinetics is an ssa section with its model read and its expressions bound.
type Kinetics struct {
	Net     *network.Network
	Pcoord  []*expr.Node
	Targets []*expr.Node

	cfg *westcfg.Config
}

// Load needs cfg to have an ssa section. Its error lists every faulty expression.
func Load(cfg *westcfg.Config, warn func(string)) (*Kinetics, error) {
	section := cfg.SSA
	net, err := model.Load(section.Model, model.Options{
		Set: section.Parameters, CountPairs: section.CountPairs, Substance: section.Substance, Warn: warn,
	})
	if err != nil {
		return nil, err
	}
	k := &Kinetics{cfg: cfg, Net: net}
	var problems []error
	for i, text := range section.Pcoord {
		node, err := net.Bind(text)
		k.Pcoord = append(k.Pcoord, node)
		if err != nil {
			problems = append(problems, cfg.At(fmt.Sprintf("ssa.pcoord[%d]", i), err.Error(), ""))
		}
	}
	for i, target := range section.Targets {
		node, err := net.BindCondition(target.Condition)
		k.Targets = append(k.Targets, node)
		if err != nil {
			problems = append(problems, cfg.At(k.TargetKey(i), err.Error(), ""))
		} else if node.UsesTime() {
			problems = append(problems, cfg.At(k.TargetKey(i), "a target that depends on time has no steady flux",
				"for a question about a time, use gowest prob"))
		}
	}
	if len(k.Targets) > 0 {
		problems = append(problems, k.CheckSteady(k.TargetKey(0)))
	}
	return k, errors.Join(problems...)
}

// TargetKey returns the key in west.cfg of target i.
func (k *Kinetics) TargetKey(i int) string {
	if targets := k.cfg.SSA.Targets; len(targets) > 1 || targets[0].Label != "target" {
		return "ssa.targets." + targets[i].Label
	}
	return "ssa.target"
}

// CheckSteady refuses the recycling that key asks for, if there is no steady state to measure.
func (k *Kinetics) CheckSteady(key string) error {
	if !k.Net.UsesTime() {
		return nil
	}
	return k.cfg.At(key, "the model has rates or events that depend on time, so it has no steady state, "+
		"and recycling would give no mean first-passage time",
		"run it without targets, or use gowest prob --by")
}
