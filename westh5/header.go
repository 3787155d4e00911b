package westh5

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// ownGroup holds what WESTPA's layout has no place for.
const ownGroup = "gowest"

// textTable is a table of strings within ownGroup.
type textTable struct {
	name   string
	fields []string
	record *hdf5.Type
}

func newTextTable(name string, names ...string) textTable {
	return textTable{name, names, record(fields(hdf5.String, names...))}
}

var (
	speciesTable = newTextTable("species", "name")
	pcoordTable  = newTextTable("pcoord", "expression")
	targetsTable = newTextTable("targets", "label", "expression")
	notesTable   = newTextTable("notes", "name", "value")
)

func (t textTable) write(group *hdf5.Group, columns ...[]string) error {
	if len(columns[0]) == 0 {
		return nil
	}
	dataset, err := group.CreateDataset(t.name, t.record, []int{len(columns[0])}, small)
	if err != nil {
		return err
	}
	defer dataset.Close()
	for i, column := range columns {
		if err := dataset.WriteStrings(t.fields[i], 0, column); err != nil {
			return err
		}
	}
	return nil
}

func (t textTable) read(f *File, group *hdf5.Group, columns ...*[]string) error {
	return f.ifDataset(group, t.name, func(dataset *hdf5.Dataset) (err error) {
		for i := 0; i < len(columns) && err == nil; i++ {
			*columns[i], err = dataset.ReadStrings(t.fields[i], 0, dataset.Len())
		}
		return err
	})
}

// readShape takes the coordinate's shape from the current iteration, as WESTPA stores it nowhere else.
func (f *File) readShape() error {
	return f.withDataset(&f.root.Group, f.iterationPath(f.current)+"/"+pcoordName, func(dataset *hdf5.Dataset) error {
		shape, t := dataset.Shape(), dataset.Type()
		if len(shape) != 3 || shape[1] < 1 || shape[2] < 1 || t == nil || hdf5.Number(t.Code()) == nil {
			return damaged(dataset.Path(), "not numbers by segment, point and dimension")
		}
		f.header.Points, f.header.Dimensions, f.header.PcoordType = shape[1], shape[2], DType(t.Code())
		return nil
	})
}

func (f *File) readOwnHeader() error {
	if found, err := f.root.Has(ownGroup); !found {
		return err
	}
	group, err := f.root.OpenGroup(ownGroup)
	if err != nil {
		return err
	}
	defer group.Close()
	version := 0
	if _, err := group.Attr("version", &version); err != nil {
		return err
	} else if version > ownVersion {
		return fmt.Errorf("written by a newer gowest (format %d, where this one knows %d); use that version",
			version, ownVersion)
	}
	h := &f.header
	var labels, conditions, names, values []string
	err = inTurn(
		func() error { return h.readNumbers(group) },
		func() error { return speciesTable.read(f, group, &h.Species) },
		func() error { return pcoordTable.read(f, group, &h.Pcoord) },
		func() error { return targetsTable.read(f, group, &labels, &conditions) },
		func() error { return notesTable.read(f, group, &names, &values) },
		func() error {
			return f.ifDataset(group, "model", func(dataset *hdf5.Dataset) error {
				return dataset.Read(hdf5.Uint8, hdf5.Block{}, resize(&h.Model, dataset.Len()))
			})
		})
	if err != nil {
		return err
	}
	for i, label := range labels {
		h.Targets = append(h.Targets, Condition{label, conditions[i]})
	}
	if len(names) > 0 {
		h.Notes = map[string]string{}
	}
	for i, name := range names {
		h.Notes[name] = values[i]
	}
	if err := h.check(); err != nil {
		return damaged(group.Path(), "%v", err)
	}
	return nil
}

func (h *Header) readNumbers(group *hdf5.Group) error {
	var streams Streams
	places := map[string]any{
		"tau": &h.Tau, "state_width": &h.Width, "replicate": &streams.Replicate, "phase": &streams.Phase,
	}
	for name, into := range places {
		if _, err := group.Attr(name, into); err != nil {
			return err
		}
	}
	found, err := group.Attr("seed", &streams.Seed)
	if found {
		h.Streams = &streams
	}
	return err
}

func (h *Header) check() error {
	switch {
	case h.Points < 1 || h.Dimensions < 1:
		return fmt.Errorf("a coordinate cannot have %d points in %d dimensions", h.Points, h.Dimensions)
	case hdf5.Number(string(h.PcoordType)) == nil:
		return fmt.Errorf("unknown type %q for the coordinate", h.PcoordType)
	case h.Width < len(h.Species):
		return fmt.Errorf("a state of %d values cannot hold %d species", h.Width, len(h.Species))
	}
	return nil
}

// SetHeader replaces the header, all but Digits.
func (w *Writer) SetHeader(header Header) error {
	header.Digits, header.PcoordType = w.header.Digits, cmp.Or(header.PcoordType, Float32)
	if err := header.check(); err != nil {
		return w.explain(err)
	}
	w.header = header
	return w.change(func() error { return w.root.Remove(ownGroup) }, w.writeOwnHeader)
}

func (w *Writer) writeOwnHeader() error {
	group, err := w.root.RequireGroup(ownGroup)
	if err != nil {
		return err
	}
	defer group.Close()
	h := &w.header
	attributes := []attribute{{"version", ownVersion}, {"tau", h.Tau}, {"state_width", h.Width}}
	if s := h.Streams; s != nil {
		attributes = append(attributes, attribute{"seed", s.Seed},
			attribute{"replicate", s.Replicate}, attribute{"phase", s.Phase})
	}
	var labels, conditions, values []string
	for _, target := range h.Targets {
		labels = append(labels, target.Label)
		conditions = append(conditions, target.Expression)
	}
	names := slices.Sorted(maps.Keys(h.Notes))
	for _, name := range names {
		values = append(values, h.Notes[name])
	}
	return inTurn(
		func() error { return setAttributes(group, attributes...) },
		func() error { return speciesTable.write(group, h.Species) },
		func() error { return pcoordTable.write(group, h.Pcoord) },
		func() error { return targetsTable.write(group, labels, conditions) },
		func() error { return notesTable.write(group, names, values) },
		func() error {
			if len(h.Model) == 0 {
				return nil
			}
			return writeWords(&w.thorough, group, "model", hdf5.Uint8, []int{len(h.Model)}, h.Model)
		})
}

type attribute struct {
	name  string
	value any
}

func setAttributes(group *hdf5.Group, attributes ...attribute) error {
	for _, a := range attributes {
		if err := group.SetAttr(a.name, a.value); err != nil {
			return err
		}
	}
	return nil
}
