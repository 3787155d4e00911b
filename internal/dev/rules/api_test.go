package rules

import (
	"flag"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

const listing = "testdata/api.txt"

var release = flag.String("release", "", "first rewrite "+listing+" from the source of a release in this `folder`")

// publicAPI lists the features of the public packages below root, from the compiler's export data.
func publicAPI(t *testing.T, root string) []string {
	t.Helper()
	var paths []string
	for _, dir := range readTree(t, os.DirFS(root)).public() {
		paths = append(paths, module+dir)
	}
	args := append([]string{"-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)
	exports := map[string]string{}
	for line := range strings.Lines(goList(t, root, nil, args...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	var packages []*types.Package
	for _, path := range paths {
		pkg, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, pkg)
	}
	return features(packages...)
}

// lost returns the promised features that are gone. One that has changed is gone too.
func lost(promised, now []string) []string {
	return slices.DeleteFunc(slices.Clone(promised), func(line string) bool { return slices.Contains(now, line) })
}

func TestReleasedAPIIsKept(t *testing.T) {
	if *release != "" {
		text := strings.Join(publicAPI(t, *release), "\n") + "\n"
		if err := os.WriteFile(listing, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	text, err := os.ReadFile(listing)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range lost(promised, publicAPI(t, testenv.Root(t))) {
		t.Errorf("removed or changed since the release: %s", line)
	}
}

func featuresOfSource(t *testing.T, source string) []string {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check(module+"p", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return features(pkg)
}

func TestPlantedChangesAreFound(t *testing.T) {
	const source = `package p
const Limit = 3
var Default *File
type Kind uint8
type File struct { Size int; hidden bool }
type Reader interface { Read(n int) error }
type handle struct { Count int }
func (f File) Len() int { return 0 }
func Open(paths ...string) *handle { return nil }
`
	promised := featuresOfSource(t, source)
	for _, c := range []struct{ before, after, want string }{
		{"hidden bool", "Added string", ""},
		{"const Limit", "func New() {}\nconst Limit", ""},
		{"n int", "count int", ""},
		{"Limit = 3", "Limit = 4", "pkg p, const Limit = 3"},
		{"Default *File", "Default File", "pkg p, var Default *File"},
		{"uint8", "int", "pkg p, type Kind uint8"},
		{"Size int", "Size int64", "pkg p, type File struct, Size int"},
		{"error }", "error; Close() }", "pkg p, type Reader interface{Read(int) error}"},
		{"Count", "Total", "pkg p, type handle struct, Count int"},
		{"(f File)", "(f *File)", "pkg p, method (File) Len() int"},
		{"Len()", "length()", "pkg p, method (File) Len() int"},
		{"...string", "[]string", "pkg p, func Open(...string) *handle"},
	} {
		now := featuresOfSource(t, strings.Replace(source, c.before, c.after, 1))
		if got := strings.Join(lost(promised, now), "\n"); got != c.want {
			t.Errorf("%q made %q: lost %q, want %q", c.before, c.after, got, c.want)
		}
	}
}
