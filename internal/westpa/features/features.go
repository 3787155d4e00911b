// Package features reads, from west.h5, what the learned bins know of each segment.
package features

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/we/learn"
	"github.com/gowest-sim/gowest/westh5"
)

// Most limits the number of features.
const Most = 1000

// Set is the coordinate and some auxiliary datasets, at the ends of segments.
type Set struct {
	Datasets []string
	Names    []string // of each feature; known after the first reading
}

// Of returns the set with some names, among which the coordinate need not be.
func Of(names []string) *Set {
	return &Set{Datasets: slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "pcoord" })}
}

// Read returns an iteration whose segments have all run. None has arrived until the iteration is resampled.
func (s *Set) Read(file *westh5.File, n int) (learn.Segments, error) {
	var it westh5.Iteration
	if err := file.Read(n, westh5.Weights|westh5.Parents|westh5.Outcomes|westh5.Pcoords, &it); err != nil {
		return learn.Segments{}, err
	}
	count, header := len(it.Weight), file.Header()
	out := learn.Segments{Iteration: n, Weight: it.Weight, Parent: it.Parent, Arrived: make([]bool, count)}
	for i, endpoint := range it.Endpoint {
		out.Arrived[i] = endpoint == westh5.Recycled
	}
	columns := []column{{"pcoord", it.Pcoord, header.Dimensions}}
	for _, name := range s.Datasets {
		c, err := readDataset(file, n, name, count)
		if err != nil {
			return out, err
		}
		columns = append(columns, c)
	}
	if err := s.name(columns); err != nil || count == 0 {
		return out, fmt.Errorf("%s, iteration %d: %w", file.Path(), n, cmp.Or(err, errors.New("there is no segment")))
	}
	for i := range count {
		for _, c := range columns {
			end := (i + 1) * (len(c.values) / count)
			out.Ends = append(out.Ends, c.values[end-c.width:end]...)
		}
	}
	return out, markElsewhere(file, &out)
}

// column holds as many values for each segment, of which the last few are its end.
type column struct {
	name   string
	values []float64
	width  int
}

func readDataset(file *westh5.File, n int, name string, segments int) (column, error) {
	var array westh5.Array
	names, err := file.AuxNames(n)
	if err == nil && !slices.Contains(names, name) {
		err = fmt.Errorf("iteration %d of %s has no auxiliary dataset %.80q to learn from; %s",
			n, file.Path(), name, suggest.Remedy(name, append(names, "pcoord")))
	}
	if err := cmp.Or(err, file.ReadArray(n, "auxdata/"+name, &array)); err != nil {
		return column{}, err
	}
	if len(array.Values) == 0 || len(array.Shape) == 0 || array.Shape[0] != segments {
		return column{}, fmt.Errorf("%s: the dataset %s has no entry for each segment of iteration %d", file.Path(), name, n)
	}
	// The second axis is time if there is a third, or if it is as long as the coordinate's.
	width := len(array.Values) / segments
	if len(array.Shape) > 2 || len(array.Shape) == 2 && array.Shape[1] == file.Header().Points {
		width /= array.Shape[1]
	}
	return column{name, array.Values, width}, nil
}

func (s *Set) name(columns []column) error {
	var names []string
	for _, c := range columns {
		for k := range min(c.width, Most+1) {
			names = append(names, fmt.Sprintf("%s[%d]", c.name, k))
		}
	}
	switch {
	case len(names) > Most:
		return fmt.Errorf("there are more than %d features to learn from; name smaller datasets", Most)
	case s.Names != nil && !slices.Equal(names, s.Names):
		return errors.New("the datasets to learn from have other shapes than before; name those that keep theirs")
	}
	s.Names = names
	return nil
}

// markElsewhere finds the trajectories that begin at start states or in another run. Later ones are all recycled.
func markElsewhere(file *westh5.File, s *learn.Segments) error {
	if s.Iteration > 1 {
		return nil
	}
	var ids []int
	for _, parent := range s.Parent {
		ids = append(ids, int(-parent-1))
	}
	states, err := file.InitialStates(1, ids...)
	for _, state := range states {
		s.Elsewhere = append(s.Elsewhere, state.Origin == westh5.StartState || state.Origin == westh5.Restart)
	}
	return err
}
