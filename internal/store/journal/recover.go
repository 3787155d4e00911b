package journal

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
)

// ErrForeign means that a journal does not belong to the file beside it.
var ErrForeign = errors.New("replaced, or changed by another program, since the crash that left its journal")

func (f *folder) foreign() error {
	return fmt.Errorf("%w; put back the file that %[2]s belongs to, or delete %[2]s to use the file as it is now",
		ErrForeign, f.journalName())
}

// lastCommit returns the last state that a journal describes within a limit, and where its record ends.
func (f *folder) lastCommit(journal *os.File, limit int64) (last *record, end int64, err error) {
	info, err := journal.Stat()
	if err != nil {
		return nil, 0, err
	}
	_, err = scan(journal, 0, min(info.Size(), limit), func(r *record) {
		if r.size != closing {
			last, end = r, r.end
		}
	})
	if last == nil && err == nil {
		err = fmt.Errorf("its journal %s is damaged, or from another version of gowest; "+
			"delete that to use the file as it is now", f.journalName())
	}
	return last, end, err
}

// recover brings the data file to the last commit of a journal left by a crash, if there is one.
func (f *folder) recover(data *os.File) (found bool, err error) {
	journal, err := f.OpenFile(f.journalName(), os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer release(journal)
	last, end, err := f.lastCommit(journal, math.MaxInt64)
	if err != nil {
		return false, err
	}
	if fits, err := last.fits(data); err != nil {
		return false, err
	} else if !fits {
		return false, f.foreign()
	}
	if sum, err := last.sum.over(data, last.newPages(), 0, last.size); err != nil {
		return false, err
	} else if sum != last.sum.value {
		return false, f.foreign()
	}
	return true, f.settle(data, journal, last, end)
}

// settle makes the data file stand alone at a commit, whose record ends the journal at end.
func (f *folder) settle(data, journal *os.File, last *record, end int64) error {
	// The record must outlast a power cut, and a later one that failed must not.
	if err := f.truncate(journal, end); err != nil {
		return err
	}
	if err := f.sync(journal); err != nil {
		return err
	}
	if err := f.truncate(data, last.size); err != nil { // before any write: it makes room on a full disk
		return err
	}
	if err := f.apply(data, last); err != nil {
		return err
	}
	return f.retire(data, journal, last, end)
}

// retire removes a journal whose last commit is in place.
func (f *folder) retire(data, journal *os.File, last *record, end int64) error {
	if err := f.truncate(data, last.size); err != nil {
		return err
	}
	if err := f.sync(data); err != nil {
		return err
	}
	if token, _, err := restingToken(data); err == nil {
		f.passToken(journal, end, token)
	}
	return f.remove(f.journalName())
}

func (f *folder) apply(data *os.File, r *record) error {
	b := &batch{folder: f, file: data}
	first := min(1, len(r.changes)) // the first page leads to all else, so it goes last
	for _, c := range slices.Concat(r.changes[first:], r.changes[:first]) {
		if !bytes.Equal(c.old, c.new) {
			b.put(c.new, c.at)
		}
	}
	return b.flush()
}

// passToken tells readers what follows this journal. Without it they stop with an error, and nothing is lost.
func (f *folder) passToken(journal *os.File, end int64, token uint64) {
	_, _ = f.writeRecord(journal, &record{token: token, size: closing}, end)
}
