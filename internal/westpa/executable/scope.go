package executable

import (
	"fmt"
	"maps"
	"path/filepath"
	"strconv"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// scope is what one task's program sees: the fields of its templates and its
// own variables. It keeps the first error of any template.
type scope struct {
	*setup
	fields westcfg.Fields
	env    map[string]string
	err    error
}

func (s *setup) newScope(t *task, slot int) *scope {
	index := strconv.Itoa(slot)
	c := &scope{setup: s, fields: make(westcfg.Fields, 8), env: make(map[string]string, 24)}
	c.fields["$WM_PROCESS_INDEX"], c.env["WM_PROCESS_INDEX"] = index, index
	addRandomVariables(c.env, t.stream(s.Streams))
	if t.Iteration > 0 {
		c.fields["n_iter"], c.env["WEST_CURRENT_ITER"] = t.Iteration, strconv.Itoa(t.Iteration)
	}
	if t.Basis != nil {
		c.addMeasured(t.Basis)
	}
	if t.Initial != nil {
		c.addInitial(t.Initial, t.Role)
	}
	if t.Segment != nil {
		c.addSegment(t)
	}
	return c
}

func (c *scope) expand(template westcfg.Template) string { return c.expandWith(template, c.fields) }

func (c *scope) expandWith(template westcfg.Template, fields westcfg.Fields) string {
	text, err := template.Expand(fields)
	if c.err == nil {
		c.err = err
	}
	return text
}

// path expands a template to an absolute path, or "" if it is unset.
func (c *scope) path(template westcfg.Template) string {
	if template.IsZero() {
		return ""
	}
	return within(c.Dir, c.expand(template))
}

// addMeasured follows w_init, which numbers basis states only after it has measured them.
func (c *scope) addMeasured(state *we.BasisState) {
	if state.Start {
		c.addBasis(state, state.ID, noneIfZero(state.Auxref))
	} else {
		c.addBasis(state, nil, noneIfZero(state.Auxref))
	}
	c.env["WEST_STRUCT_DATA_REF"] = c.env["WEST_BSTATE_DATA_REF"]
}

func (c *scope) addBasis(state *we.BasisState, id, auxref any) {
	c.fields["basis_state.state_id"], c.fields["basis_state.auxref"] = id, auxref
	c.fields["basis_state.label"], c.fields["basis_state.probability"] = state.Label, state.Probability
	if id == nil {
		id = -1
	}
	c.env["WEST_BSTATE_ID"], c.env["WEST_BSTATE_DATA_REF"] = fmt.Sprint(id), c.expand(c.BasisState)
}

func (c *scope) addInitial(state *we.InitialState, r role) {
	basisID, auxref := int64(-1), ""
	if state.Basis != nil {
		basisID = state.Basis.ID
	}
	if state.Kind == we.FromStart {
		auxref = state.Basis.Auxref
	}
	if state.Basis == nil || state.Kind == we.FromStart && r == propagator {
		// west.h5 does not keep start states, so w_run has only this stand-in.
		c.addBasis(&we.BasisState{Label: fmt.Sprint("sstate_", state.ID)}, nil, "")
	} else {
		c.addBasis(state.Basis, basisID, noneIfZero(state.Basis.Auxref))
	}
	maps.Copy(c.fields, westcfg.Fields{
		"initial_state.state_id": state.ID, "initial_state.istate_type": int(state.Kind),
		"initial_state.iter_created": state.IterCreated, "initial_state.iter_used": state.IterUsed,
		"initial_state.basis_state_id": basisID, "initial_state.basis_auxref": auxref,
	})
	for _, name := range []string{"state_id", "auxref", "label", "probability"} {
		c.fields["initial_state.basis_state."+name] = c.fields["basis_state."+name]
	}
	c.env["WEST_ISTATE_ID"], c.env["WEST_ISTATE_DATA_REF"] = strconv.FormatInt(state.ID, 10), c.expand(c.InitialState)
	if r == getPcoord {
		c.env["WEST_STRUCT_DATA_REF"] = c.env["WEST_ISTATE_DATA_REF"]
	}
}

func (c *scope) addSegment(t *task) {
	own := segmentFields(t.Iteration, t.Segment.ID)
	maps.Copy(c.fields, own)
	c.fields["segment.parent_id"], c.fields["segment.weight"] = t.Segment.Parent, t.Segment.Weight
	c.env["WEST_CURRENT_SEG_ID"] = strconv.FormatInt(t.Segment.ID, 10)
	c.env["WEST_CURRENT_SEG_DATA_REF"] = c.expandWith(c.Segment, own)
	if t.Initial == nil {
		c.env["WEST_CURRENT_SEG_INITPOINT_TYPE"] = "SEG_INITPOINT_CONTINUES"
		c.env["WEST_PARENT_ID"] = strconv.FormatInt(t.Segment.Parent, 10)
		c.env["WEST_PARENT_DATA_REF"] = c.expandWith(c.Segment, segmentFields(t.Iteration-1, t.Segment.Parent))
		return
	}
	c.env["WEST_CURRENT_SEG_INITPOINT_TYPE"] = "SEG_INITPOINT_NEWTRAJ"
	switch t.Initial.Kind {
	case we.FromBasis:
		c.env["WEST_PARENT_DATA_REF"] = c.env["WEST_BSTATE_DATA_REF"]
	case we.FromStart:
		c.env["WEST_PARENT_DATA_REF"] = c.env["WEST_BSTATE_DATA_REF"] + "/" + t.Initial.Basis.Auxref
	default:
		c.env["WEST_PARENT_DATA_REF"] = c.env["WEST_ISTATE_DATA_REF"]
	}
}

// segmentFields holds all that the segment template may name: a child knows no more of its parent.
func segmentFields(iteration int, id int64) westcfg.Fields {
	return westcfg.Fields{"n_iter": iteration, "segment.n_iter": iteration, "segment.seg_id": id}
}

// noneIfZero gives a missing auxref as WESTPA does, which prints it as None.
func noneIfZero(auxref string) any {
	if auxref == "" {
		return nil
	}
	return auxref
}

// within returns path as seen from the folder dir.
func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}
