package network

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

const formatVersion = 1

type stored struct {
	Version int `json:"gowest_network"`
	*Network
}

// Encode returns a validated network as self-contained JSON. Equal networks give equal bytes.
func (n *Network) Encode() []byte { return canonical(stored{formatVersion, n}) }

func canonical(value any) []byte {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // only a number that Validate refuses could fail
	return buffer.Bytes()
}

// Decode reads what Encode wrote.
func Decode(data []byte) (*Network, error) {
	read := stored{Network: &Network{Source: "the stored model"}}
	err := json.Unmarshal(data, &read)
	switch {
	case read.Version > formatVersion:
		return nil, fmt.Errorf("the stored model has format %d, newer than this gowest's %d; upgrade gowest",
			read.Version, formatVersion)
	case err != nil:
		return nil, fmt.Errorf("the stored model is damaged: %w", err)
	case read.Version < 1:
		return nil, read.Errorf("it is not a gowest network")
	}
	return read.Network, read.Validate()
}

// MarshalJSON writes [name, value] as text, since JSON numbers cannot be infinite.
func (q Quantity) MarshalJSON() ([]byte, error) {
	return json.Marshal([2]string{q.Name, strconv.FormatFloat(q.Value, 'g', -1, 64)})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (q *Quantity) UnmarshalJSON(data []byte) error {
	var pair [2]string
	err := json.Unmarshal(data, &pair)
	if err == nil {
		q.Name = pair[0]
		q.Value, err = strconv.ParseFloat(pair[1], 64)
	}
	return err
}

// Difference says how the dynamics or the observables of now differ from those
// of n, or returns "". Comments, reaction names, unused parameters and added
// observables are no difference.
func (n *Network) Difference(now *Network) string {
	difference := n.firstDifference(now)
	if difference == "" {
		return ""
	}
	for _, was := range n.Parameters {
		if is, err := now.Resolve(was.Name); err == nil && is.Op == expr.Const && is.Value != was.Value {
			return fmt.Sprintf("parameter %s was %g and is now %g, so %s", was.Name, was.Value, is.Value, difference)
		}
	}
	return difference
}

func (n *Network) firstDifference(now *Network) string {
	differ := func(a, b any) bool { return !bytes.Equal(canonical(a), canonical(b)) }
	if len(n.Species) != len(now.Species) || len(n.Reactions) != len(now.Reactions) {
		return fmt.Sprintf("it had %d species and %d reactions, and now has %d and %d",
			len(n.Species), len(n.Reactions), len(now.Species), len(now.Reactions))
	}
	for i, was := range n.Species {
		if is := now.Species[i]; was.Name != is.Name {
			return fmt.Sprintf("species %d was %s and is now %s", i+1, was.Name, is.Name)
		} else if was.Initial != is.Initial {
			return fmt.Sprintf("species %s started at %g and now starts at %g", was.Name, was.Initial, is.Initial)
		}
	}
	for j, was := range n.Reactions {
		is := now.Reactions[j]
		if was.Constant != is.Constant {
			return fmt.Sprintf("the rate constant of %s was %g and is now %g", n.Describe(j), was.Constant, is.Constant)
		}
		is.Name = was.Name
		if differ(was, is) {
			return fmt.Sprintf("the rate law or the species of %s changed", n.Describe(j))
		}
	}
	if differ(Network{Events: n.Events, Variables: n.Variables}, Network{Events: now.Events, Variables: now.Variables}) {
		return "its events changed"
	}
	for _, was := range n.Observables {
		if is, err := now.Resolve(was.Name); err != nil || differ(was.Value, is) {
			return fmt.Sprintf("observable %s changed", was.Name)
		}
	}
	return ""
}
