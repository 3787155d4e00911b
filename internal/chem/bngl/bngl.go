// Package bngl turns BioNetGen rules into the text of a .net file, by running
// BioNetGen's own BNG2.pl on a copy that is stripped of its actions. Networks
// are cached by content.
package bngl

import (
	"fmt"
	"strings"
)

// Options adjust how a network is generated.
type Options struct {
	// Set holds parameter values that replace the declared ones. The caller
	// applies them to the network; they matter here only to models whose
	// parameters BioNetGen folds into numbers.
	Set  map[string]float64
	Warn func(string)
}

// Generated is the network of a BNGL file.
type Generated struct {
	Net string
	// Applied tells that the network already reflects Options.Set.
	Applied bool
}

// Generate returns the network of the BNGL file at path, whose text is given.
func Generate(path, text string, options Options) (Generated, error) {
	job, err := prepare(path, text)
	if err != nil {
		return Generated{}, err
	}
	for _, warning := range job.warnings {
		options.Warn(warning)
	}
	if job.foldsParameters {
		job.override(options.Set)
	}
	result, err := cached(job)
	if err != nil {
		return Generated{}, err
	}
	for _, note := range result.Notes {
		options.Warn(job.locate(note).Error())
	}
	return Generated{Net: job.restoreCalls(timedToFunctions(result.Net)), Applied: job.foldsParameters}, nil
}

// Included returns the other BNGL files that a BNGL file reads, relative to
// its folder unless they are named by their full path.
func Included(path, text string) ([]string, error) {
	job, err := prepare(path, text)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, part := range job.parts[1:] {
		paths = append(paths, part.name)
	}
	return paths, nil
}

// Released versions of BNG2.pl do not know tfun, nor time() as a whole rate. Each such
// call travels through it as an expression that it knows and writes back as is.
func standIn(index int) string { return fmt.Sprintf("avg(time(),7355608%d,0)", index) }

func (j *job) hide(call string) string {
	j.hidden = append(j.hidden, call)
	return standIn(len(j.hidden) - 1)
}

// hideTables replaces every tfun call in a statement.
func (j *job) hideTables(text string) string {
	var hidden strings.Builder
	for {
		start, end := findCall(text, "tfun")
		if start < 0 {
			return hidden.String() + text
		}
		hidden.WriteString(text[:start] + j.hide(text[start:end]))
		text = text[end:]
	}
}

func (j *job) restoreCalls(net string) string {
	if len(j.hidden) == 0 {
		return net
	}
	var pairs []string
	for i, call := range j.hidden {
		pairs = append(pairs, standIn(i), call)
	}
	return strings.NewReplacer(pairs...).Replace(net)
}
