package westh5

import (
	"slices"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// withTable runs work on a dataset, which it first makes if there is none.
func (w *Writer) withTable(
	path string, t *hdf5.Type, shape []int, layout hdf5.Layout, work func(*hdf5.Dataset) error,
) error {
	found, err := w.root.Has(path)
	if err != nil {
		return err
	} else if found {
		return w.withDataset(&w.root.Group, path, work)
	}
	dataset, err := w.root.CreateDataset(path, t, shape, layout)
	if err != nil {
		return err
	}
	defer dataset.Close()
	return work(dataset)
}

// withGrowing is withTable for one that starts empty and grows by rows.
func (w *Writer) withGrowing(path string, t *hdf5.Type, chunk []int, work func(*hdf5.Dataset) error) error {
	return w.withTable(path, t, slices.Concat([]int{0}, chunk[1:]), hdf5.Layout{Chunk: chunk, Growing: 1}, work)
}

// setLength changes the number of rows of a growing dataset.
func setLength(table *hdf5.Dataset, rows int) error {
	if rows == table.Len() {
		return nil
	}
	return table.Resize(table.Rows(0, rows).Count...)
}

// putRows writes values, of the type t, from a row on, and adds rows as needed.
func putRows[T any](table *hdf5.Dataset, t *hdf5.Type, first int, values []T) error {
	data := hdf5.Bytes(values)
	count := len(data) / t.Size() / max(hdf5.Product(table.Rows(0, 1).Count), 1)
	if err := setLength(table, max(table.Len(), first+count)); err != nil {
		return err
	}
	return table.Write(t, table.Rows(first, count), data)
}
