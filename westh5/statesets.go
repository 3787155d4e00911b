package westh5

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// Basis states and target states come in numbered sets, each in force from some iteration on.

// setKind tells the two kinds apart.
type setKind struct {
	group   string
	rowType *hdf5.Type
}

func newSetKind(group, countField string) setKind {
	return setKind{group, record(fields(hdf5.Uint64, "iter_valid", countField), fields(hdf5.Reference, "group_ref"))}
}

var (
	basisKind  = newSetKind("ibstates", "n_bstates")
	targetKind = newSetKind("tstates", "n_states")

	validFromType  = record(fields(hdf5.Uint64, "iter_valid"))
	basisStateType = record(fields(hdf5.String, "label"),
		fields(hdf5.Float64, "probability"), fields(hdf5.String, "auxref"))
	probabilityType = record(fields(hdf5.Float64, "probability"))
	targetStateType = record(fields(hdf5.String, "label"))
)

type stateSets struct {
	setKind
	validFrom []int
	present   []bool // an empty set of targets has no group
}

// inForce returns the number of the set for iteration n, or -1 if it is absent.
func (s *stateSets) inForce(n int) int {
	for k, from := range slices.Backward(s.validFrom) {
		if from <= n && s.present[k] {
			return k
		} else if from <= n {
			break
		}
	}
	return -1
}

func (s *stateSets) path(k int) string { return s.group + "/" + strconv.Itoa(k) }

func (f *File) readStateSets() error {
	f.basisSets.setKind, f.targetSets.setKind = basisKind, targetKind
	for _, sets := range []*stateSets{&f.basisSets, &f.targetSets} {
		err := f.ifDataset(&f.root.Group, sets.group+"/index", func(index *hdf5.Dataset) error {
			err := index.Read(validFromType, hdf5.Block{}, hdf5.Bytes(resize(&sets.validFrom, index.Len())))
			for k := range resize(&sets.present, index.Len()) {
				if err == nil {
					sets.present[k], err = f.root.Has(sets.path(k))
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// inSet runs work on the group of the set in force in iteration n, if there is one, and explains its failure.
func (f *File) inSet(sets *stateSets, n int, work func(*hdf5.Group, *scratch) error) error {
	k := sets.inForce(n)
	if k < 0 {
		return nil
	}
	return f.use(func() error {
		group, err := f.root.OpenGroup(sets.path(k))
		if err != nil {
			return err
		}
		defer group.Close()
		s := scratchPool.Get().(*scratch)
		defer scratchPool.Put(s)
		return work(group, s)
	})
}

// BasisStates returns the basis states in force in iteration n.
func (f *File) BasisStates(n int) (states []BasisState, err error) {
	err = f.inSet(&f.basisSets, n, func(group *hdf5.Group, s *scratch) error {
		states, err = f.readBasisStates(group, s)
		return err
	})
	return states, err
}

func (f *File) readBasisStates(group *hdf5.Group, s *scratch) (states []BasisState, err error) {
	err = f.ifDataset(group, "bstate_index", func(index *hdf5.Dataset) error {
		count := index.Len()
		var probabilities, pcoords, rows []float64
		labels, labelErr := index.ReadStrings("label", 0, count)
		auxRefs, auxErr := index.ReadStrings("auxref", 0, count)
		err := cmp.Or(labelErr, auxErr, index.Require(probabilityType),
			index.Read(probabilityType, hdf5.Block{}, hdf5.Bytes(resize(&probabilities, count))),
			f.withDataset(group, "bstate_pcoord", readPoints(s, whole(index), &pcoords)),
			f.ifDataset(group, "bstate_state", readShaped(s, whole(index), &rows, count, f.header.Width)))
		for i := 0; i < count && err == nil; i++ {
			states = append(states, BasisState{
				labels[i], probabilities[i], auxRefs[i], rowOf(pcoords, i, count), rowOf(rows, i, count),
			})
		}
		return err
	})
	return states, err
}

// readPoints returns a function that reads rows of a state table's coordinates.
func readPoints(s *scratch, rows span, values *[]float64) func(*hdf5.Dataset) error {
	return func(dataset *hdf5.Dataset) error { return readNumbers(s, dataset, rows, values) }
}

// RecordsTargets tells whether the file says which targets it has, if any. One that w_multi_west has merged does not.
func (f *File) RecordsTargets() bool { return len(f.targetSets.validFrom) > 0 }

// TargetStates returns the target states in force in iteration n.
func (f *File) TargetStates(n int) (states []TargetState, err error) {
	err = f.inSet(&f.targetSets, n, func(group *hdf5.Group, s *scratch) error {
		return f.withDataset(group, "index", func(index *hdf5.Dataset) error {
			var pcoords []float64
			labels, err := index.ReadStrings("label", 0, index.Len())
			err = cmp.Or(err, f.withDataset(group, "pcoord", readPoints(s, whole(index), &pcoords)))
			for i := 0; i < len(labels) && err == nil; i++ {
				states = append(states, TargetState{labels[i], rowOf(pcoords, i, len(labels))})
			}
			return err
		})
	})
	return states, err
}

// SetBasisStates starts a new set of basis states, with no initial states yet,
// in force from iteration from: 0 in a new file. Sets for later iterations go.
func (w *Writer) SetBasisStates(from int, states []BasisState) error {
	var labels, auxRefs []string
	var probabilities, pcoords, rows []float64
	for _, s := range states {
		if len(s.Pcoord) != w.header.Dimensions || len(s.State) != len(states[0].State) ||
			len(s.State) > 0 && len(s.State) != w.header.Width {
			return w.explain(fmt.Errorf("basis state %q does not have the shape that the header gives", s.Label))
		}
		labels = append(labels, s.Label)
		auxRefs = append(auxRefs, s.AuxRef)
		probabilities = append(probabilities, s.Probability)
		pcoords = append(pcoords, s.Pcoord...)
		rows = append(rows, s.State...)
	}
	count := len(states)
	return w.addSet(&w.basisSets, from, count, func(group *hdf5.Group, path string) error {
		// WESTPA needs the tables of initial states even while they are empty.
		if err := w.putInitialRows(path, nil); err != nil || count == 0 {
			return err
		}
		if len(rows) > 0 {
			if err := w.writeFloats(group, "bstate_state", hdf5.Float64, []int{count, w.header.Width}, rows); err != nil {
				return err
			}
		}
		return cmp.Or(
			w.writeFloats(group, "bstate_pcoord", w.pcoordType(), []int{count, w.header.Dimensions}, pcoords),
			w.withTable(path+"/bstate_index", basisStateType, []int{count}, small, func(index *hdf5.Dataset) error {
				return cmp.Or(putRows(index, probabilityType, 0, probabilities),
					index.WriteStrings("label", 0, labels), index.WriteStrings("auxref", 0, auxRefs))
			}))
	})
}

// SetTargetStates starts a new set of target states, perhaps empty, in force
// from iteration from: 0 in a new file. Sets for later iterations go.
func (w *Writer) SetTargetStates(from int, states []TargetState) error {
	var labels []string
	var pcoords []float64
	for _, s := range states {
		if len(s.Pcoord) != w.header.Dimensions {
			return w.explain(fmt.Errorf("target state %q has %d coordinates, not %d",
				s.Label, len(s.Pcoord), w.header.Dimensions))
		}
		labels = append(labels, s.Label)
		pcoords = append(pcoords, s.Pcoord...)
	}
	if len(states) == 0 {
		return w.addSet(&w.targetSets, from, 0, nil)
	}
	return w.addSet(&w.targetSets, from, len(states), func(group *hdf5.Group, path string) error {
		return cmp.Or(
			w.writeFloats(group, "pcoord", w.pcoordType(), []int{len(states), w.header.Dimensions}, pcoords),
			w.withTable(path+"/index", targetStateType, []int{len(states)}, small, func(index *hdf5.Dataset) error {
				return index.WriteStrings("label", 0, labels)
			}))
	})
}

// addSet adds a set, whose group fill completes; without fill it has none.
func (w *Writer) addSet(sets *stateSets, from, count int, fill func(group *hdf5.Group, path string) error) error {
	return w.change(
		func() error { return w.appendSet(sets, from, count, fill) },
		func() error {
			if w.current < max(from, 1) {
				return nil
			}
			return w.inIteration(w.current, func(group *hdf5.Group) error {
				return cmp.Or(removeAll(group, basisKind.group, targetKind.group), w.linkStates(group))
			})
		})
}

func (w *Writer) appendSet(sets *stateSets, from, count int, fill func(group *hdf5.Group, path string) error) error {
	k := len(sets.validFrom)
	for ; k > 0 && sets.validFrom[k-1] > from; k-- { // WESTPA needs them in order
		if err := w.root.Remove(sets.path(k - 1)); err != nil {
			return err
		}
	}
	sets.validFrom = append(sets.validFrom[:k], from)
	sets.present = append(sets.present[:k], fill != nil)
	var reference uint64
	if fill != nil {
		group, err := w.root.RequireGroup(sets.path(k))
		if err != nil {
			return err
		}
		defer group.Close()
		reference, err = group.Reference()
		if err != nil {
			return err
		}
		if err := fill(group, sets.path(k)); err != nil {
			return err
		}
	}
	return w.withGrowing(sets.group+"/index", sets.rowType, []int{8}, func(index *hdf5.Dataset) error {
		return cmp.Or(setLength(index, k), putRows(index, sets.rowType, k, []uint64{uint64(from), uint64(count), reference}))
	})
}

// linkStates links the current iteration's group to the sets in force.
func (w *Writer) linkStates(group *hdf5.Group) error {
	if len(w.targetSets.validFrom) == 0 { // WESTPA needs a set, if only an empty one
		if err := w.appendSet(&w.targetSets, 0, 0, nil); err != nil {
			return err
		}
	}
	for _, sets := range []*stateSets{&w.basisSets, &w.targetSets} {
		if k := sets.inForce(w.current); k >= 0 {
			if err := group.Link(sets.group, "/"+sets.path(k)); err != nil {
				return err
			}
		}
	}
	return nil
}
