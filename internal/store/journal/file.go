package journal

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/gowest-sim/gowest/internal/store/lease"
)

const (
	// writeBehind is how many new bytes start on their way to the disk together,
	// so that a commit finds little left to wait for.
	writeBehind = 1 << 20

	// A file keeps less slack than this at its end, as a reader may still look there.
	keptSlack = 1 << 20
)

// File is a file open for changing. Its methods belong to one goroutine at a time.
//
// Store and Resize never fail. After a failure the changes stay in memory, where
// Load finds them, no commit is made any more, and Err tells why.
type File struct {
	folder *folder
	lease  *lease.Lease
	data   *os.File

	replaced  *os.File // the file that a draft will replace
	draft     bool     // not yet under its own name
	recovered bool

	size          int64                 // as the user set it
	committedSize int64                 // the same, at the latest commit
	boundary      int64                 // the bytes before it belong to a commit
	unsent        int64                 // where the bytes start that the disk has not been asked to take
	dirty         pages                 // changes since the latest commit began
	frozen        atomic.Pointer[pages] // that commit's, until they are in place
	changed       bool

	log      log            // the running commit owns it
	running  sync.WaitGroup // that commit
	hinting  sync.Mutex     // held while the disk is asked to take new bytes
	failures sync.Mutex
	failure  error
}

// Open opens a file, after recovering it if a crash left its journal.
func Open(path string, takeOver bool) (*File, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	return start(path, takeOver, func(f *File) (err error) {
		f.data, err = f.openExisting()
		if err != nil {
			return err
		}
		f.recovered, err = f.folder.recover(f.data)
		if err != nil {
			return err
		}
		if err := f.folder.remove(f.folder.name + draftSuffix); err != nil {
			return err
		}
		if err := f.log.begin(f.folder, f.data, nil); err != nil {
			return err
		}
		size := f.log.last.size
		f.size, f.committedSize, f.boundary, f.unsent = size, size, size, size
		return nil
	})
}

// Create starts an empty file that takes its name at the first commit.
func Create(path string, replace, takeOver bool) (*File, error) {
	return start(path, takeOver, func(f *File) (err error) {
		if _, err := f.folder.Lstat(f.folder.name); err == nil && !replace {
			return fs.ErrExist
		} else if err == nil {
			f.replaced, err = f.openExisting()
			if err != nil {
				return err
			}
		}
		f.draft = true
		f.data, err = f.folder.create(f.folder.name + draftSuffix)
		if err != nil {
			return err
		}
		return f.lease.Exclude(f.data)
	})
}

func start(path string, takeOver bool, prepare func(*File) error) (*File, error) {
	folder, err := openFolder(path)
	if err != nil {
		return nil, err
	}
	held, err := lease.Acquire(folder.Root, folder.name, takeOver)
	if err != nil {
		release(folder)
		return nil, err
	}
	folder.guard = held.Check
	f := &File{folder: folder, lease: held, dirty: pages{}}
	if err := prepare(f); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *File) openExisting() (*os.File, error) {
	data, err := f.folder.OpenFile(f.folder.name, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	return data, f.lease.Exclude(data)
}

// Recovered tells whether Open found a journal.
func (f *File) Recovered() bool { return f.recovered }

// Err returns the first failure.
func (f *File) Err() error {
	f.failures.Lock()
	defer f.failures.Unlock()
	return f.failure
}

// Fail rules out any further commit, unless err is nil.
func (f *File) Fail(err error) {
	f.failures.Lock()
	defer f.failures.Unlock()
	if f.failure == nil {
		f.failure = err
	}
}

// Size returns the file's size.
func (f *File) Size() int64 { return f.size }

// Resize sets the file's size. Bytes that it adds have any value.
func (f *File) Resize(size int64) {
	f.changed = f.changed || size != f.size
	f.size = size
}

// Load reads at a position.
func (f *File) Load(p []byte, at int64) error {
	frozen := f.frozen.Load() // first, as the commit may end during the read
	err := readPadded(f.data, p, at)
	f.Fail(cmp.Or(f.lease.Check(), f.folder.watch.check(), err)) // the bytes may be somebody else's by now
	if frozen != nil {
		frozen.cover(p, at)
	}
	f.dirty.cover(p, at)
	return err
}

// Store writes at a position.
func (f *File) Store(p []byte, at int64) {
	end := at + int64(len(p))
	f.size, f.changed = max(f.size, end), true
	if split := max(at, f.boundary); split < end && f.Err() == nil {
		f.Fail(f.folder.write(f.data, p[split-at:], split))
		f.sendBehind()
	}
	if f.Err() != nil {
		f.boundary = 1 << 62 // from now on, everything stays in memory
	}
	for end = min(end, f.boundary); at < end; {
		n := copy(f.dirtyPage(pageOf(at), at%pageSize == 0 && end-at >= pageSize)[at%pageSize:], p)
		p, at = p[n:], at+int64(n)
	}
}

func (f *File) dirtyPage(at int64, overwritten bool) []byte {
	page := f.dirty[at]
	if length := min(pageSize, f.boundary-at); int64(len(page)) < length {
		page = make([]byte, length)
		if !overwritten {
			_ = f.Load(page, at) // Load has noted any failure
		}
		f.dirty[at] = page
	}
	return page
}

func (f *File) sendBehind() {
	from, length := f.unsent, pageOf(f.size)-f.unsent
	if length < writeBehind || !f.hinting.TryLock() {
		return
	}
	f.unsent += length
	go func() {
		defer f.hinting.Unlock()
		startWriting(f.data.Fd(), from, length)
	}()
}

// Commit starts to make all changes so far durable, once the commit before has ended.
func (f *File) Commit() error {
	if err := f.Wait(); err != nil || !f.changed {
		return err
	}
	size := max(f.size, f.boundary)
	f.Fail(f.folder.truncate(f.data, size))
	if f.draft && f.Err() == nil {
		f.Fail(f.publish())
	} else if f.Err() == nil {
		f.frozen.Store(new(f.dirty))
		f.dirty = pages{}
		f.running.Go(func() {
			f.Fail(f.log.commit(*f.frozen.Load(), size))
			if f.Err() == nil {
				f.frozen.Store(nil)
			}
		})
	}
	if f.Err() == nil {
		f.committedSize = f.size
	}
	f.boundary, f.changed = size, false
	return f.Err()
}

// Wait returns when the latest commit is durable, or has failed.
func (f *File) Wait() error {
	f.running.Wait()
	return f.Err()
}

// publish gives a draft its name.
func (f *File) publish() error {
	if f.replaced != nil {
		// Until the rename, the old file must stay whole. One beyond repair goes anyway.
		if found, err := f.folder.recover(f.replaced); found && err != nil {
			return err
		}
	} else if _, err := f.folder.Lstat(f.folder.name); err == nil {
		return fs.ErrExist // it has appeared since Create
	}
	if err := f.folder.remove(f.folder.journalName()); err != nil {
		return err
	}
	return f.log.begin(f.folder, f.data, func() error {
		if err := f.folder.rename(f.folder.name+draftSuffix, f.folder.name); err != nil {
			return err
		}
		f.draft = false
		if f.replaced == nil {
			return nil
		}
		release(f.replaced)         // its space is free once nobody has it open
		return f.folder.syncNames() // the new journal must never meet the old file
	})
}

// Close drops the changes since the last commit, and removes the journal. If it
// fails, the journal stays for the next Open. It does not repeat Err, but for
// ErrDisplaced, to which it adds where the last commit has been saved.
func (f *File) Close() (err error) {
	if f.Wait() == nil && f.log.file != nil && f.log.last.size-f.committedSize > keptSlack {
		err = f.log.commit(nil, f.committedSize)
		f.Fail(err)
	}
	switch {
	case f.displaced():
		err = f.leave()
	case f.lease.Check() != nil: // the files are somebody else's now
	case f.draft:
		err = f.folder.remove(f.folder.name + draftSuffix)
	case f.log.file != nil && f.Err() == nil:
		err = f.folder.retire(f.data, f.log.file, f.log.last, f.log.end)
	case f.log.file != nil:
		err = errors.Join(err, f.log.abandon())
	}
	f.hinting.Lock()
	for _, file := range []*os.File{f.log.file, f.data, f.replaced} {
		release(file)
	}
	f.lease.Release()
	release(f.folder)
	return err
}
