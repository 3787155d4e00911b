package westcfg

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// BasisState is a line of a list of basis states or start states.
type BasisState struct {
	Label       string
	Probability float64
	AuxRef      string // may be empty
}

// TargetState is a line of a list of target states.
type TargetState struct {
	Label  string
	Pcoord []float64
	// Repeated is set if one number stood for all the coordinates, as WESTPA allows.
	Repeated bool `json:"-"`
}

// ReadBasisStates reads lines of `label probability [auxref]`.
func ReadBasisStates(path string) ([]BasisState, error) { return readStates(path, basisState) }

// ParseBasisState reads a flag's `label,probability[,auxref]`.
func ParseBasisState(text string) (BasisState, error) {
	return parseState(text, strings.SplitN(text, ",", 3), basisState)
}

// ReadTargetStates reads lines of `label x0 x1 …`, with dims coordinates; 0 allows any number.
func ReadTargetStates(path string, dims int) ([]TargetState, error) {
	return readStates(path, func(fields []string) (TargetState, error) { return targetState(fields, dims) })
}

// ParseTargetState reads a flag's `label,x0,x1,…`.
func ParseTargetState(text string, dims int) (TargetState, error) {
	read := func(fields []string) (TargetState, error) { return targetState(fields, dims) }
	return parseState(text, strings.Split(text, ","), read)
}

// NormalizeStates rescales basis and start states together, to a total probability of 1.
func NormalizeStates(basis, start []BasisState) error {
	total := 0.0
	for _, list := range [][]BasisState{basis, start} {
		for _, state := range list {
			total += state.Probability
		}
	}
	if total == 0 || math.IsInf(total, 0) {
		return fmt.Errorf("the probabilities of the states add up to %v; give at least one a positive, finite probability",
			total)
	}
	for _, list := range [][]BasisState{basis, start} {
		for i := range list {
			list[i].Probability /= total
		}
	}
	return nil
}

func parseState[State any](text string, fields []string, parse func([]string) (State, error)) (State, error) {
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	state, err := parse(fields)
	if err != nil {
		err = fmt.Errorf("the state %.80q: %w, joined by commas", text, err)
	}
	return state, err
}

func readStates[State any](path string, parse func([]string) (State, error)) ([]State, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseStates(path, text, parse)
}

func parseStates[State any](path, text string, parse func([]string) (State, error)) ([]State, error) {
	var states []State
	var errs []error
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		state, err := parse(fields)
		if err != nil {
			errs = append(errs, &textfile.Error{File: path, Line: number, Cause: err.Error() + ", separated by blanks"})
		}
		if len(errs) == mostProblems {
			break
		}
		states = append(states, state)
	}
	if errs != nil {
		return nil, errors.Join(errs...)
	}
	return states, nil
}

func basisState(fields []string) (BasisState, error) {
	const form = "give a label, a probability and perhaps an auxref"
	if len(fields) < 2 {
		return BasisState{}, errors.New("there is no probability; " + form)
	}
	probability, ok := parseFloat(fields[1])
	if !ok || !(probability >= 0) || math.IsInf(probability, 0) {
		return BasisState{}, fmt.Errorf("%.80q is not a probability; %s", fields[1], form)
	}
	return BasisState{fields[0], probability, auxRef(fields[2:])}, nil
}

// auxRef keeps a path with spaces whole, where WESTPA would cut it short. Further
// columns of numbers are dropped, as in WESTPA, unless the path is in quotes.
func auxRef(fields []string) string {
	text := strings.Join(fields, " ")
	if len(text) > 1 && (text[0] == '"' || text[0] == '\'') && text[len(text)-1] == text[0] {
		return text[1 : len(text)-1]
	}
	for _, field := range fields[min(1, len(fields)):] {
		if _, ok := parseFloat(field); !ok {
			return text
		}
	}
	return strings.Join(fields[:min(1, len(fields))], "")
}

func targetState(fields []string, dims int) (TargetState, error) {
	const form = "give a label and a number for each coordinate"
	state := TargetState{Label: fields[0]}
	for _, field := range fields[1:] {
		x, ok := parseFloat(field)
		if !ok || math.IsNaN(x) {
			return state, fmt.Errorf("%.80q is not a number; %s", field, form)
		}
		state.Pcoord = append(state.Pcoord, x)
	}
	if len(state.Pcoord) == 1 && dims > 1 {
		state.Pcoord, state.Repeated = slices.Repeat(state.Pcoord, dims), true
	}
	if dims > 0 && len(state.Pcoord) != dims {
		return state, fmt.Errorf("the target has %d coordinates, but pcoord_ndim is %d; %s", len(state.Pcoord), dims, form)
	}
	return state, nil
}
