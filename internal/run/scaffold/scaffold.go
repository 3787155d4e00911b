// Package scaffold writes a folder that is ready to run: a built-in one with the
// paper's settings, or one for a user's model with settings from a pilot run.
package scaffold

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/models"
)

// Request is what the user asks for. All but Model may be left out.
type Request struct {
	Model   string
	Options model.Options
	Pcoord  []string
	Tau     float64
	Targets []string
	Seed    *uint64

	// ForWESTPA makes a folder that WESTPA runs with runseg, instead of one for gowest.
	ForWESTPA bool

	// Adapt changes the finished files, in a folder of their own, before they are put in place.
	Adapt func(dir string) error
	// Progress hears what is being done. It may be nil.
	Progress func(note string)
}

// Write puts the files in dir, and returns their configuration before any
// adapting. It overwrites nothing, and writes nothing unless they would run.
func Write(ctx context.Context, dir string, request Request) (*westcfg.Config, error) {
	if err := checkAbsent(filepath.Join(dir, westcfg.FileName)); err != nil {
		return nil, err
	}
	if err := textfile.CheckOutput(firstMissing(filepath.Join(dir, westcfg.FileName))); err != nil {
		return nil, err
	}
	if request.Progress == nil {
		request.Progress = func(string) {}
	}
	request.Progress("reading the model")
	files, err := request.files(ctx)
	if err != nil {
		return nil, err
	}
	staging, err := os.MkdirTemp("", "gowest-new-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(staging)
	for _, file := range files {
		if err := create(filepath.Join(staging, file.Name), file.Data, 0o666); err != nil {
			return nil, err
		}
	}
	request.Progress("checking the folder")
	cfg, err := check(ctx, staging)
	if err == nil && request.ForWESTPA {
		err = writeForWESTPA(staging, request.Options.Warn)
	}
	if err == nil && request.Adapt != nil {
		err = request.Adapt(staging)
	}
	if err != nil {
		return nil, withoutPlace(err, staging)
	}
	return cfg, install(staging, dir)
}

// files ends with west.cfg.
func (r Request) files(ctx context.Context) ([]model.File, error) {
	net, err := model.Load(r.Model, r.Options)
	if err != nil {
		return nil, err
	}
	files, err := model.Files(r.Model)
	if err != nil {
		return nil, err
	}
	var config []byte
	if folder, builtIn := models.Folder(r.Model); builtIn && model.IsBuiltIn(r.Model) {
		rules, _ := fs.ReadFile(folder, models.RulesFile) // every built-in folder has both
		files = append(files, model.File{Name: models.RulesFile, Data: rules})
		config, _ = fs.ReadFile(folder, models.ConfigFile)
		if len(r.Pcoord) > 0 {
			r, config = r.inherit(config)
		}
	}
	if config == nil {
		settings, err := r.choose(ctx, net)
		if err != nil {
			return nil, err
		}
		config = settings.text(files[0].Name)
	}
	config, err = r.override(config)
	return append(files, model.File{Name: westcfg.FileName, Data: config}), err
}

func check(ctx context.Context, dir string) (*westcfg.Config, error) {
	cfg, err := westcfg.LoadIn(dir, westcfg.FileName)
	if err != nil {
		return nil, err
	}
	folder, err := project.Load(cfg, project.Options{Pool: work.Local(1)})
	if err != nil {
		return nil, err
	}
	return cfg, folder.CheckStart(ctx)
}

// withoutPlace keeps messages from pointing into files that the user never sees.
func withoutPlace(err error, staging string) error {
	switch fault := err.(type) { //nolint:errorlint // it takes the tree apart level by level
	case interface{ Unwrap() []error }:
		var errs []error
		for _, one := range fault.Unwrap() {
			errs = append(errs, withoutPlace(one, staging))
		}
		return errors.Join(errs...)
	case *textfile.Error:
		if strings.HasPrefix(fault.File, staging) {
			return &textfile.Error{Cause: fault.Cause, Remedy: fault.Remedy}
		}
	}
	return err
}

// install copies the staged files, passing over those that dir holds already,
// as it does the model when dir is the model's own folder. If it fails, it takes back what it made.
func install(staging, dir string) error {
	var made []string
	var steps []func() error
	err := fs.WalkDir(os.DirFS(staging), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		path := filepath.Join(dir, name)
		if entry.IsDir() {
			steps = append(steps, func() error {
				for folder := path; isMissing(folder); folder = filepath.Dir(folder) {
					made = append(made, folder)
				}
				return os.MkdirAll(path, 0o777)
			})
			return nil
		}
		data, errData := os.ReadFile(filepath.Join(staging, name))
		info, errInfo := entry.Info()
		if err := errors.Join(errData, errInfo); err != nil {
			return err
		}
		if there, err := os.ReadFile(path); err == nil && bytes.Equal(there, data) {
			return nil
		}
		steps = append(steps, func() error {
			made = append(made, path)
			return create(path, data, info.Mode())
		})
		return checkAbsent(path)
	})
	for i := 0; i < len(steps) && err == nil; i++ {
		err = steps[i]()
	}
	if err != nil {
		slices.SortFunc(made, func(a, b string) int { return len(b) - len(a) }) // a folder goes after its files
		for _, path := range made {
			_ = os.Remove(path)
		}
	}
	return err
}

func isMissing(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist) && path != filepath.Dir(path)
}

// firstMissing returns what must be made first on the way to a new file.
func firstMissing(path string) string {
	for isMissing(filepath.Dir(path)) {
		path = filepath.Dir(path)
	}
	return path
}

func checkAbsent(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists already, and is left as it is; choose another folder", path)
	}
	return nil
}

func create(path string, data []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return textfile.WriteFile(path, data, mode)
}
