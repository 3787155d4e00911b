package analysis

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// writePdist writes a file in w_pdist's layout, whole or not at all. The library, which does not survive a full
// disk, lays it out in memory around a gap. That is where fill writes the histograms, one after another.
func writePdist(path string, axes []Axis, s Range, fill func(io.Writer) error) error {
	var frame sparse
	file, err := hdf5.OpenStorage(path, hdf5.Create, &frame)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	start, end, err := layOutPdist(file, axes, s)
	if err := errors.Join(err, file.Close()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return textfile.WriteStream(path, 0o666, func(out io.Writer) error {
		if _, err := out.Write(frame.between(0, start)); err != nil {
			return err
		}
		if err := fill(out); err != nil {
			return err
		}
		_, err := out.Write(frame.between(end, frame.size))
		return err
	})
}

// layOutPdist writes all but the histograms, and returns where in the file they start and end.
func layOutPdist(file *hdf5.File, axes []Axis, s Range) (start, end int64, err error) {
	iterations := make([]int64, s.Len())
	for i := range iterations {
		iterations[i] = int64(s.First + i)
	}
	shape := []int{s.Len()}
	err = file.WriteDataset("n_iter", hdf5.Int64, shape, hdf5.Bytes(iterations))
	for k, axis := range axes {
		centres := make([]float64, axis.Bins)
		for bin := range centres {
			centres[bin] = axis.Centre(bin)
		}
		shape = append(shape, axis.Bins)
		err = errors.Join(err,
			file.WriteDataset(fmt.Sprint("binbounds_", k), hdf5.Float64, []int{axis.Bins + 1}, hdf5.Bytes(axis.Edges)),
			file.WriteDataset(fmt.Sprint("midpoints_", k), hdf5.Float64, []int{axis.Bins}, hdf5.Bytes(centres)))
	}
	if err != nil {
		return 0, 0, err
	}
	histograms, err := file.CreateDataset("histograms", hdf5.Float64, shape, hdf5.Layout{})
	if err != nil {
		return 0, 0, err
	}
	defer histograms.Close()
	firstRow := make([]float64, hdf5.Product(shape[1:])) // writing it reserves the room for all
	err = errors.Join(histograms.SetAttr("iter_start", s.First), histograms.SetAttr("iter_stop", s.Last+1),
		histograms.Write(hdf5.Float64, histograms.Rows(0, 1), hdf5.Bytes(firstRow)))
	if err != nil {
		return 0, 0, err
	}
	start, err = histograms.Offset()
	return start, start + int64(hdf5.Product(shape)*hdf5.Float64.Size()), err
}

// sparse is an hdf5.Storage that holds only what was written to it.
type sparse struct {
	size   int64
	writes []piece
}

type piece struct {
	at   int64
	data []byte
}

func (s *sparse) Size() int64 { return s.size }

func (s *sparse) Resize(size int64) { s.size = size }

func (s *sparse) Store(p []byte, at int64) {
	s.writes = append(s.writes, piece{at, bytes.Clone(p)})
	s.size = max(s.size, at+int64(len(p)))
}

func (s *sparse) Load(p []byte, at int64) error {
	copy(p, s.between(at, at+int64(len(p))))
	return nil
}

func (s *sparse) between(start, end int64) []byte {
	data := make([]byte, end-start)
	for _, w := range s.writes {
		if from := max(start, w.at); from < min(end, w.at+int64(len(w.data))) {
			copy(data[from-start:], w.data[from-w.at:])
		}
	}
	return data
}
