package journal

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"sync"
	"time"

	"github.com/gowest-sim/gowest/internal/store/lease"
)

// ErrOvertaken means that a View can no longer show the commit at which it was opened.
var ErrOvertaken = errors.New("changed while it was being read; try again")

// followEvery keeps an idle View abreast of journals that come and go.
const followEvery = 50 * time.Millisecond

// View shows a file as of the commit that was the latest when it was opened.
// It may be used from several goroutines.
type View struct {
	folder *folder
	data   *os.File
	size   int64
	stop   chan struct{}

	mutex   sync.Mutex
	overlay pages
	intact  int64    // a later commit cut the file here
	journal *os.File // nil while the file is at rest
	id      fs.FileInfo
	read    int64  // the end of the journal's last whole record
	seen    int64  // its size at that time
	token   uint64 // of what follows the journal, or of the file at rest
	failure error
}

// OpenView opens a file for reading. It changes nothing on the disk.
func OpenView(path string) (*View, error) {
	folder, err := openFolder(path)
	if err != nil {
		return nil, err
	}
	v := &View{folder: folder, overlay: pages{}, stop: make(chan struct{})}
	v.data, err = os.Open(path)
	if err == nil {
		err = v.findCommit()
	}
	if err != nil {
		return nil, errors.Join(err, v.Close())
	}
	go v.follow()
	return v, nil
}

func (v *View) findCommit() (err error) {
	// Look for a journal before and after, as a writer may be starting or ending.
	for range 2 {
		v.token, v.size, err = restingToken(v.data)
		if err != nil {
			return err
		}
		v.intact = v.size
		if err := v.openJournal(); err != nil {
			return err
		} else if v.journal != nil {
			return v.startAtLastCommit()
		}
	}
	return nil
}

func (v *View) startAtLastCommit() error {
	last, end, err := v.folder.lastCommit(v.journal, math.MaxInt64)
	if err != nil {
		return err
	}
	v.size, v.intact, v.overlay, v.read = last.size, last.size, last.newPages(), end
	fits, err := last.fits(v.data)
	if err != nil {
		return err
	}
	later := false
	if err := v.drain(func(r *record) { later = later || r.size != closing }); err != nil {
		return err
	}
	if !fits && !later && v.journalIsCurrent() {
		return v.folder.foreign()
	}
	return nil
}

func (v *View) openJournal() error {
	journal, err := v.folder.Open(v.folder.journalName())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	v.journal, v.read, v.seen = journal, 0, 0
	v.id, err = journal.Stat()
	return err
}

func (v *View) journalIsCurrent() bool {
	named, err := v.folder.Stat(v.folder.journalName())
	return err == nil && os.SameFile(named, v.id)
}

// Size returns the file's size at the commit.
func (v *View) Size() int64 { return v.size }

// Load reads at a position.
func (v *View) Load(p []byte, at int64) error {
	// A writer journals before it overwrites. So if these bytes are too new, the
	// journal, read after them, has the old ones.
	err := readPadded(v.data, p, at)
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.failure == nil {
		v.failure = errors.Join(err, v.catchUp())
	}
	if v.failure == nil && min(at+int64(len(p)), v.size) > v.intact {
		v.failure = ErrOvertaken
	}
	v.overlay.cover(p, at)
	return v.failure
}

// Store does nothing: a View is for reading.
func (v *View) Store([]byte, int64) {}

// Resize does nothing: a View is for reading.
func (v *View) Resize(int64) {}

// Err returns the first failure.
func (v *View) Err() error {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.failure
}

func (v *View) follow() {
	ticker := time.NewTicker(followEvery)
	defer ticker.Stop()
	for {
		select {
		case <-v.stop:
			return
		case <-ticker.C:
			v.mutex.Lock()
			if v.failure == nil {
				v.failure = v.catchUp()
			}
			v.mutex.Unlock()
		}
	}
}

// catchUp takes in every commit made since the last call.
func (v *View) catchUp() error {
	if v.journal != nil {
		current := v.journalIsCurrent()
		if !current {
			v.seen = 0
		}
		if err := v.drain(func(*record) {}); err != nil || current {
			return err
		}
		release(v.journal)
		v.journal = nil
	}
	resting, _, err := restingToken(v.data)
	if err == nil {
		err = v.openJournal()
	}
	if err != nil {
		return err
	}
	if v.journal == nil {
		if resting != v.token {
			return ErrOvertaken
		}
		return nil
	}
	if first, _, err := readRecord(v.journal, 0, v.id.Size()); err != nil {
		return err
	} else if first == nil || first.token != v.token {
		return ErrOvertaken
	}
	return v.drain(func(*record) {})
}

// drain keeps the oldest value of each page that the journal's new records change.
func (v *View) drain(visit func(*record)) error {
	info, err := v.journal.Stat()
	if err != nil || info.Size() == v.seen {
		return err
	}
	v.seen = info.Size()
	v.read, err = scan(v.journal, v.read, v.seen, func(r *record) {
		visit(r)
		if r.size == closing {
			v.token = r.token
			return
		}
		v.token, v.intact = 0, min(v.intact, r.size)
		for _, c := range r.changes {
			// A page that ended the file at one commit is longer at the next.
			if kept := v.overlay[c.at]; c.at < v.size && len(kept) < len(c.old) {
				v.overlay[c.at] = append(bytes.Clone(kept), c.old[len(kept):]...)
			}
		}
	})
	return err
}

// Writer returns the process that is writing the file now, if any.
func (v *View) Writer() (lease.Owner, bool) { return lease.Holder(v.folder.Root, v.folder.name) }

// Journaled tells whether the file has a journal: it is being written, or its writer crashed.
func (v *View) Journaled() bool {
	_, err := v.folder.Stat(v.folder.journalName())
	return err == nil
}

// Close releases the file.
func (v *View) Close() error {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	close(v.stop)
	v.failure = fs.ErrClosed
	release(v.journal)
	release(v.data)
	return v.folder.Close()
}
