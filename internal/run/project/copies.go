package project

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/executable"
)

// A user's code may write anywhere in its folder, so each replicate runs in a copy: its $WEST_SIM_ROOT.
// Files are copied and not linked, since a script could write through a link. Only the basis states are shared.

// manifestName is the file in a copy that has the time of change of each file, as it was copied.
const manifestName = ".copied.json"

// usualOutputs are the folders that WESTPA's tutorials fill, whether or not west.cfg names them.
var usualOutputs = []string{"traj_segs", "seg_logs", "istates"}

// moveIntoCopy gives a replicate its own folder, and the configuration as it reads there.
func (p *Project) moveIntoCopy(ctx context.Context) error {
	home, dir := p.cfg, filepath.Dir(p.file)
	if !textfile.SameFile(home.Dir, home.Root) {
		return fmt.Errorf("replicates are copies of $WEST_SIM_ROOT, %s; run them from there", home.Root)
	}
	moved, err := home.Moved(dir)
	if err != nil {
		return err
	}
	moved.Data.File = p.file
	if err := executable.CheckApart(home, moved); err != nil {
		return err
	}
	c := folderCopy{from: home.Root, to: dir, shared: executable.BasisFolder(home), copied: map[string]int64{}}
	c.outputs = append(executable.Outputs(home), home.Data.File)
	for _, name := range usualOutputs {
		c.outputs = append(c.outputs, filepath.Join(home.Root, name)+"/")
	}
	if err := c.update(filepath.Dir(dir)); err != nil {
		return fmt.Errorf("cannot copy the folder to %s: %w", home.Short(dir), err)
	}
	p.cfg = moved
	return bridge.Describe(ctx, moved)
}

// folderCopy keeps a copy up to date, but for the files that its own run has changed.
type folderCopy struct {
	from, to string
	outputs  []string // beginnings of the paths that are left out
	shared   string   // a folder that is linked
	copied   map[string]int64
}

func (c *folderCopy) update(replicates string) error {
	manifest := filepath.Join(c.to, manifestName)
	if data, err := os.ReadFile(manifest); err == nil && json.Unmarshal(data, &c.copied) != nil {
		return errors.New(manifestName + " is damaged; remove it")
	}
	replicatesInfo, _ := os.Stat(replicates)
	err := filepath.WalkDir(c.from+"/", func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(c.from, path)
		if err != nil || name == "." {
			return err
		}
		if info, _ := entry.Info(); info != nil && os.SameFile(info, replicatesInfo) {
			return fs.SkipDir
		}
		return c.visit(path, name, entry)
	})
	data, _ := json.Marshal(c.copied)
	return errors.Join(err, textfile.WriteFile(manifest, data, 0o666))
}

func (c *folderCopy) visit(path, name string, entry fs.DirEntry) error {
	to, next := filepath.Join(c.to, name), error(nil)
	if entry.IsDir() {
		next = fs.SkipDir
	}
	within := func(path string) bool {
		return slices.ContainsFunc(c.outputs, func(output string) bool { return strings.HasPrefix(path, output) })
	}
	below := func(output string) bool { return strings.HasPrefix(output, path+"/") }
	result := filepath.Dir(name) == "." && filepath.Ext(name) == ".log"
	switch {
	case within(path), result, entry.Name() == ".git", entry.Name() == "__pycache__":
		return next
	case path == c.shared && !slices.ContainsFunc(c.outputs, below):
		if err := link(path, to); err != nil {
			return err
		}
		return next
	case entry.IsDir(), within(path + "/"): // a link to scratch space becomes a folder of the copy's own
		return os.MkdirAll(to, 0o777)
	case entry.Type() == fs.ModeSymlink:
		return c.copyLink(path, name, to)
	case entry.Type().IsRegular():
		return c.copyFile(path, name, to)
	}
	return nil
}

func link(target, path string) error {
	if err := os.Symlink(target, path); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

// copyLink keeps a link within the folder within the copy.
func (c *folderCopy) copyLink(path, name, to string) error {
	target, err := os.Readlink(path)
	if err != nil {
		return err
	}
	if !filepath.IsAbs(target) && !filepath.IsLocal(filepath.Join(filepath.Dir(name), target)) {
		target = filepath.Join(filepath.Dir(path), target)
	}
	return link(target, to)
}

func (c *folderCopy) copyFile(path, name, to string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if own, err := os.Stat(to); err == nil {
		changed := own.ModTime().UnixNano() != c.copied[name]
		if changed || own.ModTime().Equal(info.ModTime()) {
			return nil
		}
	}
	source, err := os.Open(path)
	if err != nil {
		return err
	}
	defer source.Close()
	err = textfile.WriteStream(to, info.Mode().Perm()|0o200, func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	})
	if err != nil {
		return err
	}
	c.copied[name] = info.ModTime().UnixNano()
	return errors.Join(os.Chmod(to, info.Mode().Perm()|0o200), os.Chtimes(to, info.ModTime(), info.ModTime()))
}
