package executable

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

const iterationKey = "data.data_refs.iteration"

// recordID names a segment; in iteration 0, a basis state; and in minus the
// iteration that made it, an initial state.
type recordID struct {
	iteration int
	id        int64
}

func (r recordID) String() string { return fmt.Sprintf("%d_%d", r.iteration, r.id) }

// records keeps restart files, logs and frames where WESTPA does: in one HDF5 file for
// each iteration, the first two as /restart/ITERATION_ID/data and /log/ITERATION_ID/data.
type records struct {
	template westcfg.Template
	folder   bridge.Folder
	reading  map[int]*hdf5.File // nil for a file that does not exist
	adding   *spool
}

func newRecords(cfg *westcfg.Config) *records {
	if cfg.Data.Iteration.IsZero() {
		return nil
	}
	return &records{template: cfg.Data.Iteration, folder: bridge.FolderOf(cfg), reading: map[int]*hdf5.File{}}
}

// Settle completes the data_refs.iteration files that a kill in the given
// iteration left unfinished, so that WESTPA can read them. A run does so by itself.
func Settle(cfg *westcfg.Config, current int) error {
	r := newRecords(cfg)
	if r == nil {
		return nil
	}
	for _, iteration := range []int{0, current} {
		s, err := r.spool(iteration)
		err = cmp.Or(err, s.settle())
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *records) spool(iteration int) (spool, error) {
	iteration = max(0, iteration)
	path, err := r.template.Expand(westcfg.Fields{"n_iter": iteration})
	return spool{file: within(r.folder.Dir, path), iteration: iteration, folder: r.folder}, err
}

// addRestart gives a segment's task the restart files of its parent. As under
// WESTPA, a new trajectory gets those of its basis state, even if it was generated.
func (p *Propagator) addRestart(t *task) (err error) {
	if p.records == nil || t.Segment == nil || !p.setup.returns(restartData) {
		return nil
	}
	parent := recordID{t.Iteration - 1, t.Segment.Parent}
	if t.Initial != nil {
		if t.Initial.Kind != we.FromBasis && t.Initial.Kind != we.Generated {
			return nil
		}
		parent = recordID{0, t.Initial.Basis.ID}
	}
	t.Restart, err = p.records.restart(parent)
	if err == nil && t.Restart == nil {
		s, _ := p.records.spool(parent.iteration)
		p.warnOnce(restartData, fmt.Sprintf("%v starts without restart files: %s has none for its parent. This is said once",
			t, s.file))
	}
	return err
}

// restart returns nil if there is no such record.
func (r *records) restart(id recordID) ([]byte, error) {
	s, err := r.spool(id.iteration)
	if err != nil {
		return nil, err
	}
	file, opened := r.reading[id.iteration]
	if !opened {
		if r.adding == nil || r.adding.file != s.file {
			if err := s.settle(); err != nil {
				return nil, err
			}
		}
		_, err = os.Stat(s.file)
		if err == nil {
			file, err = hdf5.Open(s.file, hdf5.ReadOnly)
		}
		r.reading[id.iteration], err = file, ignore(err, fs.ErrNotExist)
	}
	var record []byte
	if err == nil && file != nil {
		record, err = readRecord(file, restartData+"/"+id.String())
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the restart files in %s: %w; "+
			"restore it, or truncate the run to before iteration %d", s.file, err, id.iteration+1)
	}
	return record, nil
}

func readRecord(file *hdf5.File, group string) ([]byte, error) {
	if found, err := file.Has(group + "/data"); !found {
		return nil, err
	}
	dataset, err := file.OpenDataset(group + "/data")
	if err != nil {
		return nil, err
	}
	defer dataset.Close()
	kind := dataset.Type()
	if kind == nil || len(dataset.Shape()) > 0 {
		return nil, errors.New(group + " is not a record of files")
	}
	record := make([]byte, kind.Size())
	return record, dataset.Read(kind, hdf5.Block{}, record)
}

// keepRecords returns once what a task returned would survive a crash.
func (p *Propagator) keepRecords(id recordID, res *result) error {
	if p.records == nil {
		return nil
	}
	s, err := p.records.spool(id.iteration)
	if err == nil && res.Trajectory != nil {
		var dir string
		dir, err = keepTrajectory(s.file, id, res.Trajectory)
		p.warnOnce(trajectoryData, fmt.Sprintf("trajectories are kept as the scripts return them, in folders such as %s; "+
			"they are not converted to HDF5, since %s", dir, res.Unconverted))
	}
	// Nothing reads an initial state's records, and adding them would copy a file that grows with the run.
	if err == nil && id.iteration >= 0 {
		err = p.records.add(s, id, res)
	}
	if err != nil {
		return fmt.Errorf("cannot keep the files returned for %s: %w", iterationKey, err)
	}
	return nil
}

func keepTrajectory(file string, id recordID, record []byte) (string, error) {
	name := fmt.Sprintf("%06d", id.id)
	if id.iteration < 0 {
		name = fmt.Sprintf("istate_%d_%d", -id.iteration, id.id)
	}
	dir := filepath.Join(strings.TrimSuffix(file, filepath.Ext(file))+"_trajectories", name)
	if err := emptyFolder(dir); err != nil {
		return dir, err
	}
	return dir, unpack(record, dir)
}

func (r *records) add(s spool, id recordID, res *result) error {
	if r.adding == nil {
		if err := s.begin(); err != nil {
			return err
		}
		r.adding = &s
	}
	return cmp.Or(s.add(logData, id, res.Log), s.add(restartData, id, res.Restart), s.add(framesKind, id, res.Frames))
}

// settle closes the files that were read, and completes the one that was added to.
func (r *records) settle() error {
	if r == nil {
		return nil
	}
	for _, file := range r.reading {
		if file != nil {
			_ = file.Close() // it was only read
		}
	}
	clear(r.reading)
	s := r.adding
	r.adding = nil
	if s == nil {
		return nil
	}
	return s.settle()
}
