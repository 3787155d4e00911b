package scaffold

import (
	"embed"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"text/template"

	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

//go:embed forwestpa
var forWESTPA embed.FS

// westpaFolder is what the templates in forwestpa are filled from.
type westpaFolder struct {
	*westcfg.Config
	Model  string // relative to the folder
	Edges  [][]float64
	Runseg string
}

// writeForWESTPA turns a new folder for the in-process propagator into one that
// WESTPA runs with runseg.
func writeForWESTPA(dir string, warn func(string)) error {
	cfg, err := westcfg.LoadIn(dir, westcfg.FileName)
	if err != nil {
		return err
	}
	grid, ok := cfg.System.Bins.(*bins.Rectilinear)
	if !ok {
		return fmt.Errorf("%s: only rectilinear bins can be rewritten for WESTPA", cfg.Path)
	}
	folder := westpaFolder{Config: cfg, Edges: grid.Boundaries()}
	folder.Model, err = filepath.Rel(cfg.Dir, cfg.SSA.Model)
	if err != nil {
		return err
	}
	folder.Runseg, err = copyRunseg(dir, warn)
	if err != nil {
		return err
	}
	files := map[string]os.FileMode{westcfg.FileName: 0o666, "bstates.txt": 0o666, "init.sh": 0o777, "run.sh": 0o777}
	if len(cfg.SSA.Targets) > 0 {
		files["tstates.txt"] = 0o666
	}
	templates, err := template.New("").Funcs(template.FuncMap{
		"number": yamlNumber, "list": yamlList, "quote": strconv.Quote, "add": func(a, b int) int { return a + b },
	}).ParseFS(forWESTPA, "forwestpa/*")
	for name, mode := range files {
		var text strings.Builder
		if err == nil {
			err = templates.ExecuteTemplate(&text, name+".tmpl", folder)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), []byte(text.String()), mode)
		}
	}
	return err
}

// copyRunseg makes the folder complete, so that it also runs where only WESTPA
// is installed. It returns the program's name for west.cfg.
func copyRunseg(dir string, warn func(string)) (string, error) {
	self, _ := os.Executable()
	for _, candidate := range []string{filepath.Join(filepath.Dir(self), "runseg"), "runseg"} {
		if path, err := exec.LookPath(candidate); err == nil {
			program, err := os.ReadFile(path)
			if err != nil {
				return "", err
			}
			return "$WEST_SIM_ROOT/runseg", os.WriteFile(filepath.Join(dir, "runseg"), program, 0o777)
		}
	}
	if warn != nil {
		warn("runseg is neither beside gowest nor on PATH; put it on PATH before you run the folder")
	}
	return "runseg", nil
}

// yamlNumber writes what YAML 1.1 reads as a number: an exponent needs a point before it.
func yamlNumber(value float64) string {
	text := strconv.FormatFloat(value, 'g', -1, 64)
	switch {
	case math.IsInf(value, 0):
		return strings.Replace(strings.TrimPrefix(text, "+"), "Inf", ".inf", 1)
	case value == math.Trunc(value) && math.Abs(value) < 1e15:
		return strconv.FormatFloat(value, 'f', 0, 64)
	case !strings.Contains(text, "."):
		return strings.Replace(text, "e", ".0e", 1)
	}
	return text
}

func yamlList(values []float64) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = yamlNumber(value)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// Slabs returns the edges along the last coordinate, which put each target's number in a bin of its own.
func (f westpaFolder) Slabs() []float64 {
	edges := []float64{-0.5, 0.5}
	for i := range f.SSA.Targets {
		edges = append(edges, float64(i)+1.5)
	}
	return edges
}
