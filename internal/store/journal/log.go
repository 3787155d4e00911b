package journal

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"time"
)

// A journal is replaced when it is long and readers have had time to see it, or very long.
var (
	longJournal     int64 = 8 << 20
	veryLongJournal int64 = 128 << 20
)

const readersPatience = 30 * time.Second

// log is the journal as its writer sees it.
type log struct {
	folder  *folder
	data    *os.File
	file    *os.File
	started time.Time
	last    *record // the latest commit, perhaps without its changes
	end     int64   // of its record
}

// begin starts the journal of a file at rest. A draft gets its name from publish, once it is durable.
func (l *log) begin(folder *folder, data *os.File, publish func() error) (err error) {
	l.folder, l.data = folder, data
	folder.watch, err = newWatch(data)
	if err != nil {
		return err
	}
	var first record
	first.token, first.size, err = restingToken(data)
	if err != nil {
		return err
	}
	first.sum.from = pageOf(max(first.size-margin, 0))
	first.sum.value, err = first.sum.over(data, nil, 0, first.size)
	if err != nil {
		return err
	}
	return l.restart(first, publish)
}

// restart puts a journal of one record, with nothing to repair, in the place of any other.
func (l *log) restart(first record, publish func() error) (err error) {
	if err := l.folder.sync(l.data); err != nil {
		return err
	}
	first.changes, err = l.compare(nil, first.size)
	if err != nil {
		return err
	}
	draft := l.folder.journalName() + draftSuffix
	file, err := l.folder.create(draft)
	if err != nil {
		return err
	}
	end, err := l.folder.writeRecord(file, &first, 0)
	if err == nil {
		err = l.folder.sync(file)
	}
	if err == nil && publish != nil {
		err = publish()
	}
	if err != nil {
		release(file)
		_ = l.folder.remove(draft) // the next writer would
		return err
	}
	if l.file != nil {
		l.folder.passToken(l.file, l.end, first.token)
		release(l.file)
	}
	// If the rename fails, either journal describes the file as it is.
	l.file, l.started, l.last, l.end = file, time.Now(), &first, end
	if err := l.folder.rename(draft, l.folder.journalName()); err != nil {
		return err
	}
	return l.folder.syncNames()
}

// commit makes the file, with the changes and at the given size, the one that recovery finds.
// A file that has lost its name takes the commit all the same, so that Close can save it.
func (l *log) commit(changed pages, size int64) error {
	if err := l.add(changed, size); err != nil {
		return err
	}
	if err := l.checkNames(); err != nil {
		return err
	}
	if l.end > veryLongJournal || l.end > longJournal && time.Since(l.started) > readersPatience {
		return l.restart(record{token: rand.Uint64(), size: size, sum: l.last.sum}, nil)
	}
	return nil
}

// add records the changes, if there are any, and writes them in place.
func (l *log) add(changed pages, size int64) (err error) {
	next := &record{size: size}
	next.changes, err = l.compare(changed, min(size, l.last.size))
	if err != nil {
		return err
	}
	if first := next.changes[0]; size == l.last.size && len(next.changes) == 1 && bytes.Equal(first.old, first.new) {
		return nil
	}
	next.sum, err = l.updatedSum(next)
	if err != nil {
		return err
	}
	if err := l.folder.sync(l.data); err != nil {
		return err
	}
	end, err := l.folder.writeRecord(l.file, next, l.end)
	if err != nil {
		return err
	}
	if err := l.folder.sync(l.file); err != nil {
		return err
	}
	l.last, l.end = &record{size: size, sum: next.sum}, end
	return l.folder.apply(l.data, next)
}

// abandon falls back on the latest commit after a failure.
func (l *log) abandon() error {
	last, end, err := l.folder.lastCommit(l.file, l.end)
	if err != nil {
		return err
	}
	return l.folder.settle(l.data, l.file, last, end)
}

// compare lists the pages that really differ from a file of the given size, and
// always the first, by which a reader tells that journal and file belong together.
func (l *log) compare(changed pages, size int64) ([]change, error) {
	var changes []change
	for _, at := range slices.Compact(append([]int64{0}, slices.Sorted(maps.Keys(changed))...)) {
		c := change{at, make([]byte, min(pageSize, size-at)), changed[at]}
		if err := readPadded(l.data, c.old, at); err != nil {
			return nil, err
		}
		if c.new == nil {
			c.new = c.old
		}
		if at == 0 || !bytes.Equal(c.old, c.new) {
			changes = append(changes, c)
		}
	}
	return changes, nil
}

func (l *log) updatedSum(next *record) (checksum, error) {
	sum := l.last.sum
	tail := pageOf(min(l.last.size, next.size))
	for _, c := range next.changes {
		if c.at < tail {
			sum.value += sum.term(c.at, c.new) - sum.term(c.at, c.old)
		}
	}
	before, err := sum.over(l.data, nil, tail, l.last.size)
	if err != nil {
		return sum, err
	}
	after, err := sum.over(l.data, next.newPages(), tail, next.size)
	sum.value += after - before
	return sum, err
}
