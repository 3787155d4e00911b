package westh5

import (
	"cmp"
	"slices"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

func (scheme Reweighter) historyPath() string { return string(scheme) + "/reweighting_history" }

// Reweightings returns the iterations after which the scheme changed the weights.
func (f *File) Reweightings(scheme Reweighter) ([]int, error) {
	var history []int
	err := f.use(func() (err error) {
		history, err = f.reweightings(scheme, f.current+1)
		return err
	})
	return history, err
}

// reweightings lists those before an iteration, without the 0 that starts WESTPA's list.
func (f *File) reweightings(scheme Reweighter, before int) (history []int, err error) {
	err = f.ifDataset(&f.root.Group, scheme.historyPath(), func(table *hdf5.Dataset) error {
		return table.Read(hdf5.Int64, hdf5.Block{}, hdf5.Bytes(resize(&history, table.Len())))
	})
	return slices.DeleteFunc(history, func(n int) bool { return n < 1 || n >= before }), err
}

// AddReweighting records that the scheme changed the weights after iteration n, and after no later one.
func (w *Writer) AddReweighting(scheme Reweighter, n int) error {
	return w.change(func() error { return w.rewriteReweightings(scheme, n, n) })
}

// rewriteReweightings keeps the records before an iteration, and adds others.
func (w *Writer) rewriteReweightings(scheme Reweighter, before int, added ...int) error {
	if found, err := w.root.Has(scheme.historyPath()); err != nil || !found && len(added) == 0 {
		return err
	}
	kept, err := w.reweightings(scheme, before)
	if err != nil {
		return err
	}
	history := slices.Concat([]int{0}, kept, added)
	group, err := w.root.RequireGroup(string(scheme))
	if err != nil {
		return err
	}
	defer group.Close()
	return w.withGrowing(scheme.historyPath(), hdf5.Int64, []int{256}, func(table *hdf5.Dataset) error {
		return cmp.Or(setLength(table, len(history)), putRows(table, hdf5.Int64, 0, history),
			group.SetAttr("last_reweighting", history[len(history)-1]))
	})
}
