// Package statefile reads and writes STATE files: one walker's clock, counts
// and event variables as text, by name, which people can also write themselves.
//
//	# a comment
//	time 12.5
//	X() 82
//
// A species that is not listed keeps its initial count, and the time is 0 unless given.
package statefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
)

const (
	// A file that opens with header must have its footer: that shows it to be whole.
	header = "# gowest state"
	footer = "# end"
)

// names returns the name of every value in a row.
func names(net *network.Network) []string {
	list := make([]string, 0, net.Width())
	for _, species := range net.Species {
		list = append(list, species.Name)
	}
	for _, variable := range net.Variables {
		list = append(list, variable.Name)
	}
	if slices.Contains(list, "time") {
		return append(list, "@time")
	}
	return append(list, "time")
}

// Format returns the text of a state, which Read turns back into the same bits.
func Format(net *network.Network, row []float64) []byte {
	list, clock := names(net), len(row)-1
	size := len(header) + len(footer)
	for _, name := range list {
		size += len(name) + 8
	}
	text := append(make([]byte, 0, size), header+"\n"...)
	for i := range row {
		slot := (i + clock) % len(row)
		text = append(append(text, list[slot]...), ' ')
		if slot < len(net.Species) {
			text = strconv.AppendInt(text, int64(row[slot]), 10)
		} else {
			text = strconv.AppendFloat(text, row[slot], 'g', -1, 64)
		}
		text = append(text, '\n')
	}
	return append(text, footer+"\n"...)
}

// Write saves a state, whole or not at all.
func Write(path string, net *network.Network, row []float64) error {
	return textfile.WriteUnsynced(path, Format(net, row), 0o666)
}

// Read returns the state row that a file describes.
func Read(path string, net *network.Network) ([]float64, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text, net)
}

// Parse is Read for a file's text. path is for messages.
func Parse(path, text string, net *network.Network) ([]float64, error) {
	if first, _, _ := strings.Cut(text, "\n"); strings.TrimSpace(first) == header && !strings.Contains(text, "\n"+footer) {
		return nil, &textfile.Error{
			File: path, Cause: "it lacks its last line, " + footer + ", so it was cut short",
			Remedy: "write it again, or remove its first line if you shortened it",
		}
	}
	p := parser{net: net, names: names(net), row: net.Initial(), givenOn: make([]int, net.Width()), last: -1}
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		if err := p.readLine(line, number); err != nil {
			return nil, &textfile.Error{File: path, Line: number, Cause: err.Error()}
		}
	}
	if p.last < 0 {
		return nil, &textfile.Error{
			File: path, Cause: "it is empty",
			Remedy: "write a name and a count on each line, or `time 0` for the model's initial state",
		}
	}
	return p.row, nil
}

type parser struct {
	net     *network.Network
	names   []string
	slots   map[string]int // made only when the lines are not in the model's order
	row     []float64
	givenOn []int // the line that gave each value
	last    int   // the slot of the line before
}

func (p *parser) readLine(line string, number int) error {
	end := strings.IndexAny(line, " \t=")
	if end < 0 {
		return fmt.Errorf("%.80q is not a name and a number; write them with a space between, as in X 82", line)
	}
	name := strings.TrimSuffix(line[:end], ":")
	text := strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(line[end:]), "="))
	slot, err := p.slotOf(name)
	if err != nil {
		return err
	}
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || strings.ContainsAny(text, "_xX"):
		return fmt.Errorf("the value %.40q of %.80s is not a number; write it as in 1500, 0.5 or 1e-3", text, name)
	case p.givenOn[slot] != 0:
		return fmt.Errorf("%.80s was already given on line %d; keep one of the two", name, p.givenOn[slot])
	case slot < len(p.net.Species) && !network.IsCount(value):
		return fmt.Errorf("the count of %.80s is %s; a count is a whole number from 0 to %.4g",
			name, text, float64(network.MaxCount))
	case slot == len(p.row)-1 && !(value >= 0 && value <= math.MaxFloat64):
		return errors.New("the time is " + text + "; it must be finite and not negative")
	}
	p.row[slot], p.givenOn[slot], p.last = value, number, slot
	return nil
}

// slotOf finds a species by its name, with or without $ and empty brackets, or by an observable that counts it alone.
func (p *parser) slotOf(name string) (int, error) {
	for _, slot := range [...]int{(p.last + 1) % len(p.names), len(p.names) - 1} {
		if p.names[slot] == name {
			return slot, nil
		}
	}
	if p.slots == nil {
		p.slots = make(map[string]int, len(p.names))
		for slot, known := range p.names {
			p.slots[known] = slot
		}
	}
	plain := strings.ReplaceAll(name, "$", "")
	if slot, known := p.slots[plain]; known {
		return slot, nil
	}
	// As in conditions, an observable goes before a species of the same short name.
	if node, err := p.net.Resolve(plain); err == nil && node.Op == expr.Slot {
		return node.Slot, nil
	} else if err == nil && node.Op != expr.Time {
		return 0, fmt.Errorf("%.80s is not one species, so a state cannot set it; gowest check MODEL lists the species", name)
	}
	return 0, fmt.Errorf("the model has no species %.80q; %s", name, suggest.Remedy(name, p.names))
}
