package westh5

import (
	"fmt"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

const summaryName = "summary"

var summaryType = record(
	fields(hdf5.Int64, "n_particles"),
	fields(hdf5.Float64, "norm", "min_bin_prob", "max_bin_prob", "min_seg_prob", "max_seg_prob", "cputime", "walltime"),
	fields(hdf5.FixedString(hashSize), "binhash"))

// summaryRow has the memory layout of summaryType.
type summaryRow struct {
	Summary
	_ [hashSize]byte // WESTPA leaves it empty
}

// Summaries returns the summaries of iterations first to last.
func (f *File) Summaries(first, last int) ([]Summary, error) {
	if first < 1 || last > f.current {
		return nil, f.explain(fmt.Errorf("no iterations %d to %d; there are 1 to %d", first, last, f.current))
	}
	var summaries []Summary
	err := f.use(func() (err error) {
		summaries, err = f.summaries(first, last)
		return err
	})
	return summaries, err
}

func (f *File) summaries(first, last int) ([]Summary, error) {
	summaries := make([]Summary, max(last-first+1, 0))
	return summaries, f.withDataset(&f.root.Group, summaryName, func(table *hdf5.Dataset) error {
		rows := make([]summaryRow, max(min(last, table.Len())-first+1, 0)) // w_truncate may leave it short
		if len(rows) == 0 {
			return nil
		}
		err := table.Read(summaryType, table.Rows(first-1, len(rows)), hdf5.Bytes(rows))
		for i, row := range rows {
			summaries[i] = row.Summary
		}
		return err
	})
}

func (r *reading) readSummary() error {
	summaries, err := r.summaries(r.it.Number, r.it.Number)
	r.it.Summary = summaries[0]
	return err
}

func (w *Writer) writeSummary(_ *hdf5.Group, it *Iteration) error {
	s := it.Summary
	s.Segments = len(it.Weight)
	norm, least, most := 0.0, it.Weight[0], it.Weight[0]
	for _, weight := range it.Weight {
		norm += weight
		if weight < least {
			least = weight
		} else if weight > most {
			most = weight
		}
	}
	s.Norm, s.MinWeight, s.MaxWeight = norm, least, most
	if err := w.summary.Resize(it.Number); err != nil {
		return err
	}
	return w.summary.Write(summaryType, w.summary.Rows(it.Number-1, 1), hdf5.Bytes([]summaryRow{{Summary: s}}))
}
