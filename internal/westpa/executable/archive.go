package executable

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
)

// maxRecord limits the bytes of one record, packed or unpacked; an HDF5 string holds under 2 GiB.
const maxRecord = 2<<30 - 1

// recordTail ends a record, so that readers that trim zero bytes from strings leave it whole.
const recordTail = 1

// maxDepth limits the nesting of a returned folder, which links can make endless.
const maxDepth = 32

// packing says how a returned file or folder becomes a record: a gzipped tar archive, as in WESTPA.
type packing struct {
	name        string // of the top entry
	followLinks bool
	level       int
}

var (
	restartPacking = packing{name: ".", level: gzip.BestSpeed}
	logPacking     = packing{name: "seg.log", level: gzip.BestSpeed}
	// Links would dangle once the segment's folder is deleted.
	trajectoryPacking = packing{name: ".", followLinks: true, level: gzip.NoCompression}
)

func (p packing) pack(path string) ([]byte, error) {
	var record bytes.Buffer
	zipper, err := gzip.NewWriterLevel(&record, p.level)
	if err != nil {
		return nil, err
	}
	top, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	w := packer{tar.NewWriter(zipper), p.followLinks, maxRecord}
	if err := cmp.Or(w.add(top, p.name, 0), w.Close(), zipper.Close()); err != nil {
		return nil, err
	}
	return append(record.Bytes(), recordTail), nil
}

type packer struct {
	*tar.Writer
	followLinks bool
	room        int64
}

func (w *packer) add(path, name string, depth int) error {
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	link, _ := os.Readlink(path)
	if target, err := os.Stat(path); w.followLinks && err == nil {
		info, link = target, ""
	}
	if !info.Mode().IsRegular() && !info.IsDir() && link == "" {
		return nil // pipes, sockets and devices hold no data
	}
	header, err := tar.FileInfoHeader(info, link)
	if err != nil {
		return err
	}
	w.room -= header.Size + 1024
	if w.room < 0 || depth > maxDepth {
		return fmt.Errorf("it is over the limit of 2 GiB, or of %d nested folders", maxDepth)
	}
	header.Name = name
	if err := w.WriteHeader(header); err != nil || link != "" {
		return err
	}
	if !info.IsDir() {
		return w.copy(path)
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if err == nil {
			err = w.add(filepath.Join(path, entry.Name()), name+"/"+entry.Name(), depth+1)
		}
	}
	return err
}

func (w *packer) copy(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(w, file)
	return err
}

// unpack writes a record's files into the folder dir, and never outside it.
func unpack(record []byte, dir string) error {
	zipped, err := gzip.NewReader(bytes.NewReader(record))
	if err != nil {
		return err
	}
	zipped.Multistream(false) // the tail is no second stream
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	room := int64(maxRecord)
	for archive := tar.NewReader(zipped); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.CopyN(io.Discard, zipped, maxRecord) // reaches the checksum
			return ignore(err, io.EOF)
		} else if err != nil {
			return err
		}
		room -= header.Size
		if room < 0 {
			return errors.New("it is over the limit of 2 GiB")
		}
		if err := extract(root, header, archive); err != nil {
			return err
		}
	}
}

func extract(root *os.Root, header *tar.Header, content io.Reader) error {
	name, mode := filepath.Clean(header.Name), header.FileInfo().Mode().Perm()
	switch header.Typeflag {
	case tar.TypeDir:
		return root.MkdirAll(name, mode|0o700)
	case tar.TypeSymlink:
		return root.Symlink(header.Linkname, name)
	case tar.TypeLink:
		return root.Link(header.Linkname, name)
	case tar.TypeReg:
		file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
		if err != nil {
			return err
		}
		_, err = io.Copy(file, content)
		return cmp.Or(err, file.Chmod(mode), file.Close(), root.Chtimes(name, header.ModTime, header.ModTime))
	}
	return nil
}

// ignore returns err, unless it is the harmless one.
func ignore(err, harmless error) error {
	if errors.Is(err, harmless) {
		return nil
	}
	return err
}

// plain strips the operation and the path from a file error, for messages that give them already.
func plain(err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		return pathErr.Err
	}
	return err
}
