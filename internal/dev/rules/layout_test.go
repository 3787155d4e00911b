package rules

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// wings says what each wing of internal/ may import, beside itself and base.
var wings = map[string][]string{
	"base":   nil,
	"store":  nil,
	"pool":   nil,
	"chem":   {"models"},
	"we":     nil,
	"sim":    {"chem", "we", "pool"},
	"rare":   {"sim", "chem", "we", "pool"},
	"westpa": {"chem", "we", "pool", "store", "westh5"},
	"view":   {"chem", "we", "analysis", "westh5"},
	"run": {
		"store", "pool", "chem", "we", "sim", "rare", "westpa", "view",
		"analysis", "ask", "models", "westh5",
	},
	"dev": nil, // it may import anything
}

const cgoPackage = "internal/store/hdf5"

// freeOfCgo names the packages that must work with no C library, and what else they may not depend on.
var freeOfCgo = map[string][]string{
	"ask":    {"store", "westh5", "view", "run"},
	"runseg": nil,
}

// part is the wing of an internal package, and the top folder of any other.
func part(dir string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(dir, "internal/"), "/")
	return name
}

func mayImport(dir, imported string) bool {
	from, to := part(dir), part(imported)
	switch {
	case from == "dev" || from == to || to == "base":
		return true
	case !strings.HasPrefix(dir, "internal/"):
		return to != "dev"
	}
	return slices.Contains(wings[from], to)
}

func violations(t *testing.T, root fs.FS) (found []string) {
	t.Helper()
	report := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	entries, err := fs.ReadDir(root, "internal")
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		_, known := wings[entry.Name()]
		if hidden := entry.Name()[0] == '.'; !known && !hidden {
			report("internal/%s is not a wing", entry.Name())
		}
	}
	packages := readTree(t, root)
	for dir, p := range packages {
		if p.cgo && dir != cgoPackage {
			report("%s uses cgo", dir)
		}
		for _, imported := range p.imports {
			if !mayImport(dir, imported) {
				report("%s may not import %s", dir, imported)
			}
		}
	}
	for dir, barred := range freeOfCgo {
		for needed, chain := range packages.chains(dir) {
			if p := packages[needed]; p != nil && p.cgo {
				report("%s needs cgo: %s", dir, chain)
			} else if slices.Contains(barred, part(needed)) {
				report("%s may not depend on %s: %s", dir, part(needed), chain)
			}
		}
	}
	slices.Sort(found)
	return found
}

func TestLayoutAndImports(t *testing.T) {
	for _, violation := range violations(t, os.DirFS(testenv.Root(t))) {
		t.Error(violation)
	}
}

// The standard library's cgo is optional, but that of another module might not be.
func TestNoLibraryUsesCgo(t *testing.T) {
	const format = "{{if and .CgoFiles (not .Standard)}}{{.ImportPath}}{{end}}"
	listed := goList(t, testenv.Root(t), []string{"CGO_ENABLED=1"}, "-deps", "-f", format, "./...")
	if got := strings.Fields(listed); !slices.Equal(got, []string{module + cgoPackage}) {
		t.Errorf("cgo is used by %v; want %s alone", got, cgoPackage)
	}
}

func importing(imported string) *fstest.MapFile {
	if imported != "C" {
		imported = module + imported
	}
	return &fstest.MapFile{Data: fmt.Appendf(nil, "package p\nimport _ %q\n", imported)}
}

func TestPlantedViolationsAreFound(t *testing.T) {
	for _, c := range []struct{ file, imported, want string }{
		{"internal/sim/ssa/a.go", "internal/we/bins", ""},
		{"internal/we/a_test.go", "internal/dev/testenv", ""},
		{"internal/dev/bench/a.go", "analysis", ""},
		{"internal/misc/a.go", "internal/base/rng", "internal/misc is not a wing"},
		{"internal/a.go", "internal/base/rng", "internal/a.go is not a wing"},
		{"internal/base/rng/a.go", "internal/we", "internal/base/rng may not import internal/we"},
		{"internal/we/a_darwin.go", "internal/chem/expr", "internal/we may not import internal/chem/expr"},
		{"internal/view/a.go", "internal/westpa/pickle", "internal/view may not import internal/westpa/pickle"},
		{"internal/sim/a.go", "analysis", "internal/sim may not import analysis"},
		{"bin/gowest/a.go", "internal/dev/testenv", "bin/gowest may not import internal/dev/testenv"},
		{"internal/sim/simd/a.go", "C", "internal/sim/simd uses cgo"},
		{"ask/a.go", "internal/run/record", "ask may not depend on run: ask → internal/run/record"},
		{"models/a.go", "internal/store/lease", "ask may not depend on store: " +
			"ask → internal/chem/model → models → internal/store/lease"},
		{"runseg/a.go", "westh5", "runseg needs cgo: runseg → westh5 → internal/store/hdf5"},
	} {
		root := fstest.MapFS{
			"ask/ask.go":                   importing("internal/chem/model"),
			"internal/chem/model/model.go": importing("models"),
			"internal/store/hdf5/hdf5.go":  importing("C"),
			"westh5/file.go":               importing(cgoPackage),
			c.file:                         importing(c.imported),
		}
		if got := strings.Join(violations(t, root), "\n"); got != c.want {
			t.Errorf("%s imports %s: got %q, want %q", c.file, c.imported, got, c.want)
		}
	}
}
