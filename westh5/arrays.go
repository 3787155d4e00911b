package westh5

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

const auxName = "auxdata"

// checkAuxPath keeps a dataset inside its iteration's group, and off the members that an Iteration describes.
func checkAuxPath(name string) error {
	top, _, _ := strings.Cut(name, "/")
	if path.Clean(name) != name || name == auxName || slices.Contains(ownMembers, top) ||
		slices.Contains([]string{"", ".", ".."}, top) {
		return fmt.Errorf("%q cannot name a dataset of an iteration; use %s/NAME", name, auxName)
	}
	return nil
}

// ReadArray reads a dataset of iteration n's group, such as auxdata/NAME, reusing a's slices.
func (f *File) ReadArray(n int, path string, a *Array) error {
	return f.startReading(n, nil, func(r *reading, _ *hdf5.Dataset) error {
		if found, err := r.group.Has(path); !found {
			return cmp.Or(err, fmt.Errorf("iteration %d has no %s", n, path))
		}
		return f.withDataset(r.group, path, func(dataset *hdf5.Dataset) error {
			a.Shape = append(a.Shape[:0], dataset.Shape()...)
			if t := dataset.Type(); t == nil || hdf5.Number(t.Code()) == nil || len(a.Shape) == 0 {
				return fmt.Errorf("%s of iteration %d is not an array of numbers", path, n)
			}
			return readNumbers(r.scratch, dataset, whole(dataset), &a.Values)
		})
	})
}

// AuxNames lists the datasets under auxdata in iteration n.
func (f *File) AuxNames(n int) (names []string, err error) {
	err = f.useIteration(n, func(group *hdf5.Group) error {
		if found, err := group.Has(auxName); !found {
			return err
		}
		aux, err := group.OpenGroup(auxName)
		if err != nil {
			return err
		}
		defer aux.Close()
		names, err = aux.Names()
		return err
	})
	return names, err
}

// WriteArray stores a dataset of float64 in iteration n's group, such as weed/avg_rates.
func (w *Writer) WriteArray(n int, path string, a Array) error {
	if len(a.Shape) == 0 || hdf5.Product(a.Shape) != len(a.Values) {
		return w.explain(fmt.Errorf("%s has %d values for shape %v", path, len(a.Values), a.Shape))
	} else if err := checkAuxPath(path); err != nil {
		return w.explain(err)
	}
	return w.change(func() error {
		return w.inIteration(n, func(group *hdf5.Group) error {
			return cmp.Or(group.Remove(path), w.writeFloats(group, path, hdf5.Float64, a.Shape, a.Values))
		})
	})
}

// LinkTrajectories links iteration n (0 for the basis states) to its trajectory file, named relative to west.h5.
func (w *Writer) LinkTrajectories(n int, file string) error {
	return w.change(func() error {
		group, err := w.root.RequireGroup(w.iterationPath(n))
		if err != nil {
			return err
		}
		defer group.Close()
		return cmp.Or(group.SetAttr("n_iter", n), group.Remove("trajectories"), group.LinkExternal("trajectories", file, "/"))
	})
}
