package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/statefile"
)

// readState also takes a segment's folder for the STATE file in it.
func (s *segment) readState(path string) ([]float64, error) {
	if isDir(path) {
		path = filepath.Join(path, stateName)
	}
	s.from = path
	return statefile.Read(path, s.net)
}

// checkOutputs refuses to write the STATE files, or the others given, over an input.
func (s *segment) checkOutputs(others ...string) error {
	for i, path := range slices.Concat(s.saveAs, others) {
		isState := i < len(s.saveAs)
		switch {
		case !isState && slices.Contains(s.saveAs, path):
			return fmt.Errorf("%s is named for two outputs; give each its own file", path)
		case !holdsData(path):
		case s.isModelFile(path):
			return fmt.Errorf("%s is a file of the model, and would be overwritten; name another output", path)
		case sameFile(path, s.from) && (!isState || !s.inPlace):
			return fmt.Errorf("%s is the starting state, and would be overwritten; name another output", path)
		}
	}
	return nil
}

func (s *segment) isModelFile(path string) bool {
	if model.IsBuiltIn(s.model) {
		return false
	}
	// A model whose other files cannot be listed still has its own.
	files, _ := model.Files(s.model)
	return sameFile(path, s.model) || slices.ContainsFunc(files, func(file model.File) bool {
		return sameFile(path, within(filepath.Dir(s.model), file.Name))
	})
}

// saveState pays for a safe replacement only where there is an old file to lose.
func (s *segment) saveState(path string) error {
	if holdsData(path) {
		return statefile.Write(path, s.net, s.state)
	}
	return save(path, statefile.Format(s.net, s.state))
}

// save writes over a file without first emptying it, after which ext4 would
// start a write to the disk that costs more than the segment.
func save(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	if err != nil {
		_ = file.Truncate(0) // a last number that was cut short would still be a number
	} else if info, _ := file.Stat(); info != nil && info.Size() > int64(len(text)) {
		err = file.Truncate(int64(len(text)))
	}
	return cmp.Or(err, file.Close())
}

func holdsData(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
