package westh5

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

var outcomeType = record(fields(hdf5.Float64, "cputime", "walltime"), fields(hdf5.Uint8, "status"))

// Record stores the results of single segments of the current iteration, at a
// cost that does not depend on how many it has. If it refuses one, as for
// auxiliary data of another shape than before, it has stored those before it.
func (w *Writer) Record(results ...Result) error {
	var refusal error
	err := w.change(func() error {
		return w.inIteration(w.current, func(group *hdf5.Group) error {
			index, err := w.openPlain(group, indexName, segmentType)
			if err != nil {
				return err
			}
			defer index.Close()
			pcoords, err := w.openPlain(group, pcoordName, w.pcoordType())
			if err != nil {
				return err
			}
			defer pcoords.Close()
			for rest := results; len(rest) > 0 && err == nil; {
				refusal = w.checkResult(group, index.Len(), &rest[0])
				if refusal != nil {
					refusal = fmt.Errorf("cannot record segment %d of iteration %d: %w", rest[0].Segment, w.current, refusal)
					break
				}
				count := 1
				for count < len(rest) && rest[count].Segment < index.Len() && rest[count].follows(&rest[count-1]) {
					count++
				}
				err = w.recordRows(group, index, pcoords, rest[:count])
				rest = rest[count:]
			}
			return err
		})
	})
	return cmp.Or(err, w.explain(refusal))
}

// openPlain opens a dataset, after storing it without filters, so that one row can change cheaply and exactly.
func (w *Writer) openPlain(group *hdf5.Group, name string, t *hdf5.Type) (*hdf5.Dataset, error) {
	dataset, err := group.OpenDataset(name)
	if err != nil {
		return nil, err
	}
	if _, filtered, err := dataset.Layout(); err == nil && !filtered {
		return dataset, nil
	}
	shape := dataset.Shape()
	data := make([]byte, hdf5.Product(shape)*t.Size())
	err = dataset.Read(t, hdf5.Block{}, data)
	dataset.Close()
	err = cmp.Or(err, group.Remove(name), group.WriteDataset(name, t, shape, data))
	if err != nil {
		return nil, err
	}
	return group.OpenDataset(name)
}

func (w *Writer) checkResult(group *hdf5.Group, segments int, r *Result) error {
	if r.Segment < 0 || r.Segment >= segments {
		return fmt.Errorf("there are %d segments", segments)
	}
	size := w.header.Points * w.header.Dimensions
	if len(r.Pcoord) != size && (len(r.Pcoord) > 0 || r.Status == Complete) {
		return fmt.Errorf("its coordinate has %d values, not %d", len(r.Pcoord), size)
	}
	for _, aux := range r.Aux {
		if t := hdf5.Number(string(aux.Type)); t == nil || len(aux.Data) != hdf5.Product(aux.Shape)*t.Size() {
			return fmt.Errorf("%s is not an array of type %s and shape %v", aux.Path, aux.Type, aux.Shape)
		}
		if err := checkAuxPath(aux.Path); err != nil {
			return err
		}
		err := w.ifDataset(group, aux.Path, func(dataset *hdf5.Dataset) error {
			if shape := dataset.Shape(); !slices.Equal(shape, slices.Concat([]int{segments}, aux.Shape)) {
				return fmt.Errorf("its %s has shape %v, but that of other segments has %v",
					aux.Path, aux.Shape, shape[min(1, len(shape)):])
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// follows reports whether a result is the next row after another, and of the same form.
func (r *Result) follows(other *Result) bool {
	alike := func(a, b Aux) bool {
		return a.Path == b.Path && a.Type == b.Type && slices.Equal(a.Shape, b.Shape) && len(a.Data) == len(b.Data)
	}
	return r.Segment == other.Segment+1 && r.Status == other.Status && len(r.Pcoord) == len(other.Pcoord) &&
		slices.EqualFunc(r.Aux, other.Aux, alike)
}

// recordRows stores results that follow each other, with one write to each dataset.
func (w *Writer) recordRows(group *hdf5.Group, index, pcoords *hdf5.Dataset, rows []Result) error {
	first := &rows[0]
	for place, aux := range first.Aux {
		var data []byte
		for i := range rows {
			data = append(data, rows[i].Aux[place].Data...)
		}
		t := hdf5.Number(string(aux.Type))
		fullShape, layout := slices.Concat([]int{index.Len()}, aux.Shape), auxLayout(index.Len(), &aux)
		err := w.withTable(group.Path()[1:]+"/"+aux.Path, t, fullShape, layout, func(dataset *hdf5.Dataset) error {
			return dataset.Write(t, dataset.Rows(first.Segment, len(rows)), data)
		})
		if err != nil {
			return err
		}
	}
	var points []float64
	var outcomes []byte
	for _, r := range rows {
		points = append(points, r.Pcoord...)
		outcomes = append(append(outcomes, hdf5.Bytes([]float64{r.CPUTime, r.WallTime})...), byte(r.Status))
	}
	if len(points) > 0 {
		if err := putRows(pcoords, hdf5.Float64, first.Segment, points); err != nil {
			return err
		}
	}
	return putRows(index, outcomeType, first.Segment, outcomes)
}

// auxLayout compresses what WESTPA would. Large rows get a chunk each, so that none is written twice.
func auxLayout(segments int, aux *Aux) hdf5.Layout {
	const compressAbove, chunkBytes = 1 << 20, 16 << 10
	if len(aux.Data) == 0 {
		return hdf5.Layout{}
	}
	// Unlike contiguous space, chunks read as zeros where nothing was written.
	rows := min(max(chunkBytes/len(aux.Data), 1), segments)
	return hdf5.Layout{Chunk: slices.Concat([]int{rows}, aux.Shape), Packed: segments*len(aux.Data) > compressAbove}
}
