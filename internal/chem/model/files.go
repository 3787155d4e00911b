package model

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/bngl"
	"github.com/gowest-sim/gowest/models"
)

// File is one of the files that make up a model.
type File struct {
	Name string // relative to the model's folder
	Data []byte
}

// Files returns what a copy of a model needs: its own file first, then the
// tables and BNGL files that it names by relative path.
func Files(nameOrPath string) ([]File, error) {
	if IsBuiltIn(nameOrPath) {
		data, err := builtInNetwork(nameOrPath)
		return []File{{models.NetworkFile, data}}, err
	}
	l := loader{path: nameOrPath}
	names, err := l.attachments()
	if err != nil {
		return nil, err
	}
	var files []File
	for _, name := range append([]string{filepath.Base(nameOrPath)}, names...) {
		if filepath.IsAbs(name) || slices.ContainsFunc(files, func(f File) bool { return f.Name == name }) {
			continue
		}
		if !filepath.IsLocal(name) {
			return nil, fmt.Errorf("%s cannot be copied, since it reads %s from outside its folder; "+
				"move that file beside it, or name it by its full path", nameOrPath, name)
		}
		data, err := os.ReadFile(l.beside(name))
		if err != nil {
			return nil, err
		}
		files = append(files, File{name, data})
	}
	return files, nil
}

// attachments lists the files that the model reads, as it names them.
func (l *loader) attachments() (names []string, err error) {
	l.text, err = readText(l.path)
	if err != nil {
		return nil, err
	}
	kind := formatOf(l.path, l.text)
	if kind == bnglFormat {
		names, err = bngl.Included(l.path, l.text)
		if err != nil {
			return nil, err
		}
	}
	// Only a model that may name a table is read: one that needs an override to be valid can still be copied.
	if len(names) > 0 || kind != sbmlFormat && strings.Contains(l.text, "tfun") {
		_, err = l.load()
	}
	return append(names, l.tables...), err
}
