package westh5

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/internal/store/journal"
)

// poolSize is how many files of a Pool stay open.
const poolSize = 8

// Pool opens any number of files for reading, at the cost in descriptors and
// memory of a few. It sets aside the files that were read least recently, and
// opens them again when they are read. The zero value is ready.
//
// A file that was set aside still ends at the iteration at which it first did,
// although it may show more results of that one. If it has been replaced or
// truncated meanwhile, reading it fails. For a snapshot, use [Open].
type Pool struct {
	mutex sync.Mutex
	open  []*File // the one read last comes last
	first *Header
}

// membership is what a Pool knows of a file. The pool's mutex guards it.
type membership struct {
	pool    *Pool
	path    string // absolute
	id      fs.FileInfo
	latest  Summary // of the iteration before the current one, which a run never changes
	readers int
	closed  bool
}

// Open is like the function Open. Each file must still be closed.
func (p *Pool) Open(path string) (*File, error) {
	f, err := Open(path)
	if err != nil {
		return nil, err
	}
	m := &membership{pool: p, latest: f.latestSummary()}
	m.path, err = filepath.Abs(path)
	if err == nil {
		m.id, err = os.Stat(path)
	}
	if err != nil {
		return nil, errors.Join(f.explain(err), f.Close())
	}
	f.member = m
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.share(&f.header)
	p.moveLast(f)
	return f, nil
}

// share lets replicates hold one copy of what may be large.
func (p *Pool) share(h *Header) {
	if p.first == nil {
		p.first = h
	}
	if slices.Equal(h.Model, p.first.Model) && slices.Equal(h.Species, p.first.Species) {
		h.Model, h.Species = p.first.Model, p.first.Species
	}
	if reflect.DeepEqual(h.Notes, p.first.Notes) {
		h.Notes = p.first.Notes
	}
}

// moveLast marks a file as just read, and sets aside any that are too many.
func (p *Pool) moveLast(f *File) {
	p.forget(f)
	for len(p.open) >= poolSize {
		idle := slices.IndexFunc(p.open, func(other *File) bool { return other.member.readers == 0 })
		if idle < 0 {
			break
		}
		_ = p.open[idle].release() // it was only read
		p.forget(p.open[idle])
	}
	p.open = append(p.open, f)
}

func (p *Pool) forget(f *File) {
	p.open = slices.DeleteFunc(p.open, func(other *File) bool { return other == f })
}

// use runs work while the file is open, and explains its failure. Every read from outside goes through it.
func (f *File) use(work func() error) error {
	if f.member != nil {
		if err := f.hold(); err != nil {
			return err
		}
		defer f.letGo()
	}
	return f.explain(work())
}

func (f *File) hold() error {
	m := f.member
	m.pool.mutex.Lock()
	defer m.pool.mutex.Unlock()
	if m.closed {
		return f.explain(fs.ErrClosed)
	}
	if f.storage == nil {
		if err := f.reopen(); err != nil {
			return err
		}
	}
	m.readers++
	m.pool.moveLast(f)
	return nil
}

func (f *File) letGo() {
	f.member.pool.mutex.Lock()
	defer f.member.pool.mutex.Unlock()
	f.member.readers--
}

// reopen keeps the description that the file had, once it is known to be of the same run.
func (f *File) reopen() error {
	m := f.member
	view, err := journal.OpenView(m.path)
	if err != nil {
		return f.explain(err)
	}
	f.storage = view
	current := 0
	f.root, err = hdf5.OpenStorage(m.path, hdf5.ReadOnly, view)
	if err == nil {
		_, err = f.root.Attr(currentAttr, &current)
	}
	id, statErr := os.Stat(m.path)
	if statErr != nil || !os.SameFile(id, m.id) || err == nil && (current < f.current || !f.latestIs(m.latest)) {
		err = journal.ErrOvertaken
	}
	if err != nil {
		return errors.Join(f.explain(err), f.release())
	}
	return nil
}

// latestSummary is zero if there is none to be read.
func (f *File) latestSummary() Summary {
	if f.current < 2 {
		return Summary{}
	}
	summaries, _ := f.summaries(f.current-1, f.current-1)
	return summaries[0]
}

// latestIs compares bits, as WESTPA may leave a time that is not a number.
func (f *File) latestIs(s Summary) bool {
	return slices.Equal(hdf5.Bytes([]Summary{s}), hdf5.Bytes([]Summary{f.latestSummary()}))
}
