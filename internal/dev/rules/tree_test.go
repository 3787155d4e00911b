package rules

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/gowest-sim/gowest/"

// tree holds the module's packages by folder.
type tree map[string]*folder

// folder describes a package's files for every platform at once, without its tests.
type folder struct {
	name    string
	imports []string // the folders of the module's own packages
	cgo     bool
}

func readTree(t *testing.T, root fs.FS) tree {
	t.Helper()
	packages := tree{}
	err := fs.WalkDir(root, ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != "." && ignoredByGo(entry.Name()):
			return fs.SkipDir
		case entry.IsDir() || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go"):
			return nil
		}
		return packages.add(root, file)
	})
	if err != nil {
		t.Fatal(err)
	}
	return packages
}

func ignoredByGo(dir string) bool { return dir == "testdata" || dir[0] == '.' || dir[0] == '_' }

func (packages tree) add(root fs.FS, file string) error {
	source, err := fs.ReadFile(root, file)
	if err != nil {
		return err
	}
	parsed, err := parser.ParseFile(token.NewFileSet(), file, source, parser.ImportsOnly)
	if err != nil {
		return err
	}
	dir := path.Dir(file)
	if packages[dir] == nil {
		packages[dir] = &folder{name: parsed.Name.Name}
	}
	p := packages[dir]
	for _, spec := range parsed.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
		p.cgo = p.cgo || imported == "C"
		if own, ok := strings.CutPrefix(imported, module); ok && !slices.Contains(p.imports, own) {
			p.imports = append(p.imports, own)
		}
	}
	return nil
}

// chains maps all that a package depends on, and itself, to a shortest chain of imports that leads there.
func (packages tree) chains(from string) map[string]string {
	chains := map[string]string{from: from}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		dir := queue[0]
		if packages[dir] == nil {
			continue
		}
		for _, next := range packages[dir].imports {
			if chains[next] == "" {
				chains[next] = chains[dir] + " → " + next
				queue = append(queue, next)
			}
		}
	}
	return chains
}

// public lists the packages that another module can import.
func (packages tree) public() (dirs []string) {
	for dir, p := range packages {
		if p.name != "main" && !slices.Contains(strings.Split(dir, "/"), "internal") {
			dirs = append(dirs, dir)
		}
	}
	slices.Sort(dirs)
	return dirs
}

// goList runs `go list` in root, with settings added to the environment.
func goList(t *testing.T, root string, settings []string, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	command := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
	command.Dir = root
	command.Env = append(os.Environ(), settings...)
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("go list: %v\n%s", err, &complaints)
	}
	return string(out)
}
