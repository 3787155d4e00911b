package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// WriteFile is os.WriteFile, except that the file is written whole or not at all. It follows symbolic links, and
// an existing file keeps its mode. A pipe or a device, such as /dev/stdout, is simply written to.
func WriteFile(path string, data []byte, mode os.FileMode) error {
	return WriteStream(path, mode, contents(data))
}

// WriteUnsynced is WriteFile without the wait for the disk, for a file that is made again after a power cut.
func WriteUnsynced(path string, data []byte, mode os.FileMode) error {
	return output{path: path, mode: mode}.write(contents(data))
}

// WriteStream is WriteFile for what fill writes. If fill fails, its error is returned and the file is as it was.
func WriteStream(path string, mode os.FileMode, fill func(io.Writer) error) error {
	return output{path: path, mode: mode, sync: true}.write(fill)
}

// CheckOutput says, before any work is done, why WriteFile would fail or would replace one of the inputs.
func CheckOutput(path string, inputs ...string) error {
	o := output{path: path}
	if err := o.locate(); err != nil {
		return o.explain(err)
	}
	if o.old != nil && !o.old.Mode().IsRegular() {
		return nil
	}
	for _, input := range inputs {
		if SameFile(path, input) {
			return fmt.Errorf("cannot write %s: that would replace the input %s; choose another name", path, input)
		}
	}
	if o.old != nil {
		return nil
	}
	draft, err := o.newDraft()
	if err != nil {
		return o.explain(err)
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// SameFile reports whether two paths lead to one file, or will once it is made.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	folderA, nameA := filepath.Split(followLinks(a))
	folderB, nameB := filepath.Split(followLinks(b))
	infoA, errA = os.Stat(folderA + ".")
	infoB, errB = os.Stat(folderB + ".")
	return nameA == nameB && errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func contents(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// output is a file that is to be written.
type output struct {
	path string
	mode os.FileMode
	sync bool

	target string      // where the path's links lead
	old    fs.FileInfo // nil if nothing is there yet
}

func (o output) write(fill func(io.Writer) error) error {
	if err := o.locate(); err != nil {
		return o.explain(err)
	}
	if o.old != nil && (!o.old.Mode().IsRegular() || isDescriptor(o.target)) {
		return o.stream(fill)
	}
	draft, err := o.newDraft()
	if errors.Is(err, fs.ErrPermission) && o.old != nil {
		return o.overwrite(fill)
	}
	if err != nil {
		return o.explain(err)
	}
	err = o.pour(draft, fill)
	if err == nil && o.old != nil {
		inherit(draft, o.old)
		if o.sync {
			err = o.explain(draft.Sync())
		}
	}
	err = cmp.Or(err, o.explain(draft.Close()))
	if err == nil {
		err = o.install(draft.Name())
	}
	if err != nil {
		_ = os.Remove(draft.Name())
	}
	return err
}

// locate finds what the path leads to, and refuses what must not be replaced.
func (o *output) locate() error {
	if o.path == "" {
		return errors.New("the name is empty")
	}
	o.target = followLinks(o.path)
	old, err := os.Stat(o.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case old.IsDir():
		return errors.New("it is a folder; name a file")
	}
	o.old = old
	if isDescriptor(o.target) {
		return nil
	}
	const writable = 2
	return syscall.Access(o.path, writable)
}

// followLinks does not clean the path, since ".." after a link to a folder means that folder's parent.
func followLinks(path string) string {
	const mostLinks = 40
	for range mostLinks {
		link, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			break
		}
		if !filepath.IsAbs(link) {
			folder, _ := filepath.Split(path)
			link = folder + link
		}
		path = link
	}
	return path
}

// isDescriptor reports whether a path names a file that a process holds open, which must stay the same file.
func isDescriptor(path string) bool {
	folder := filepath.Dir(path)
	return filepath.Base(folder) == "fd" && (strings.HasPrefix(folder, "/dev/") || strings.HasPrefix(folder, "/proc/"))
}

func (o output) newDraft() (*os.File, error) {
	folder, _ := filepath.Split(o.target)
	mode := o.mode
	if o.old != nil {
		mode = o.old.Mode().Perm()
	}
	name := fmt.Sprintf("%s.gowest-%016x.partial", folder, rand.Uint64())
	draft, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no folder %s; make it first", cmp.Or(folder, "."))
	}
	return draft, err
}

// inherit gives the draft the old file's group, owner and mode, as far as the user and the file system allow.
func inherit(draft *os.File, old fs.FileInfo) {
	if owner, known := old.Sys().(*syscall.Stat_t); known {
		_ = draft.Chown(-1, int(owner.Gid))
		_ = draft.Chown(int(owner.Uid), -1)
	}
	_ = draft.Chmod(old.Mode().Perm())
}

func (o output) install(draft string) error {
	err := os.Rename(draft, o.target)
	if o.old == nil || !errors.Is(err, fs.ErrPermission) && !errors.Is(err, syscall.EBUSY) {
		return o.explain(err)
	}
	data, err := os.ReadFile(draft)
	if err := errors.Join(err, os.Remove(draft)); err != nil {
		return o.explain(err)
	}
	return o.overwrite(contents(data))
}

// overwrite serves a file that may be changed but not replaced, as in another's folder or when it is mounted in a
// container. The part that needs new room goes first, so that a full disk leaves the old text.
func (o output) overwrite(fill func(io.Writer) error) error {
	var text bytes.Buffer
	if err := fill(&text); err != nil {
		return err
	}
	file, err := os.OpenFile(o.path, os.O_WRONLY, 0)
	if err != nil {
		return o.explain(err)
	}
	size := int64(text.Len())
	shared := min(size, o.old.Size())
	_, err = file.WriteAt(text.Bytes()[shared:], shared)
	if err == nil {
		_, err = file.WriteAt(text.Bytes()[:shared], 0)
	}
	if err != nil {
		size = o.old.Size()
	}
	return o.explain(cmp.Or(err, file.Truncate(size), file.Close()))
}

func (o output) stream(fill func(io.Writer) error) error {
	// Opened again, a standard stream would have an offset of its own, and what is printed later would overwrite this.
	for _, standard := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := standard.Stat(); err == nil && os.SameFile(info, o.old) {
			return o.pour(standard, fill)
		}
	}
	file, err := os.OpenFile(o.path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return o.explain(err)
	}
	return cmp.Or(o.pour(file, fill), o.explain(file.Close()))
}

// pour also notices a failed write that fill overlooks, since the buffer remembers it.
func (o output) pour(file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriter(file)
	err := fill(buffer)
	return cmp.Or(o.explain(buffer.Flush()), err)
}

// explain names the user's path in place of the draft's.
func (o output) explain(err error) error {
	if err == nil {
		return nil
	}
	if errno, isErrno := errors.AsType[syscall.Errno](err); isErrno {
		err = errno
	}
	return fmt.Errorf("cannot write %s: %w", cmp.Or(o.path, `""`), err)
}
