package westh5

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/internal/store/journal"
)

// storage is a journal.View or a journal.File.
type storage interface {
	hdf5.Storage
	Err() error
	Close() error
}

// File is a west.h5 open for reading.
type File struct {
	path    string
	storage storage
	root    *hdf5.File
	header  Header
	current int
	version int // of WESTPA's layout

	currentIsComplete bool        // when Open opened it
	member            *membership // nil outside a Pool

	basisSets, targetSets stateSets
}

// Open opens a file for reading, also during a run or after a crash.
func Open(path string) (*File, error) {
	f := &File{path: path}
	if err := f.checkRegular(); err != nil {
		return nil, err
	}
	view, err := journal.OpenView(path)
	if err != nil {
		return nil, f.explain(err)
	}
	f.storage = view
	if err := f.load(hdf5.ReadOnly); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	f.currentIsComplete = f.resampled()
	return f, nil
}

func (f *File) checkRegular() error {
	info, err := os.Stat(f.path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("not a west.h5, but a folder or a device")
	}
	return f.explain(err)
}

// load opens the storage and reads what describes the run as a whole.
func (f *File) load(mode hdf5.Mode) (err error) {
	if f.storage.Size() == 0 {
		return f.explain(errors.New("not a west.h5: the file is empty"))
	}
	f.root, err = hdf5.OpenStorage(f.path, mode, f.storage)
	if fault := (*hdf5.Error)(nil); errors.As(err, &fault) {
		switch {
		case strings.Contains(fault.Cause, "signature not found"):
			err = errors.New("not a west.h5: it is not an HDF5 file")
		case strings.Contains(fault.Cause, "truncated file"):
			err = errors.New("damaged: its end is missing, as after an unfinished copy")
		}
	}
	if err == nil {
		err = inTurn(f.readRoot, f.readShape, f.readOwnHeader, f.readStateSets)
	}
	// A newer layout may hold records that a change would leave stale, and what looks like damage may be new.
	if f.version > westpaVersion && (mode != hdf5.ReadOnly || err != nil) {
		err = fmt.Errorf("in version %d of WESTPA's format, and gowest knows none after %d, so it leaves the file "+
			"as it is; use a newer gowest, or the WESTPA that wrote it", f.version, westpaVersion)
	}
	return f.explain(err)
}

func (f *File) readRoot() error {
	f.version = westpaVersion
	f.header.Digits = defaultDigits
	_, versionErr := f.root.Attr("west_file_format_version", &f.version)
	_, digitsErr := f.root.Attr("west_iter_prec", &f.header.Digits)
	found, err := f.root.Attr(currentAttr, &f.current)
	err = cmp.Or(err, versionErr, digitsErr)
	switch {
	case err != nil:
		return err
	case !found:
		return errors.New("not a west.h5: it is an HDF5 file, but holds no weighted-ensemble run")
	case f.version < oldestVersion:
		return fmt.Errorf("in version %d of WESTPA's format; gowest reads version %d and later",
			f.version, oldestVersion)
	case f.header.Digits < 0 || f.header.Digits > 100:
		return damaged("/", "west_iter_prec is %d", f.header.Digits)
	case f.current < 1:
		return errors.New("holds no iteration, as after a w_init that failed; initialise the run again")
	}
	return nil
}

// Close releases the file.
func (f *File) Close() error {
	if m := f.member; m != nil {
		m.pool.mutex.Lock()
		defer m.pool.mutex.Unlock()
		m.closed = true
		m.pool.forget(f)
	}
	return f.release()
}

func (f *File) release() error {
	if f.storage == nil {
		return nil
	}
	if f.root != nil {
		_ = f.root.Close() // all that it may write is dropped
	}
	storage := f.storage
	f.storage = nil
	return f.explain(storage.Close())
}

// Path returns the name under which the file was opened.
func (f *File) Path() string { return f.path }

// Header describes the run. The caller must not change its slices or its map.
func (f *File) Header() Header { return f.header }

// Current returns the number of the last iteration in the file, from which a run goes on.
func (f *File) Current() int { return f.current }

// Complete returns the number of iterations before the current one. They are all complete, and each has a successor.
func (f *File) Complete() int { return max(f.current-1, 0) }

// Finished is Complete, but it also counts the current iteration if all its segments
// have run and met their fates, as in a file that was truncated or merged.
func (f *File) Finished() int {
	complete := f.currentIsComplete
	if f.member == nil {
		if _, writing := f.storage.(*journal.File); writing {
			complete = f.resampled()
		}
	}
	if complete {
		return f.current
	}
	return f.Complete()
}

// resampled judges the current iteration by its segments. Damage there must not keep the earlier ones from being read.
func (f *File) resampled() bool {
	var it Iteration
	if f.Read(f.current, Outcomes, &it) != nil || len(it.Status) == 0 {
		return false
	}
	unfinished := func(status Status) bool { return status != Complete }
	return !slices.ContainsFunc(it.Status, unfinished) && !slices.Contains(it.Endpoint, 0)
}

// Activity tells who is writing the file now, if anybody, or else whether the last writer crashed.
func (f *File) Activity() (writer string, crashed bool) {
	_ = f.use(func() error { // of a file that is gone, nothing is known
		view, ok := f.storage.(*journal.View)
		if !ok {
			writer = "this process"
		} else if owner, running := view.Writer(); running {
			writer = owner.String()
		} else {
			crashed = view.Journaled()
		}
		return nil
	})
	return writer, crashed
}

// useIteration is inIteration for a read from outside.
func (f *File) useIteration(n int, work func(*hdf5.Group) error) error {
	return f.use(func() error { return f.inIteration(n, work) })
}

// inIteration runs work on the group of iteration n.
func (f *File) inIteration(n int, work func(*hdf5.Group) error) error {
	if n < 1 || n > f.current {
		return fmt.Errorf("no iteration %d; there are 1 to %d", n, f.current)
	}
	group, err := f.root.OpenGroup(f.iterationPath(n))
	if err != nil {
		return err
	}
	defer group.Close()
	return work(group)
}

// withDataset runs work on a dataset, after a check that a damaged shape will not exhaust the memory.
func (f *File) withDataset(group *hdf5.Group, name string, work func(*hdf5.Dataset) error) error {
	const bestCompression, anySize = 2000, 1 << 26
	dataset, err := group.OpenDataset(name)
	if err != nil {
		return err
	}
	defer dataset.Close()
	size := max(hdf5.Product(dataset.Shape()), dataset.Len())
	if size > anySize && int64(size) > bestCompression*f.storage.Size() {
		return damaged(dataset.Path(), "impossible shape %v", dataset.Shape())
	}
	return work(dataset)
}

// ifDataset is withDataset for one that may be absent.
func (f *File) ifDataset(group *hdf5.Group, name string, work func(*hdf5.Dataset) error) error {
	if found, err := group.Has(name); !found {
		return err
	}
	return f.withDataset(group, name, work)
}

func damaged(object, format string, args ...any) error {
	return &hdf5.Error{Object: object, Cause: fmt.Sprintf(format, args...)}
}

// explain turns any failure into one sentence about the file.
func (f *File) explain(err error) error {
	if err == nil {
		return nil
	}
	if fault := (*hdf5.Error)(nil); errors.As(err, &fault) {
		if f.storage == nil || f.storage.Err() == nil || errors.Is(f.storage.Err(), err) {
			return fmt.Errorf("%s: damaged (%s)", f.path, strings.TrimPrefix(fault.Error(), f.path+": "))
		}
		err = f.storage.Err() // the library failed because the disk did
	}
	if fault := (*fs.PathError)(nil); errors.As(err, &fault) {
		err = fault.Err // its path may be that of a companion file
	}
	return fmt.Errorf("%s: %w", f.path, err)
}
