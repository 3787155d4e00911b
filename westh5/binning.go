package westh5

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

const (
	mapperIndexName = "bin_topologies/index"
	picklesName     = "bin_topologies/pickles"
)

var mapperType = record(fields(hdf5.FixedString(hashSize), "hash"), fields(hdf5.Uint32, "pickle_len"))

// mapperRow has the memory layout of mapperType.
type mapperRow struct {
	hash   [hashSize]byte
	length uint32
}

// binningMemory spares a Writer the work for bins that have not changed.
type binningMemory struct {
	pickle      []byte
	hash        string
	stored      map[string]bool // the hashes in the file; nil until needed
	counts      []int
	countsSince int // the iteration that holds them
}

func (f *File) mapperRows() (rows []mapperRow, err error) {
	err = f.ifDataset(&f.root.Group, mapperIndexName, func(index *hdf5.Dataset) error {
		return index.Read(mapperType, hdf5.Block{}, hdf5.Bytes(resize(&rows, index.Len())))
	})
	return rows, err
}

func (r *reading) readBinning() error {
	if err := readOptional(r, binCountsName, &r.it.TargetCounts); err != nil {
		return err
	}
	var hash string
	if _, err := r.group.Attr(hashAttr, &hash); err != nil || hash == "" {
		return err
	}
	rows, err := r.mapperRows()
	row := slices.IndexFunc(rows, func(row mapperRow) bool { return string(row.hash[:]) == hash })
	if err != nil || row < 0 { // w_multi_west keeps the hash and drops the mapper
		return err
	}
	return r.withDataset(&r.root.Group, picklesName, func(pickles *hdf5.Dataset) error {
		length := int(rows[row].length)
		if shape := pickles.Shape(); len(shape) != 2 || length > shape[1] {
			return damaged(pickles.Path(), "is shorter than its index says")
		}
		return pickles.Read(hdf5.Uint8, hdf5.Block{Start: []int{row, 0}, Count: []int{1, length}},
			resize(&r.it.Mapper, length))
	})
}

func (w *Writer) writeBinning(group *hdf5.Group, it *Iteration) error {
	if err := w.writeTargetCounts(group, it); err != nil {
		return err
	}
	if len(it.Mapper) == 0 {
		return group.SetAttr(hashAttr, "")
	}
	if !bytes.Equal(it.Mapper, w.binning.pickle) {
		sum := sha256.Sum256(it.Mapper)
		w.binning.pickle, w.binning.hash = bytes.Clone(it.Mapper), hex.EncodeToString(sum[:])
		if err := w.storeMapper(w.binning.hash, it.Mapper); err != nil {
			return err
		}
	}
	return group.SetAttr(hashAttr, w.binning.hash)
}

// writeTargetCounts links to an earlier iteration's counts if they are the same.
func (w *Writer) writeTargetCounts(group *hdf5.Group, it *Iteration) error {
	memory := &w.binning
	if len(it.TargetCounts) > 0 && memory.countsSince < it.Number && slices.Equal(it.TargetCounts, memory.counts) {
		return group.Link(binCountsName, "/"+w.iterationPath(memory.countsSince)+"/"+binCountsName)
	}
	memory.counts, memory.countsSince = slices.Clone(it.TargetCounts), it.Number
	if len(it.TargetCounts) == 0 {
		return nil
	}
	return writeWords(&w.quick, group, binCountsName, hdf5.Int64,
		[]int{len(it.TargetCounts)}, convert(&w.words, it.TargetCounts))
}

func (w *Writer) storeMapper(hash string, pickle []byte) error {
	if w.binning.stored == nil {
		rows, err := w.mapperRows()
		if err != nil {
			return err
		}
		w.binning.stored = map[string]bool{}
		for _, row := range rows {
			w.binning.stored[string(row.hash[:])] = true
		}
	}
	if w.binning.stored[hash] {
		return nil
	}
	w.binning.stored[hash] = true
	var row int
	err := w.withGrowing(mapperIndexName, mapperType, []int{16}, func(index *hdf5.Dataset) error {
		row = index.Len()
		return putRows(index, mapperType, row, []mapperRow{{[hashSize]byte([]byte(hash)), uint32(len(pickle))}})
	})
	if err != nil {
		return err
	}
	layout := hdf5.Layout{Chunk: []int{1, 4096}, Growing: 2, Packed: true}
	return w.withTable(picklesName, hdf5.Uint8, []int{0, 0}, layout, func(pickles *hdf5.Dataset) error {
		if err := pickles.Resize(row+1, max(len(pickle), slices.Max(append([]int{0}, pickles.Shape()[1:]...)))); err != nil {
			return err
		}
		return pickles.Write(hdf5.Uint8, hdf5.Block{Start: []int{row, 0}, Count: []int{1, len(pickle)}}, pickle)
	})
}
