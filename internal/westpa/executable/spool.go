package executable

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
)

// spool collects the records of one per-iteration file as plain files beside
// it, since a kill can ruin an HDF5 file that is being written. settle then
// makes the whole file under another name, and renames it.
type spool struct {
	file      string
	iteration int
	folder    bridge.Folder // whose Python writes the frames
}

// framesKind names the records that hold frames.
const framesKind = "frames"

// The spool's files other than records, which are named KIND-ITERATION_ID.
const (
	stampName = "stamp" // the size of the file when the spool was begun
	draftName = "draft"
)

func (s spool) dir() string { return s.file + ".pending" }

func (s spool) stamp() []byte {
	info, err := os.Stat(s.file)
	if err != nil {
		return []byte("none")
	}
	return fmt.Append(nil, info.Size())
}

// begin first settles what a killed run left.
func (s spool) begin() error {
	if err := s.settle(); err != nil {
		return err
	}
	if err := os.MkdirAll(s.dir(), 0o777); err != nil {
		return err
	}
	return cmp.Or(s.write(filepath.Join(s.dir(), stampName), bytes.NewReader(s.stamp())), syncPath(filepath.Dir(s.dir())))
}

func (s spool) add(kind string, id recordID, record []byte) error {
	if record == nil {
		return nil
	}
	return s.write(filepath.Join(s.dir(), kind+"-"+id.String()), bytes.NewReader(record))
}

func (s spool) write(path string, content io.Reader) error {
	if err := s.draft(content); err != nil {
		return err
	}
	return s.publish(path)
}

func (s spool) draft(content io.Reader) error {
	file, err := os.Create(filepath.Join(s.dir(), draftName))
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return cmp.Or(err, file.Close())
}

// publish gives the draft its name, durably.
func (s spool) publish(path string) error {
	draft := filepath.Join(s.dir(), draftName)
	if err := syncPath(draft); err != nil {
		return err
	}
	return cmp.Or(os.Rename(draft, path), syncPath(filepath.Dir(path)))
}

func syncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	err = file.Sync()
	if info, _ := file.Stat(); info != nil && info.IsDir() {
		return nil // some network file systems cannot sync a folder
	}
	return err
}

// settle moves the spool, if there is one, into its file.
func (s spool) settle() error {
	entries, err := os.ReadDir(s.dir())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = s.merge(entries)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w; its records are safe in %s, and the next run tries again",
			s.file, err, s.dir())
	}
	return os.RemoveAll(s.dir())
}

func (s spool) merge(entries []fs.DirEntry) error {
	// If WESTPA has continued the iteration since a kill, its records are the newer ones.
	stamp, _ := os.ReadFile(filepath.Join(s.dir(), stampName))
	replace := bytes.Equal(stamp, s.stamp())
	file, err := s.openDraft()
	if err != nil {
		return err
	}
	err = file.SetAttr("n_iter", s.iteration)
	var frames []bridge.Frames
	for _, entry := range entries {
		kind, id, isRecord := strings.Cut(entry.Name(), "-")
		path := filepath.Join(s.dir(), entry.Name())
		switch {
		case !isRecord || err != nil:
		case kind == framesKind:
			frames = append(frames, bridge.Frames{Path: path})
			_, err = fmt.Sscanf(id, "%d_%d", new(int), &frames[len(frames)-1].ID)
		default:
			err = writeRecord(file, kind+"/"+id, path, replace)
		}
	}
	err = cmp.Or(err, file.Close())
	if err == nil && frames != nil {
		slices.SortFunc(frames, func(a, b bridge.Frames) int { return cmp.Compare(a.ID, b.ID) })
		err = s.folder.AppendFrames(filepath.Join(s.dir(), draftName), s.iteration, frames, replace)
	}
	if err != nil {
		return err
	}
	return s.publish(s.file)
}

// openDraft starts from a copy of the file, if an earlier run has made one.
func (s spool) openDraft() (*hdf5.File, error) {
	draft := filepath.Join(s.dir(), draftName)
	old, err := os.Open(s.file)
	if errors.Is(err, fs.ErrNotExist) {
		return hdf5.Open(draft, hdf5.Create)
	} else if err != nil {
		return nil, err
	}
	defer old.Close()
	if err := s.draft(old); err != nil {
		return nil, err
	}
	return hdf5.Open(draft, hdf5.ReadWrite)
}

func writeRecord(file *hdf5.File, group, source string, replace bool) error {
	if found, err := file.Has(group); err != nil || found && !replace {
		return err
	}
	record, err := os.ReadFile(source)
	err = cmp.Or(err, file.Remove(group))
	if err != nil {
		return err
	}
	kind := hdf5.FixedString(max(1, len(record)))
	dataset, err := file.CreateDataset(group+"/data", kind, nil, hdf5.Layout{})
	if err != nil {
		return err
	}
	defer dataset.Close()
	// With these attributes PyTables hands WESTPA bytes, and not an array.
	return cmp.Or(dataset.Write(kind, hdf5.Block{}, record),
		dataset.SetAttr("CLASS", "ARRAY"), dataset.SetAttr("FLAVOR", "python"))
}
