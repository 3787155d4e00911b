package bngl

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// maxParts limits the files of one model, which also ends a circle of readFile.
const maxParts = 10

// A job is what BNG2.pl is given: the user's files with every statement on its
// original line, less the actions, and then one generate_network.
type job struct {
	parts    []*part
	limits   string   // options of generate_network, each with a trailing comma
	hidden   []string // the calls that have a standIn
	warnings []string

	generates   bool // a generate_network was seen
	networkFree bool // an action runs NFsim
	setters     int  // the actions that would change a value
	// foldsParameters tells that BNG2.pl turns some parameters into numbers:
	// volumes, energies and the values of local functions.
	foldsParameters bool
}

type part struct {
	path       string
	name       string // relative to the first part's folder, unless it was absolute
	statements []statement
	parameters []int // the statements that declare one
}

func partName(index int) string { return fmt.Sprintf("part%d.bngl", index) }

const netPrefix = "network"

// text returns the contents of one file for BNG2.pl.
func (j *job) text(index int) string {
	var text strings.Builder
	line := 1
	for _, s := range j.parts[index].statements {
		text.WriteString(strings.Repeat("\n", s.line-line) + s.text)
		line = s.line
	}
	if index == 0 {
		fmt.Fprintf(&text, "\ngenerate_network({%soverwrite=>1,prefix=>'%s'})", j.limits, netPrefix)
	}
	return text.String() + "\n"
}

func prepare(path, text string) (*job, error) {
	j := &job{}
	return j, j.addPart(&part{path: path}, text)
}

func (j *job) addPart(p *part, text string) error {
	j.parts = append(j.parts, p)
	block, opened := "", 0
	for _, s := range statements(text) {
		edge, name := blockEdge(s.text)
		inActions := block == "actions" || block == "protocol"
		var err error
		switch {
		case name == "model":
		case edge == "begin" && block == "":
			block, opened = name, s.line
			if name == "actions" || name == "protocol" {
				continue
			}
		case edge == "end":
			block = ""
			if inActions {
				continue
			}
		case block == "protocol":
			continue
		case block == "" || inActions:
			s.text, err = j.keepOfAction(p, s)
		default:
			err = checkClock(p, block, s)
			s.text = j.inspect(p, block, s)
		}
		if err != nil {
			return err
		}
		if s.text != "" {
			p.statements = append(p.statements, s)
		}
	}
	if block != "" {
		return &textfile.Error{
			File: p.path, Line: opened, Cause: fmt.Sprintf("begin %s has no end %[1]s", block), Remedy: "close the block",
		}
	}
	return nil
}

func (j *job) warn(p *part, s statement, cause, remedy string) {
	j.warnings = append(j.warnings, (&textfile.Error{File: p.path, Line: s.line, Cause: cause, Remedy: remedy}).Error())
}

// inspect notes what matters in an entry of a block, and returns its text for BNG2.pl.
func (j *job) inspect(p *part, block string, s statement) string {
	switch block {
	case "parameters":
		p.parameters = append(p.parameters, len(p.statements))
	case "compartments", "energy patterns":
		j.foldsParameters = true
	case "functions":
		_, rest := cutName(skipLabel(s.text))
		if after, called := strings.CutPrefix(rest, "("); called && !strings.HasPrefix(strings.TrimSpace(after), ")") {
			j.foldsParameters = true
		}
		return j.hideTables(s.text)
	case "reaction rules":
		j.foldsParameters = j.foldsParameters || mentions(s.text, "Arrhenius")
		if mentions(s.text, "TotalRate") {
			j.warn(p, s, "TotalRate leaves no mark in a generated network, so this rate is multiplied by the reactant counts",
				"if it is the whole rate, divide it by those counts")
		}
		return j.hideClock(j.hideTables(s.text))
	}
	return s.text
}

// keepOfAction returns what BNG2.pl may see of a statement outside the model's blocks.
func (j *job) keepOfAction(p *part, s statement) (string, error) {
	name, arguments, ok := parseAction(skipLabel(s.text))
	if !ok {
		if keyword, _ := cutName(strings.ToLower(s.text)); keyword == "parameter" || keyword == "param" || keyword == "par" {
			return s.text, nil
		}
		j.warn(p, s, fmt.Sprintf("%.60q is neither in a block nor an action, and is ignored, as by BioNetGen", s.text), "")
		return "", nil
	}
	var kept string
	var problem error
	switch name {
	case "setOption":
		kept, problem = plainSetOption(arguments)
	case "generate_network":
		problem = j.takeLimits(p, s, arguments)
	case "readFile", "readModel", "readNetwork":
		return j.include(p, s, arguments)
	case "setParameter", "setConcentration", "addConcentration", "setVolume":
		j.skipSetter(p, s)
	default:
		j.networkFree = j.networkFree || name == "simulate_nf" || mentions(arguments, "nf")
	}
	if problem != nil {
		return "", &textfile.Error{
			File: p.path, Line: s.line, Cause: problem.Error(),
			Remedy: "write plain names and numbers, as in generate_network({max_iter=>5,max_stoich=>{A=>2}})",
		}
	}
	return kept, nil
}

// skipSetter names the first few: a protocol may have hundreds.
func (j *job) skipSetter(p *part, s statement) {
	const named = 5
	j.setters++
	if j.setters <= named {
		j.warn(p, s, fmt.Sprintf("the action %.80s is skipped, so the declared value is used", s.text),
			"change the declaration, or override a parameter with --set")
	} else if j.setters == named+1 {
		j.warn(p, s, "this and all later actions that set a value are skipped too", "")
	}
}

func plainSetOption(arguments string) (string, error) {
	items := splitList(strings.ReplaceAll(arguments, "=>", ","))
	for i, item := range items {
		if !isPlain(unquote(item)) {
			return "", fmt.Errorf("cannot read the argument %.60q of setOption", item)
		}
		items[i] = "'" + unquote(item) + "'"
	}
	return "setOption(" + strings.Join(items, ",") + ")", nil
}

// takeLimits keeps the options of the first generate_network that define the network.
func (j *job) takeLimits(p *part, s statement, arguments string) error {
	options, ok := parseOptions(arguments)
	if !ok {
		return fmt.Errorf("cannot read the options %.60q of generate_network", arguments)
	}
	var limits strings.Builder
	for _, o := range options {
		var value string
		switch o.key {
		case "max_iter", "max_agg", "check_iso":
			value, ok = plainValue(o.value)
		case "max_stoich":
			value, ok = plainHash(o.value)
		case "overwrite", "prefix", "suffix", "verbose", "print_iter", "write", "continue", "TextSpecies", "TextReaction":
			continue
		default:
			return fmt.Errorf("generate_network has no option %.60q", o.key)
		}
		if !ok {
			return fmt.Errorf("cannot read the value %.60q of %s", o.value, o.key)
		}
		limits.WriteString(o.key + "=>" + value + ",")
	}
	if !j.generates {
		j.generates, j.limits = true, limits.String()
	} else if limits.String() != j.limits {
		j.warn(p, s, "this generate_network has other limits than the first, and is skipped", "")
	}
	return nil
}

func plainValue(text string) (string, bool) {
	return "'" + unquote(text) + "'", isPlain(unquote(text))
}

func plainHash(text string) (string, bool) {
	options, ok := parseOptions(text)
	var hash strings.Builder
	for _, o := range options {
		value, plain := plainValue(o.value)
		ok = ok && plain && isPlain(o.key)
		hash.WriteString("'" + o.key + "'=>" + value + ",")
	}
	return "{" + hash.String() + "}", ok
}

// include follows a readFile that brings in more of the model.
func (j *job) include(p *part, s statement, arguments string) (string, error) {
	refuse := func(cause, remedy string) (string, error) {
		return "", &textfile.Error{File: p.path, Line: s.line, Cause: cause, Remedy: remedy}
	}
	file, blocks, ok := readFileOptions(arguments)
	switch {
	case !ok:
		return refuse("cannot read the options of readFile", `write readFile({file=>"other.bngl"})`)
	case j.generates:
		j.warn(p, s, fmt.Sprintf("reading %s after generate_network is skipped", file), "")
		return "", nil
	case filepath.Ext(file) != ".bngl":
		return refuse(fmt.Sprintf("readFile takes the model from %s, which is not BNGL", file),
			"give gowest that file instead")
	case len(j.parts) == maxParts:
		return refuse(fmt.Sprintf("the model is spread over more than %d files, or they read each other", maxParts),
			"join them")
	}
	included := &part{path: file, name: file}
	if !filepath.IsAbs(file) {
		included.path, included.name = filepath.Join(filepath.Dir(p.path), file), filepath.Join(filepath.Dir(p.name), file)
	}
	text, err := textfile.Read(included.path)
	if err != nil {
		return refuse(err.Error(), "")
	}
	kept := fmt.Sprintf("readFile({file=>'%s'%s})", partName(len(j.parts)), blocks)
	return kept, j.addPart(included, text)
}

func readFileOptions(arguments string) (file, blocks string, ok bool) {
	options, ok := parseOptions(arguments)
	for _, o := range options {
		switch o.key {
		case "file":
			file = unquote(o.value)
		case "blocks":
			names := splitList(strings.Trim(o.value, "[]"))
			for i := range names {
				value, plain := plainValue(names[i])
				names[i], ok = value, ok && plain
			}
			blocks = ",blocks=>[" + strings.Join(names, ",") + "]"
		}
	}
	return file, blocks, ok && file != ""
}

// override rewrites the declarations of the given parameters.
func (j *job) override(set map[string]float64) {
	for _, p := range j.parts {
		for _, index := range p.parameters {
			s := &p.statements[index]
			name, _ := cutName(skipLabel(s.text))
			if value, given := set[name]; given {
				s.text = name + " " + strconv.FormatFloat(value, 'g', -1, 64)
			}
		}
	}
}
