package westh5

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

const (
	initialIndexName  = "istate_index"
	initialPcoordName = "istate_pcoord"
	auxRefField       = "basis_auxref" // absent before version 8

	// A row of this table is 1 and a state, or 0 where the basis state's applies.
	initialStateName = "istate_state"

	initialBlock = 4096 // rows read at a time
)

var (
	initialNumbers = slices.Concat(
		fields(hdf5.Uint64, "iter_created", "iter_used"), fields(hdf5.Int64, "basis_state_id"),
		fields(hdf5.Uint8, "istate_type", "istate_status"))
	initialType = record(initialNumbers, fields(hdf5.String, auxRefField))

	// initialRowType leaves out the string, whose conversion is slow.
	initialRowType = record(initialNumbers)
)

// initialRow has the memory layout of initialRowType.
type initialRow [26]byte

func encodeInitial(s *InitialState) (row initialRow) {
	copy(row[:], hdf5.Bytes([]int{s.Created, s.Used, s.Basis}))
	row[24], row[25] = byte(s.Origin), byte(s.Readiness)
	return row
}

func (row *initialRow) decode(id int) InitialState {
	var numbers [3]int
	copy(hdf5.Bytes(numbers[:]), row[:])
	return InitialState{
		ID: id, Created: numbers[0], Used: numbers[1], Basis: numbers[2],
		Origin: Origin(row[24]), Readiness: Readiness(row[25]),
	}
}

// scanInitial visits the numbers of every initial state in a set's group, and returns how many there are.
func (f *File) scanInitial(group *hdf5.Group, visit func(InitialState)) (total int, err error) {
	err = f.ifDataset(group, initialIndexName, func(index *hdf5.Dataset) error {
		total = index.Len()
		var rows []initialRow
		for first := 0; first < total; first += initialBlock {
			resize(&rows, min(initialBlock, total-first))
			if err := index.Read(initialRowType, index.Rows(first, len(rows)), hdf5.Bytes(rows)); err != nil {
				return err
			}
			for i := range rows {
				visit(rows[i].decode(first + i))
			}
		}
		return nil
	})
	return total, err
}

// UnusedInitialStates returns the ready and unused initial states of the set in
// force in iteration n, and the size of that set, which is the next ID.
func (f *File) UnusedInitialStates(n int) (unused []InitialState, total int, err error) {
	var ids []int
	err = f.inSet(&f.basisSets, n, func(group *hdf5.Group, _ *scratch) error {
		total, err = f.scanInitial(group, func(s InitialState) {
			if s.Used == 0 && s.Readiness == Ready {
				ids = append(ids, s.ID)
			}
		})
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	unused, err = f.InitialStates(n, ids...)
	return unused, total, err
}

// InitialStates returns the given initial states of the set in force in iteration n.
func (f *File) InitialStates(n int, ids ...int) ([]InitialState, error) {
	if len(ids) == 0 {
		return nil, nil
	} else if f.basisSets.inForce(n) < 0 {
		return nil, f.explain(fmt.Errorf("holds no initial states for iteration %d", n))
	}
	states := make([]InitialState, len(ids))
	err := f.inSet(&f.basisSets, n, func(group *hdf5.Group, s *scratch) error {
		for _, nearby := range cluster(ids, initialBlock) {
			first := ids[nearby[0]]
			block, err := f.readInitial(group, s, span{first, ids[nearby[len(nearby)-1]] - first + 1})
			if err != nil {
				return err
			}
			for _, i := range nearby {
				states[i] = block[ids[i]-first]
			}
		}
		return f.inheritStates(group, s, states)
	})
	return states, err
}

func (f *File) readInitial(group *hdf5.Group, s *scratch, rows span) ([]InitialState, error) {
	numbers, auxRefs := make([]initialRow, rows.count), make([]string, rows.count)
	var pcoords, marked []float64
	err := cmp.Or(
		f.withDataset(group, initialIndexName, func(index *hdf5.Dataset) (err error) {
			if index.HasField(auxRefField) {
				auxRefs, err = index.ReadStrings(auxRefField, rows.first, rows.count)
			}
			return cmp.Or(err, index.Require(initialRowType),
				index.Read(initialRowType, index.Rows(rows.first, rows.count), hdf5.Bytes(numbers)))
		}),
		f.withDataset(group, initialPcoordName, readPoints(s, rows, &pcoords)),
		f.ifDataset(group, initialStateName, func(table *hdf5.Dataset) error {
			if stored := min(rows.count, table.Len()-rows.first); stored > 0 {
				return readShaped(s, span{rows.first, stored}, &marked, table.Len(), 1+f.header.Width)(table)
			}
			return nil
		}))
	if err != nil {
		return nil, err
	}
	states := make([]InitialState, rows.count)
	for i := range states {
		states[i] = numbers[i].decode(rows.first + i)
		states[i].AuxRef, states[i].Pcoord = auxRefs[i], rowOf(pcoords, i, rows.count)
		if at := i * (1 + f.header.Width); at < len(marked) && marked[at] == 1 {
			states[i].State = slices.Clone(marked[at+1:][:f.header.Width])
		}
	}
	return states, nil
}

// inheritStates gives the state of its basis state to each that has none of its own.
func (f *File) inheritStates(group *hdf5.Group, s *scratch, states []InitialState) error {
	if f.header.Width == 0 {
		return nil
	}
	basis, err := f.readBasisStates(group, s)
	for i := range states {
		if state := &states[i]; state.State == nil && state.Basis >= 0 && state.Basis < len(basis) {
			state.State = slices.Clone(basis[state.Basis].State)
		}
	}
	return err
}

// PutInitialStates adds or replaces initial states, by ID, in the set in force in iteration n.
func (w *Writer) PutInitialStates(n int, states []InitialState) error {
	k := w.basisSets.inForce(n)
	if k < 0 {
		return w.explain(fmt.Errorf("no basis states are in force in iteration %d", n))
	}
	for _, s := range states {
		if s.ID < 0 || len(s.Pcoord) != w.header.Dimensions || len(s.State) > 0 && len(s.State) != w.header.Width {
			return w.explain(fmt.Errorf("initial state %d does not have the shape that the header gives", s.ID))
		}
	}
	byID := func(a, b InitialState) int { return a.ID - b.ID }
	if !slices.IsSortedFunc(states, byID) {
		states = slices.SortedStableFunc(slices.Values(states), byID)
	}
	return w.change(func() error {
		for start, end := 0, 1; start < len(states); end++ {
			if end == len(states) || states[end].ID != states[end-1].ID+1 {
				if err := w.putInitialRows(w.basisSets.path(k), states[start:end]); err != nil {
					return err
				}
				start = end
			}
		}
		return nil
	})
}

// putInitialRows writes states with consecutive IDs into the set at path, and makes its tables if need be.
func (w *Writer) putInitialRows(path string, states []InitialState) error {
	const chunkRows = 128
	first, named := 0, false
	numbers := make([]initialRow, len(states))
	pcoords := make([]float64, 0, len(states)*w.header.Dimensions)
	for i := range states {
		first, named = states[0].ID, named || states[i].AuxRef != ""
		numbers[i] = encodeInitial(&states[i])
		pcoords = append(pcoords, states[i].Pcoord...)
	}
	return cmp.Or(
		w.withGrowing(path+"/"+initialIndexName, initialType, []int{chunkRows}, func(index *hdf5.Dataset) error {
			if err := putRows(index, initialRowType, first, numbers); err != nil || !named {
				return err
			}
			auxRefs := make([]string, len(states))
			for i := range states {
				auxRefs[i] = states[i].AuxRef
			}
			return index.WriteStrings(auxRefField, first, auxRefs)
		}),
		w.withGrowing(path+"/"+initialPcoordName, w.pcoordType(), []int{chunkRows, w.header.Dimensions},
			func(table *hdf5.Dataset) error { return putRows(table, hdf5.Float64, first, pcoords) }),
		w.putOwnStates(path, states))
}

// putOwnStates stores the states that are not just those of basis states.
func (w *Writer) putOwnStates(path string, states []InitialState) error {
	own := func(s InitialState) bool { return len(s.State) > 0 && s.Origin != FromBasis }
	if !slices.ContainsFunc(states, own) {
		return nil
	}
	width := 1 + w.header.Width
	marked := make([]float64, len(states)*width)
	for i, s := range states {
		if own(s) {
			marked[i*width] = 1
			copy(marked[i*width+1:], s.State)
		}
	}
	layout := hdf5.Layout{Chunk: []int{max(initialBlock/width, 1), width}, Growing: 1, Packed: true}
	return w.withTable(path+"/"+initialStateName, hdf5.Float64, []int{0, width}, layout, func(table *hdf5.Dataset) error {
		return putRows(table, hdf5.Float64, states[0].ID, marked)
	})
}

// forgetInitialStates undoes, in the sets from iteration n-1 on, what the
// resampling of that iteration and the later ones did.
func (w *Writer) forgetInitialStates(n int) error {
	sets := &w.basisSets
	for k := max(sets.inForce(n-1), 0); k < len(sets.validFrom); k++ {
		group, err := w.root.OpenGroup(sets.path(k))
		if err != nil {
			return err
		}
		err = w.forgetInSet(group, n)
		group.Close()
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) forgetInSet(group *hdf5.Group, n int) error {
	kept := 0
	var freed []InitialState
	_, err := w.scanInitial(group, func(s InitialState) {
		if s.Created < n-1 || s.Used > 0 && s.Used < n {
			kept = s.ID + 1
			if s.Used >= n {
				s.Used = 0
				freed = append(freed, s)
			}
		}
	})
	for _, name := range []string{initialIndexName, initialPcoordName, initialStateName} {
		err = cmp.Or(err, w.ifDataset(group, name, func(table *hdf5.Dataset) error {
			return setLength(table, min(table.Len(), kept))
		}))
	}
	for _, s := range freed {
		err = cmp.Or(err, w.withDataset(group, initialIndexName, func(index *hdf5.Dataset) error {
			return putRows(index, initialRowType, s.ID, []initialRow{encodeInitial(&s)})
		}))
	}
	return err
}
