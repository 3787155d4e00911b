package project

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// The keys of the header's notes.
const (
	noteModel      = "model"
	noteBins       = "bins" // of a question's run, which no mapper describes
	noteParameters = "parameters"
	noteUnits      = "units"
	noteSeed       = "ssa.seed" // as west.cfg gave it, whether or not it was used
	noteReseeded   = "reseeded"
	noteStates     = "initial states"
	noteChecksum   = "model checksum" // for runseg, whose files do not hold the model
	noteRunseg     = "runseg coordinate and targets"
)

// withNote returns a copy of some notes with one more.
func withNote(notes map[string]string, key, value string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, notes)
	all[key] = value
	return all
}

// storedType names a numpy type as west.h5 does.
func storedType(dtype westcfg.Dtype) westh5.DType {
	digits := strings.IndexAny(string(dtype), "0123456789")
	if digits < 0 {
		return "u1" // bool
	}
	bits, _ := strconv.Atoi(string(dtype[digits:]))
	return westh5.DType(fmt.Sprintf("%c%d", dtype[0], bits/8))
}

// header describes the run that west.cfg asks for, all but its streams.
func (p *Project) header() westh5.Header {
	system := p.cfg.System
	header := westh5.Header{Points: system.Points, Dimensions: system.Dims, PcoordType: storedType(system.Dtype),
		Digits: p.cfg.Data.IterPrec, Notes: map[string]string{}}
	for _, target := range p.cfg.Targets {
		header.Notes[noteCondition+target.Label] = target.Condition
	}
	if p.model == nil {
		return header
	}
	section, net := p.cfg.SSA, p.model.Net
	header.Tau = section.Tau
	header.Notes[noteModel] = filepath.Base(section.Model)
	if net.Reading != "" {
		header.Notes[noteUnits] = net.Reading
	}
	if section.HasSeed {
		header.Notes[noteSeed] = fmt.Sprint(section.Seed)
	}
	if len(section.Parameters) > 0 {
		var settings []string
		for _, name := range slices.Sorted(maps.Keys(section.Parameters)) {
			settings = append(settings, fmt.Sprintf("%s = %g", name, section.Parameters[name]))
		}
		header.Notes[noteParameters] = strings.Join(settings, ", ")
	}
	var targets []westh5.Condition
	for _, target := range section.Targets {
		targets = append(targets, westh5.Condition{Label: target.Label, Expression: target.Condition})
	}
	if !p.inProcess() {
		header.Notes[noteChecksum] = checksum(net)
		header.Notes[noteRunseg] = strings.Join(strings.Fields(fmt.Sprint(section.Pcoord, targets)), "")
		return header
	}
	header.Model, header.Width, header.Pcoord, header.Targets = net.Encode(), net.Width(), section.Pcoord, targets
	for _, species := range net.Species {
		header.Species = append(header.Species, species.Name)
	}
	return header
}

// checksum stands for a network's dynamics, whatever its reactions and parameters are called.
func checksum(net *network.Network) string {
	bare := network.Network{
		Species: net.Species, Variables: net.Variables, Reactions: slices.Clone(net.Reactions), Events: net.Events,
	}
	for i := range bare.Reactions {
		bare.Reactions[i].Name = ""
	}
	sum := sha256.Sum256(bare.Encode())
	return fmt.Sprintf("%x", sum[:8])
}

// checkSameRun refuses to continue a file with other dynamics or another coordinate.
func (p *Project) checkSameRun(was westh5.Header) error {
	key, difference := p.difference(was, p.header())
	if difference == "" {
		return nil
	}
	remedy := "change it back, or start a new run in another folder"
	if p.inProcess() {
		remedy += ", or here with --force, which overwrites the file"
	}
	return p.cfg.At(key, fmt.Sprintf("%s cannot be continued: %s", p.shortFile(), difference), remedy)
}

func (p *Project) difference(was, now westh5.Header) (key, difference string) {
	changed := func(what string, was, now any) string { return fmt.Sprintf("%s was %v and is now %v", what, was, now) }
	noted := func(key string) bool {
		return was.Notes[key] != "" && now.Notes[key] != "" && was.Notes[key] != now.Notes[key]
	}
	switch {
	case was.Width == 0 && now.Width > 0:
		return "propagation.propagator", "its segments were run by an executable, " +
			"so it holds no species counts for the ssa propagator"
	case was.Width > 0 && now.Width == 0:
		return "propagation.propagator", "its segments were run by the ssa propagator, and have no folders for an executable"
	case was.Tau != 0 && now.Tau != 0 && was.Tau != now.Tau:
		return "ssa.tau", changed("tau", was.Tau, now.Tau)
	case noted(noteChecksum):
		return "ssa.model", "the model has changed: " +
			"its species, initial counts, reactions or rates are not those that the run began with"
	case noted(noteRunseg):
		return "ssa.pcoord", changed("the coordinate, with the targets,", was.Notes[noteRunseg], now.Notes[noteRunseg])
	}
	for _, note := range slices.Sorted(maps.Keys(was.Notes)) {
		label, isCondition := strings.CutPrefix(note, noteCondition)
		before, after := was.Notes[note], cmp.Or(now.Notes[note], "gone")
		if isCondition && strings.ReplaceAll(before, " ", "") != strings.ReplaceAll(after, " ", "") {
			return "targets." + label, changed("the condition", before, after)
		}
	}
	if now.Width > 0 {
		key, difference = p.model.difference(was, now)
		if difference != "" {
			return key, difference
		}
	}
	switch {
	case was.Dimensions != now.Dimensions:
		return "system.system_options.pcoord_ndim", changed("pcoord_ndim", was.Dimensions, now.Dimensions)
	case was.Points != now.Points:
		return "system.system_options.pcoord_len", changed("pcoord_len", was.Points, now.Points)
	case was.PcoordType != now.PcoordType:
		return "system.system_options.pcoord_dtype", changed("the coordinate's type", was.PcoordType, now.PcoordType)
	}
	return "", ""
}

func (m *model) difference(was, now westh5.Header) (key, difference string) {
	before, err := network.Decode(was.Model)
	if err != nil {
		return "ssa.model", "the model that it holds cannot be read: " + err.Error()
	}
	if difference := before.Difference(m.Net); difference != "" {
		return "ssa.model", "the model has changed: " + difference
	}
	// Expressions are compared by what they mean, each in its own model: a parameter in one may have changed.
	same := func(old, current string) bool { return meaning(before, old) == meaning(m.Net, current) }
	if !slices.EqualFunc(was.Pcoord, now.Pcoord, same) {
		return "ssa.pcoord", describeChange("coordinate", was.Pcoord, now.Pcoord)
	}
	sameTarget := func(old, current westh5.Condition) bool {
		return old.Label == current.Label && same(old.Expression, current.Expression)
	}
	if !slices.EqualFunc(was.Targets, now.Targets, sameTarget) {
		key = "ssa"
		if len(now.Targets) > 0 {
			key = m.TargetKey(0)
		}
		return key, describeChange("target", describeTargets(was.Targets), describeTargets(now.Targets))
	}
	return "", ""
}

func meaning(net *network.Network, text string) string {
	node, err := net.Bind(text)
	if err != nil {
		return text
	}
	postfix, _ := node.MarshalText()
	return string(postfix)
}

func describeTargets(targets []westh5.Condition) (texts []string) {
	for _, target := range targets {
		texts = append(texts, target.Label+": "+target.Expression)
	}
	return texts
}

func describeChange(what string, was, now []string) string {
	if slices.Equal(was, now) {
		return fmt.Sprintf("a parameter in the %s [%s] has changed", what, strings.Join(now, ", "))
	}
	return fmt.Sprintf("the %s was [%s] and is now [%s]", what, strings.Join(was, ", "), strings.Join(now, ", "))
}

// shortFile names the data file as the user would.
func (p *Project) shortFile() string { return p.home.Short(p.file) }
