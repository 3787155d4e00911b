package journal_test

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/gowest-sim/gowest/internal/store/journal"
)

// disk follows what a power cut could leave of a folder: all that was synced, and any part of the rest.
type disk struct {
	dir     string
	inodes  map[uint64]*inode
	names   map[string]*inode
	renames []func(map[string]*inode) // not yet synced
}

type inode struct {
	synced  []byte
	pending []journal.Step
}

func inodeOf(info os.FileInfo, err error) uint64 {
	if err != nil {
		panic(err)
	}
	return info.Sys().(*syscall.Stat_t).Ino
}

func newDisk(dir string) *disk {
	d := &disk{dir: dir, inodes: map[uint64]*inode{}, names: map[string]*inode{}}
	if data, err := os.ReadFile(filepath.Join(dir, "west.h5")); err == nil {
		d.names["west.h5"] = d.adopt("west.h5", data)
	}
	return d
}

func (d *disk) adopt(name string, data []byte) *inode {
	file := &inode{synced: data}
	d.inodes[inodeOf(os.Stat(filepath.Join(d.dir, name)))] = file
	return file
}

// note takes in a step that has been made.
func (d *disk) note(s journal.Step) {
	switch s.Kind {
	case "create":
		file := d.adopt(s.Name, nil)
		d.renames = append(d.renames, func(names map[string]*inode) { names[s.Name] = file })
	case "remove":
		d.renames = append(d.renames, func(names map[string]*inode) { delete(names, s.Name) })
	case "rename":
		file := d.inodes[inodeOf(os.Stat(filepath.Join(d.dir, s.To)))]
		d.renames = append(d.renames, func(names map[string]*inode) { delete(names, s.Name); names[s.To] = file })
	case "syncdir":
		d.names, d.renames = d.namesAfter(always), nil
	case "sync":
		file := d.inodes[inodeOf(s.File.Stat())]
		file.synced, file.pending = file.after(always), nil
	default:
		file := d.inodes[inodeOf(s.File.Stat())]
		s.Data = bytes.Clone(s.Data)
		file.pending = append(file.pending, s)
	}
}

func always() bool { return true }
func never() bool  { return false }

func sometimes(random *rand.Rand) func() bool {
	share := random.Float64()
	return func() bool { return random.Float64() < share }
}

func (d *disk) namesAfter(survives func() bool) map[string]*inode {
	names := maps.Clone(d.names)
	for _, rename := range d.renames {
		if survives() {
			rename(names)
		}
	}
	return names
}

// after returns the contents if each unsynced sector and truncation survives or not by itself.
func (n *inode) after(survives func() bool) []byte {
	data := bytes.Clone(n.synced)
	grow := func(size int64) { data = append(data, make([]byte, max(0, size-int64(len(data))))...) }
	for _, s := range n.pending {
		if s.Kind == "truncate" && survives() {
			grow(s.At)
			data = data[:s.At]
		}
		at := s.At
		for sector := range slices.Chunk(s.Data, 512) {
			if survives() {
				grow(at + int64(len(sector)))
				copy(data[at:], sector)
			}
			at += int64(len(sector))
		}
	}
	return data
}

func (d *disk) image(survives func() bool) map[string][]byte {
	files, names := map[string][]byte{}, d.namesAfter(survives)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		files[name] = names[name].after(survives)
	}
	return files
}
