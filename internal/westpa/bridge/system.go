package bridge

import (
	"context"
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// storedBins is a mapper as west.h5 records it.
type storedBins struct {
	Count   int
	Targets []int
	Pickle  []byte
}

// Describe has a folder's Python fill in the system, if it has any. It thereby
// finds a missing interpreter, or code that cannot be imported, before anything runs.
func Describe(ctx context.Context, cfg *westcfg.Config) error {
	if len(cfg.Python.Uses) == 0 {
		return nil
	}
	var found struct {
		Dims, Points            int
		Dtype                   westcfg.Dtype
		Bins                    storedBins
		Labels                  []string
		Native, Moves, Constant bool
	}
	folder := FolderOf(cfg)
	err := folder.call(ctx, manager, "system.describe", cfg.Propagation.Class, &found)
	if unusable := (*Unusable)(nil); errors.As(err, &unusable) {
		use := cfg.Python.Uses[0]
		return cfg.At(use.Key, use.Name+" needs Python, but "+unusable.text, "")
	}
	if err != nil || !cfg.Python.System {
		return err
	}
	mapper, err := pickle.Decode(found.Bins.Pickle)
	native := found.Native && err == nil && mapper.Len() == found.Bins.Count
	if !native {
		mapper = &Mapper{ctx, folder, found.Dims, found.Bins.Count, found.Labels, found.Moves, found.Bins.Pickle}
	}
	cfg.Python.Steers = cfg.Python.Steers || !native || !found.Constant
	return cfg.SetSystem(westcfg.System{
		Dims: found.Dims, Points: found.Points, Dtype: found.Dtype, Bins: mapper, TargetCounts: found.Bins.Targets,
	})
}

// Mapper is a bins.Mapper that only the folder's Python can apply.
type Mapper struct {
	ctx         context.Context
	folder      Folder
	dims, count int
	labels      []string
	// Moves is set if the bins are known to follow the walkers.
	Moves bool
	// Pickle is the mapper as WESTPA stores it, or empty.
	Pickle []byte
}

// Len implements bins.Mapper.
func (m *Mapper) Len() int { return m.count }

// Dims implements bins.Mapper.
func (m *Mapper) Dims() int { return m.dims }

// Label implements bins.Mapper.
func (m *Mapper) Label(bin int) string {
	if bin < len(m.labels) {
		return m.labels[bin]
	}
	return fmt.Sprint("bin ", bin)
}

// Assign implements bins.Mapper.
func (m *Mapper) Assign(out []int32, points bins.Points) error {
	values := make([]float64, 0, len(out)*m.dims)
	for i := range out {
		values = append(values, points.Coords[i*points.Stride:][:m.dims]...)
	}
	var assigned []int32
	if err := m.folder.call(m.ctx, manager, "system.assign", floats(values, len(out), m.dims), &assigned); err != nil {
		return err
	}
	for i := range out {
		if i >= len(assigned) || assigned[i] < 0 || int(assigned[i]) >= m.count {
			return fmt.Errorf("the folder's mapper puts %v in none of its %d bins", values[i*m.dims:][:m.dims], m.count)
		}
		out[i] = assigned[i]
	}
	return nil
}
