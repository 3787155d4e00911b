package westcfg

import (
	"slices"

	"gopkg.in/yaml.v3"
)

func (c *Config) readAnalysis(analysis *section) {
	analysis.allow("red", "directory")
	general := readSchemeOptions(analysis, Scheme{})
	for _, e := range analysis.get("analysis_schemes").pairs() {
		c.Analysis.Schemes = append(c.Analysis.Schemes, readScheme(e, general))
	}
}

func readScheme(e entry, general Scheme) Scheme {
	keys := e.section()
	scheme := readSchemeOptions(keys, general)
	scheme.Name, scheme.Enabled = e.name, keys.get("enabled").boolean(true)
	mapper := keys.get("bins")
	if mapper.is(yaml.SequenceNode) && len(mapper.node.Content) > 0 {
		mapper = mapper.list()[0]
	}
	scheme.Bins = mapper.mapper()
	for _, item := range keys.get("states").list() {
		state := item.section()
		label := state.get("label").require("name the state").text("")
		coords := state.get("coords").require("list points that lie in the state's bins")
		points := coords.points()
		isList := func(v value) bool { return v.is(yaml.SequenceNode) }
		if !coords.is(yaml.SequenceNode) || !slices.ContainsFunc(coords.list(), isList) {
			points = [][]float64{slices.Concat(points...)} // to w_assign, a flat list is one point
		}
		scheme.States = append(scheme.States, SchemeState{label, points})
	}
	return scheme
}

// readSchemeOptions applies the options that stand both in the section and in each
// scheme. Those of the w_ keys are flags of WESTPA's tools, so any is accepted.
func readSchemeOptions(keys *section, scheme Scheme) Scheme {
	keys.allow("postanalysis", "w_reweight", "step_iter", "evolution", "window_frac")
	scheme.Subsample = keys.get("subsample").boolean(scheme.Subsample)
	assign := keys.get("w_assign").section()
	scheme.Subsample = assign.get("subsample").boolean(scheme.Subsample)
	assign.allowRest()
	for _, flags := range []*section{keys, keys.get("kinetics").section(), keys.get("w_direct").section()} {
		scheme.FirstIter = flags.get("first_iter").integer(scheme.FirstIter, 1, unbounded)
		scheme.LastIter = flags.get("last_iter").integer(scheme.LastIter, 1, unbounded)
		if flags != keys {
			flags.allowRest()
		}
	}
	return scheme
}
