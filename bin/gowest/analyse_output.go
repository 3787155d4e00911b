package main

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/view/plot"
	"github.com/gowest-sim/gowest/internal/view/progress"
)

const outputKinds = "a table (.txt), .csv, .json, or a plot (.png, .svg, .pdf)"

// presentation is the forms in which a command can give its result.
type presentation struct {
	text, json func(io.Writer) error
	rows       func(emit func(cells ...any)) error // for CSV, the heading first
	figure     func() (plot.Figure, error)
	long       bool // too long to print as well, if it goes to a file
	metered    bool // slow to write, with no analysis under way to show progress
}

func formatFlags() []cli.Flag {
	return []cli.Flag{jsonFlag(), &cli.BoolFlag{Name: "csv", Usage: "print the result as CSV", DisableDefaultText: true}}
}

// present writes the result to each file of outputs, and to standard output.
func (p presentation) present(c *cli.Context, outputs []string) error {
	for _, path := range outputs {
		if err := p.save(path); err != nil {
			return err
		}
		fmt.Fprintln(os.Stderr, "wrote", path)
	}
	switch {
	case c.Bool("json"):
		return buffered(os.Stdout, p.json)
	case c.Bool("csv"):
		return buffered(os.Stdout, p.csv)
	case p.long && len(outputs) > 0:
		return nil
	}
	return buffered(os.Stdout, p.text)
}

func kindOfOutput(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

// textKinds are the kinds of file that are not plots.
var textKinds = []string{"", "txt", "dat", "json", "csv"}

// writer returns the form for one of the textKinds.
func (p presentation) writer(kind string) func(io.Writer) error {
	switch kind {
	case "", "txt", "dat":
		return p.text
	case "json":
		return p.json
	}
	return p.csv
}

func (p presentation) save(path string) error {
	// A device may be the meter's own terminal.
	if _, err := os.Stat(path); p.metered && (err != nil || isRegular(path)) {
		defer progress.New("writing "+printable(path), 0).Done()
	}
	if kind := kindOfOutput(path); slices.Contains(textKinds, kind) {
		return textfile.WriteStream(path, 0o666, p.writer(kind))
	}
	figure, err := p.figure()
	if err != nil {
		return err
	}
	return figure.Save(path)
}

func buffered(w io.Writer, write func(io.Writer) error) error {
	buffer := bufio.NewWriter(w)
	if err := write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

func (p presentation) csv(w io.Writer) error {
	out := csv.NewWriter(w)
	var record []string
	err := p.rows(func(cells ...any) {
		record = record[:0]
		for _, cell := range cells {
			record = append(record, csvCell(cell))
		}
		_ = out.Write(record) // reported by out.Error
	})
	out.Flush()
	return errors.Join(err, out.Error())
}

func csvCell(cell any) string {
	switch cell := cell.(type) {
	case string:
		// A spreadsheet would run a label that looks like a formula.
		if cell != "" && strings.ContainsRune("=+-@\t\r", rune(cell[0])) {
			return "'" + cell
		}
	case float64:
		if math.IsNaN(cell) {
			return ""
		}
	}
	return fmt.Sprint(cell)
}

// estimateCells are the value, its standard error and the ends of its interval.
func estimateCells(e analysis.Estimate) []any { return []any{e.Value, e.StdErr, e.Low, e.High} }

func estimateHeadings(name string) []any {
	return []any{name, name + "_stderr", name + "_low", name + "_high"}
}

// printable keeps a label from steering the terminal.
func printable(label string) string {
	if strings.ContainsFunc(label, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(label)
	}
	return label
}

func warnAll(warnings []string) {
	for _, warning := range warnings {
		warn(printable(warning))
	}
}

// orNull is a number that JSON gives as null if it is NaN or infinite.
type orNull float64

func (x orNull) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

func orNulls(values []float64) []orNull {
	list := make([]orNull, len(values))
	for i, value := range values {
		list[i] = orNull(value)
	}
	return list
}

func intervalOrNull(e analysis.Estimate) []orNull {
	if !e.HasError() {
		return nil
	}
	return []orNull{orNull(e.Low), orNull(e.High)}
}

// asJSON returns the JSON form of a result that is held whole.
func asJSON(result func() any) func(io.Writer) error {
	return func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(result())
	}
}

// listOf makes an empty list read as [] in JSON, not as null.
func listOf[T any](list []T) []T { return append([]T{}, list...) }
