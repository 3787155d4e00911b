package westh5

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"syscall"
	"time"

	"github.com/gowest-sim/gowest/internal/store/chunk"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/internal/store/journal"
)

// commitEvery is the most work that a crash should cost a run of fast iterations.
const commitEvery = time.Second

// ErrDisplaced means that a Writer's file was deleted or replaced. A commit
// notices that; Close then saves a copy if it can, and its error says where.
var ErrDisplaced = journal.ErrDisplaced

// Writer is a west.h5 open for changing. It reads its own changes. Once a
// change has failed halfway, so does every later one, and no commit is made.
type Writer struct {
	*File
	journal   *journal.File
	committed time.Time
	reported  bool          // a call has returned the journal's failure
	summary   *hdf5.Dataset // kept open, as every iteration adds to it
	binning   binningMemory

	quick, thorough chunk.Packer
	words           []uint64
	singles         []float32
}

func newWriter(f *File, storage *journal.File) *Writer {
	f.storage = storage
	return &Writer{File: f, journal: storage, committed: time.Now(), thorough: chunk.Packer{Thorough: true}}
}

// Create starts a new file, which appears at the first commit. That needs basis
// states, initial states and a first iteration. The error wraps fs.ErrExist if
// there is a file already.
func Create(path string, header Header, options Options) (*Writer, error) {
	f := &File{path: path, header: Header{Digits: cmp.Or(header.Digits, defaultDigits)}}
	storage, err := f.createStorage(options)
	if err != nil {
		return nil, err
	}
	w := newWriter(f, storage)
	err = w.change(w.writeSkeleton)
	if err == nil {
		err = w.SetHeader(header)
	}
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

// createStorage starts the new file that f will be.
func (f *File) createStorage(options Options) (*journal.File, error) {
	if err := hdf5.Available(); err != nil {
		return nil, f.explain(err)
	}
	if err := f.checkRegular(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	storage, err := journal.Create(f.path, options.Force, options.TakeOver)
	if errors.Is(err, fs.ErrExist) {
		err = fmt.Errorf("%w; only --force replaces it", fs.ErrExist)
	}
	return storage, f.explain(err)
}

func (w *Writer) writeSkeleton() (err error) {
	w.root, err = hdf5.OpenStorage(w.path, hdf5.Create, w.storage)
	if err != nil {
		return err
	}
	w.basisSets.setKind, w.targetSets.setKind = basisKind, targetKind
	w.summary, err = w.root.CreateDataset(summaryName, summaryType, []int{0}, hdf5.Layout{Chunk: []int{32}, Growing: 1})
	if err != nil {
		return err
	}
	return setAttributes(&w.root.Group,
		attribute{"west_file_format_version", westpaVersion},
		attribute{"west_iter_prec", w.header.Digits}, attribute{currentAttr, 0})
}

// Edit opens an existing file for changing, and recovers it if its last writer
// crashed. The error wraps fs.ErrNotExist if there is no file.
func Edit(path string, options Options) (*Writer, error) {
	f := &File{path: path}
	if err := hdf5.Available(); err != nil {
		return nil, f.explain(err)
	}
	if err := f.checkRegular(); err != nil {
		return nil, err
	}
	storage, err := journal.Open(path, options.TakeOver)
	if err != nil {
		return nil, f.explain(err)
	}
	w := newWriter(f, storage)
	err = w.load(hdf5.ReadWrite)
	if err == nil {
		w.summary, err = w.root.OpenDataset(summaryName)
		err = w.explain(err)
	}
	if err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

// Recovered tells whether Edit found the file as a crash left it.
func (w *Writer) Recovered() bool { return w.journal.Recovered() }

// change runs the steps of one change, and rules out a commit if it stays half made.
func (w *Writer) change(steps ...func() error) error {
	if w.storage == nil {
		return w.explain(fs.ErrClosed)
	}
	if w.journal.Err() == nil {
		w.journal.Fail(inTurn(steps...))
	}
	err := w.journal.Err()
	w.reported = err != nil
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG) {
		return fmt.Errorf("%w; nothing committed is lost: make room, and give the same command again", w.explain(err))
	}
	return w.explain(err)
}

// Commit makes all changes so far durable and visible, as one step.
func (w *Writer) Commit() error {
	return inTurn(w.CommitBehind, func() error { return w.change(w.journal.Wait) })
}

// CommitBehind is Commit without the wait for the disk; it waits only for the
// commit before. A later call reports its failure.
func (w *Writer) CommitBehind() error {
	if w.current < 1 {
		return w.explain(errors.New("nothing to commit before the first iteration is written"))
	}
	err := w.change(func() error { return w.root.SetAttr(currentAttr, w.current) }, w.root.Flush, w.journal.Commit)
	w.committed = time.Now()
	return err
}

// Due tells whether fast iterations have gone long enough without a commit: about a second.
func (w *Writer) Due() bool { return time.Since(w.committed) >= commitEvery }

// Close drops what was not committed, and leaves an ordinary file that stands
// alone. It waits for the last commit, and reports its failure if no call has.
func (w *Writer) Close() error {
	if w.storage == nil {
		return nil
	}
	var err error
	if w.journal.Wait() != nil && !w.reported {
		err = w.change()
	}
	if w.summary != nil {
		w.summary.Close()
	}
	closing := w.File.Close()
	if !w.reported || errors.Is(closing, ErrDisplaced) {
		return closing
	}
	return err
}
