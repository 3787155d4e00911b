package journal

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// ErrDisplaced means that the file's name no longer stands for what its writer has written.
var ErrDisplaced = errors.New("deleted or replaced while it was being written")

var (
	errOverwritten = fmt.Errorf("%w: another program wrote over it, so what it held cannot be saved", ErrDisplaced)
	errNoJournal   = errors.New("its journal was deleted or replaced, so a crash could damage it; " +
		"nothing committed is lost: give the same command again")
)

// watch notices that a file has been overwritten in place, as by cp, which keeps its
// identity. It goes by the first page, since network file systems change a file's times late.
type watch struct {
	file *os.File

	mutex       sync.Mutex
	first, seen [pageSize]byte
	overwritten bool
}

func newWatch(file *os.File) (*watch, error) {
	w := &watch{file: file}
	return w, readPadded(file, w.first[:], 0)
}

// change makes a change that starts at a position, unless the file is the watched one and was overwritten.
func (w *watch) change(file *os.File, at int64, do func() error) error {
	if w == nil || file != w.file {
		return do()
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if err := readPadded(file, w.seen[:], 0); err != nil {
		return err
	}
	w.overwritten = w.overwritten || !bytes.Equal(w.seen[:], w.first[:])
	if w.overwritten {
		return errOverwritten
	}
	err := do()
	if at < pageSize {
		err = cmp.Or(err, readPadded(file, w.first[:], 0))
	}
	return err
}

func (w *watch) check() error {
	if w == nil {
		return nil
	}
	return w.change(w.file, pageSize, func() error { return nil })
}

// lost tells whether a name is known to stand no longer for an open file.
func (f *folder) lost(name string, file *os.File) bool {
	named, err := f.Stat(name)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	held, err := file.Stat()
	return err == nil && !os.SameFile(named, held)
}

// checkNames finds out whether a later process would find the latest commit.
func (l *log) checkNames() error {
	switch {
	case l.folder.lost(l.folder.name, l.data):
		return ErrDisplaced
	case l.folder.lost(l.folder.journalName(), l.file):
		return errNoJournal
	}
	return nil
}

// displaced tells whether the file has lost its name or its contents, other than to the next holder of the lease.
func (f *File) displaced() bool {
	return f.log.file != nil && (f.folder.lost(f.folder.name, f.data) ||
		f.lease.Check() == nil && errors.Is(f.folder.watch.check(), errOverwritten))
}

// leave saves what it can of a displaced file, and says what became of it.
// It takes the journal away from whatever has the name now, and does not touch that.
func (f *File) leave() error {
	if !f.folder.lost(f.folder.journalName(), f.log.file) {
		_ = f.folder.remove(f.folder.journalName()) // recovery would refuse one that stays
	}
	if errors.Is(f.folder.watch.check(), errOverwritten) {
		return errOverwritten
	}
	path, err := f.log.rescue()
	if err != nil {
		return fmt.Errorf("%w, and no copy could be saved: %s", ErrDisplaced, err.Error())
	}
	return fmt.Errorf("%w; its last commit is saved as %s. To continue from there, give that file the old name",
		ErrDisplaced, path)
}

// rescue copies the latest commit to a new file: in the folder, or else as near to where that was as it can.
func (l *log) rescue() (path string, err error) {
	last, _, err := l.folder.lastCommit(l.file, l.end)
	if err != nil {
		return "", err
	}
	extension := filepath.Ext(l.folder.name)
	stem := strings.TrimSuffix(l.folder.name, extension) + "-rescued"
	name, err := l.copyTo(l.folder.Root, stem, extension, last)
	if err == nil {
		return filepath.Join(l.folder.Name(), name), nil
	}
	above := l.folder.path
	for missing := true; missing && above != filepath.Dir(above); {
		stem, above = filepath.Base(above)+"-"+stem, filepath.Dir(above)
		_, err := os.Stat(above)
		missing = err != nil
	}
	for _, dir := range []string{above, os.TempDir()} {
		root, failure := os.OpenRoot(dir)
		if failure == nil {
			name, failure = l.copyTo(root, stem, extension, last)
			release(root)
		}
		if failure == nil {
			return filepath.Join(dir, name), nil
		}
		err = failure
	}
	return "", err
}

// copyTo writes the file as of a commit, whole or not at all, under a name that is free.
func (l *log) copyTo(dir *os.Root, stem, extension string, commit *record) (name string, err error) {
	var out *os.File
	for n := 1; out == nil; n++ {
		name = stem + extension
		if n > 1 {
			name = fmt.Sprintf("%s-%d%s", stem, n, extension)
		}
		if _, err := dir.Lstat(name); err == nil {
			continue
		}
		out, err = dir.OpenFile(name+draftSuffix, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil && !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
	buffer, changed := make([]byte, 1<<20), commit.newPages()
	for at := int64(0); at < commit.size && err == nil; at += int64(len(buffer)) {
		block := buffer[:min(int64(len(buffer)), commit.size-at)]
		err = readPadded(l.data, block, at)
		if err == nil {
			changed.cover(block, at)
			_, err = out.Write(block)
		}
	}
	err = cmp.Or(err, out.Sync(), out.Close())
	if err == nil {
		err = dir.Rename(name+draftSuffix, name)
	}
	if err != nil {
		_ = dir.Remove(name + draftSuffix)
		return "", err
	}
	return name, syncFolder(dir)
}
