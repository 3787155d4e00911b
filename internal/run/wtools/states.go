package wtools

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/gowest-sim/gowest/westh5"
)

// ShowStates lists the basis and the target states that the next recycling will
// use, in the form of w_init's files. A list without states is "".
func ShowStates(path string) (basis, targets string, err error) {
	file, err := westh5.Open(path)
	if err != nil {
		return "", "", err
	}
	defer file.Close()
	// A change made while the current iteration was under way is in force from the next.
	basisStates, err := file.BasisStates(file.Current() + 1)
	if err != nil {
		return "", "", err
	}
	targetStates, err := file.TargetStates(file.Current() + 1)
	if err != nil {
		return "", "", err
	}
	header := file.Header()
	var basisRows, targetRows []string
	for id, state := range basisStates {
		auxRef := state.AuxRef
		if strings.Contains(auxRef, " ") {
			auxRef = `"` + auxRef + `"`
		}
		basisRows = append(basisRows, fmt.Sprintf("%s\t%v\t%s\t# state_id=%d    pcoord=[%s]",
			oneWord(state.Label), state.Probability, auxRef, id, formatPoint(state.Pcoord, header.PcoordType, ", ")))
	}
	for id, state := range targetStates {
		row := oneWord(state.Label) + "\t" + formatPoint(state.Pcoord, header.PcoordType, "    ")
		if id < len(header.Targets) {
			condition := strings.Join(strings.Fields(header.Targets[id].Expression), " ")
			row = fmt.Sprintf("# %s\t%s, a condition of west.cfg", oneWord(state.Label), condition)
		}
		targetRows = append(targetRows, row)
	}
	basisText := listing("Basis", file.Current(), "Label\tProbability\tAuxref\t", basisRows)
	return basisText, listing("Target", file.Current(), "Label\tPcoord", targetRows), nil
}

// oneWord keeps a label in its column.
func oneWord(label string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(label, "#", " ")), "_")
}

func formatPoint(point []float64, dtype westh5.DType, separator string) string {
	bits := 64
	if dtype == westh5.Float32 {
		bits = 32
	}
	parts := make([]string, len(point))
	for dim, x := range point {
		parts[dim] = strconv.FormatFloat(x, 'f', -1, bits)
	}
	return strings.Join(parts, separator)
}

func listing(kind string, iteration int, heading string, rows []string) string {
	if len(rows) == 0 {
		return ""
	}
	var text strings.Builder
	fmt.Fprintf(&text, "# %s states for iteration %d\n", kind, iteration)
	table := tabwriter.NewWriter(&text, 0, 0, 4, ' ', 0)
	fmt.Fprintln(table, strings.Join(slices.Insert(rows, 0, "# "+heading), "\n"))
	table.Flush()
	return text.String()
}
