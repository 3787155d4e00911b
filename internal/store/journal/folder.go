package journal

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Suffixes of the files beside the data file.
const (
	journalSuffix = "-journal"
	draftSuffix   = "-draft" // a file that a rename will put in place
)

// intercept lets tests watch and fail each step that changes the disk.
var intercept = func(_ step, do func() error) error { return do() }

// step describes a change to the disk.
type step struct {
	kind string // create, write, truncate, sync, rename, remove or syncdir
	file *os.File
	name string
	to   string // of a rename
	at   int64  // of a write, or the size of a truncation
	data []byte
}

// folder holds a data file and its companions. It stays valid if it is moved.
type folder struct {
	*os.Root
	path  string       // where it was when it was opened
	name  string       // of the data file
	watch *watch       // forbids changes to the data file once it is overwritten; nil before its journal begins
	guard func() error // forbids changes once the lease is lost
}

// openFolder follows symbolic links, so that every name of a file finds the same companions.
func openFolder(path string) (*folder, error) {
	for range 40 {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	dir, name := filepath.Split(path)
	root, err := os.OpenRoot(dir + ".")
	absolute, _ := filepath.Abs(dir + ".")
	return &folder{Root: root, path: absolute, name: name, guard: func() error { return nil }}, err
}

func (f *folder) journalName() string { return f.name + journalSuffix }

func (f *folder) do(s step, action func() error) error {
	if err := f.guard(); err != nil {
		return err
	}
	if s.kind == "write" || s.kind == "truncate" {
		return f.watch.change(s.file, s.at, func() error { return intercept(s, action) })
	}
	return intercept(s, action)
}

// create makes a new file. One of that name goes first, as somebody may still have it open.
func (f *folder) create(name string) (file *os.File, err error) {
	if err := f.remove(name); err != nil {
		return nil, err
	}
	err = f.do(step{kind: "create", name: name}, func() error {
		file, err = f.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		return err
	})
	return file, err
}

func (f *folder) write(file *os.File, p []byte, at int64) error {
	return f.do(step{kind: "write", file: file, at: at, data: p}, func() error {
		_, err := file.WriteAt(p, at)
		return err
	})
}

// batch joins writes that follow each other in a file.
type batch struct {
	folder *folder
	file   *os.File
	end    int64 // of the latest write
	held   []byte
	err    error
}

func (b *batch) put(p []byte, at int64) {
	const largest = 64 << 10
	if at != b.end || len(b.held) >= largest {
		_ = b.flush() // the last flush reports it
	}
	b.held = append(b.held, p...)
	b.end = at + int64(len(p))
}

func (b *batch) flush() error {
	if b.err == nil && len(b.held) > 0 {
		b.err = b.folder.write(b.file, b.held, b.end-int64(len(b.held)))
	}
	b.held = b.held[:0]
	return b.err
}

// writeRecord writes a record at a position of a journal, and returns where it ends.
func (f *folder) writeRecord(journal *os.File, r *record, at int64) (end int64, err error) {
	b := &batch{folder: f, file: journal, end: at}
	r.encode(func(piece []byte) { b.put(piece, b.end) })
	return b.end, b.flush()
}

func (f *folder) truncate(file *os.File, size int64) error {
	if info, err := file.Stat(); err != nil || info.Size() == size {
		return err
	}
	return f.do(step{kind: "truncate", file: file, at: size}, func() error { return file.Truncate(size) })
}

func (f *folder) sync(file *os.File) error { return f.do(step{kind: "sync", file: file}, file.Sync) }

func (f *folder) rename(from, to string) error {
	return f.do(step{kind: "rename", name: from, to: to}, func() error { return f.Rename(from, to) })
}

// remove is durable when it returns.
func (f *folder) remove(name string) error {
	if _, err := f.Lstat(name); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := f.do(step{kind: "remove", name: name}, func() error { return f.Remove(name) }); err != nil {
		return err
	}
	return f.syncNames()
}

func (f *folder) syncNames() error {
	return f.do(step{kind: "syncdir"}, func() error { return syncFolder(f.Root) })
}

func syncFolder(root *os.Root) error {
	dir, err := root.Open(".")
	if err != nil {
		return err
	}
	defer release(dir)
	if err := dir.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil // some network file systems cannot, and need not
}

// release closes what was only read, or is synced already, or is given up.
func release(file io.Closer) { _ = file.Close() }

// restingToken identifies the state of a file that has no journal.
func restingToken(data *os.File) (token uint64, size int64, err error) {
	info, err := data.Stat()
	if err != nil {
		return 0, 0, err
	}
	return mix(mix(uint64(info.Size())) + uint64(info.ModTime().UnixNano())), info.Size(), nil
}
