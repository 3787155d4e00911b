package westcfg

import (
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gowest-sim/gowest/internal/base/suggest"
)

// section is a set of keys. It notes which ones the code asks for, and so knows
// the rest to be unknown.
type section struct {
	value
	entries []entry
	asked   []string
}

type entry struct {
	name string
	value
}

// pairs lists a mapping's keys in order, with << merged in. Of two alike the
// last wins, as in PyYAML.
func (v value) pairs() []entry {
	if !v.is(yaml.MappingNode) {
		v.mismatch("keys with values, indented below it")
		return nil
	}
	var entries []entry
	position, own := map[string]int{}, map[string]int{}
	put := func(e entry) {
		if i, ok := position[e.name]; ok {
			entries[i] = e
			return
		}
		position[e.name] = len(entries)
		entries = append(entries, e)
	}
	for _, e := range v.merged() {
		put(e)
	}
	for pair := range slices.Chunk(v.node.Content, 2) {
		name, line := pair[0].Value, pair[0].Line
		if pair[0].Tag == "!!merge" {
			continue
		}
		e := entry{name, v.cfg.valueAt(v.below(name), line, pair[1])}
		if earlier, ok := own[name]; ok {
			e.warn(fmt.Sprintf("it is also on line %d, which is ignored", earlier), "remove one")
		}
		own[name] = line
		put(e)
	}
	return entries
}

// merged lists the keys that << brings in, those that win coming last.
func (v value) merged() (entries []entry) {
	for pair := range slices.Chunk(v.node.Content, 2) {
		if pair[0].Tag != "!!merge" {
			continue
		}
		sources := pair[1:]
		if pair[1].Kind == yaml.SequenceNode {
			sources = pair[1].Content
		}
		for _, source := range slices.Backward(sources) {
			entries = append(entries, v.cfg.valueAt(v.key, v.cfg.lines[v.key], source).pairs()...)
		}
	}
	return entries
}

func (v value) below(name string) string {
	if v.key == "" {
		return name
	}
	return v.key + "." + name
}

// section opens a set of keys, which may be absent.
func (v value) section() *section {
	s := &section{value: v, entries: v.pairs()}
	v.cfg.sections = append(v.cfg.sections, s)
	return s
}

// get returns the value of a key, which may have other names.
func (s *section) get(names ...string) value {
	s.asked = append(s.asked, names...)
	for _, name := range names {
		for _, e := range s.entries {
			if e.name == name {
				return e.value
			}
		}
	}
	return value{cfg: s.cfg, key: s.below(names[0])}
}

// allow accepts keys of WESTPA's that make no difference to gowest.
func (s *section) allow(names ...string) { s.asked = append(s.asked, names...) }

// allowRest accepts keys that belong to something refused, disabled or WESTPA's own.
func (s *section) allowRest() { s.entries = nil }

// warnOfUnknownKeys runs once every section has been read.
func (c *Config) warnOfUnknownKeys() {
	homes := map[string]string{}
	for _, s := range slices.Backward(c.sections) {
		for _, name := range s.asked {
			homes[name] = s.key
		}
	}
	python := slices.ContainsFunc(c.problems, func(p problem) bool { return p.python != "" && !within(p.key, "analysis") })
	for _, s := range c.sections {
		for _, e := range s.entries {
			if slices.Contains(s.asked, e.name) || len(c.Warnings) >= mostWarnings {
				continue
			}
			if python && suggest.Nearest(e.name, s.asked) == "" {
				continue // the folder's own code may read it
			}
			remedy := suggest.Remedy(e.name, s.asked)
			if home, ok := homes[e.name]; ok {
				remedy = "it belongs under " + strings.TrimSuffix("west."+home, ".")
			}
			e.warn("unknown key, which is ignored", remedy)
		}
	}
	c.sections = nil
}
