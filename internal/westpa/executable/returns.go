package executable

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// The datasets that are not auxiliary data.
const (
	pcoordData     = "pcoord"
	trajectoryData = "trajectory"
	restartData    = "restart"
	logData        = "log"
)

var ownDatasets = []string{pcoordData, trajectoryData, restartData, logData}

// enabledDatasets lists what a segment returns, the pcoord first.
func (s *setup) enabledDatasets() []westcfg.Return {
	var all []westcfg.Return
	for _, name := range ownDatasets {
		all = append(all, westcfg.Return{Name: name, Enabled: s.Records})
	}
	for _, listed := range s.Datasets {
		if at := slices.IndexFunc(all, func(d westcfg.Return) bool { return d.Name == listed.Name }); at >= 0 {
			all[at] = listed
		} else {
			all = append(all, listed)
		}
	}
	all[0].Enabled, all[1].Dir, all[2].Dir = true, true, true
	return slices.DeleteFunc(all, func(d westcfg.Return) bool { return !d.Enabled })
}

func (s *setup) returns(name string) bool {
	return slices.ContainsFunc(s.enabledDatasets(), func(d westcfg.Return) bool { return d.Name == name })
}

// returnFile is where a program leaves one dataset.
type returnFile struct {
	*westcfg.Return
	variable, path string
	temporary      bool
}

type returnFiles []returnFile

// openReturns makes the return files, and names them in the scope's variables.
func (r *runner) openReturns(c *scope, t *task) (files returnFiles, err error) {
	for i := range r.datasets {
		file := returnFile{Return: &r.datasets[i], variable: "WEST_" + strings.ToUpper(r.datasets[i].Name) + "_RETURN"}
		switch {
		case t.Role != propagator && (t.Role != getPcoord || !slices.Contains(ownDatasets, file.Name)):
			continue
		case t.Role == propagator && !file.Filename.IsZero():
			c.env[file.variable], file.path = c.expand(file.Filename), c.path(file.Filename)
			if c.err == nil && !file.Dir && slices.Contains(file.Filename.Fields(), "segment.seg_id") {
				_ = os.Remove(file.path) // what an earlier attempt left must not pass for this one's
			}
		default:
			file.path, err = makeTemporary(file.Dir)
			if err != nil {
				return files, fmt.Errorf("its return files cannot be made: %w; set TMPDIR to a folder with room", err)
			}
			c.env[file.variable], file.temporary = file.path, true
		}
		files = append(files, file)
	}
	return files, nil
}

func makeTemporary(dir bool) (string, error) {
	const pattern = "gowest-return-"
	if dir {
		return os.MkdirTemp("", pattern)
	}
	file, err := os.CreateTemp("", pattern)
	if err != nil {
		return "", err
	}
	return file.Name(), file.Close()
}

// removals is held for reading by each removal that is under way.
var removals sync.RWMutex

// remove works behind the slot's back, since removing a file that was just written waits for the disk.
func (files returnFiles) remove() {
	removals.RLock()
	go func() {
		defer removals.RUnlock()
		for _, file := range files {
			if file.temporary {
				_ = os.RemoveAll(file.path) // a file left in TMPDIR harms no result
			}
		}
	}()
}

func awaitRemovals() {
	removals.Lock()
	defer removals.Unlock()
}

// collect reads what a program returned into res, all but its trajectory.
func (r *runner) collect(files returnFiles, t *task, res *result) error {
	for _, file := range files {
		var err error
		switch file.Name {
		case pcoordData:
			res.Pcoord, err = r.readPcoord(file, t)
		case restartData:
			res.Restart, err = r.packRecord(file, restartPacking)
		case logData:
			res.Log, err = r.packRecord(file, logPacking)
		case trajectoryData:
		default:
			var array we.Array
			array, err = readAux(file)
			res.Aux = append(res.Aux, array)
		}
		if err != nil {
			return fmt.Errorf("it returned no valid %s: %w", file.Name, err)
		}
	}
	return nil
}

// name stands for the file in messages; a temporary path would be gone when they are read.
func (f returnFile) name() string {
	if f.temporary {
		return "$" + f.variable
	}
	return f.path
}

func (r *runner) readPcoord(file returnFile, t *task) ([]float64, error) {
	points := r.Points
	if t.Role == getPcoord {
		points = 1
	}
	data, err := file.read()
	if err != nil {
		return nil, err
	}
	return parsePcoord(file.name(), data, points, r.Dims, r.Dtype)
}

// packRecord returns nil for what the script removed, which WESTPA also lets pass.
func (r *runner) packRecord(file returnFile, p packing) ([]byte, error) {
	if _, err := os.Stat(file.path); !r.Records || errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	return p.pack(file.path)
}

func readAux(file returnFile) (array we.Array, err error) {
	data, err := file.read()
	if err != nil {
		if _, statErr := os.Stat(file.path + ".npy"); statErr == nil && file.temporary {
			_ = os.Remove(file.path + ".npy")
			err = fmt.Errorf("%w, since numpy.save added .npy to its name; give numpy.save an open file", err)
		}
		return array, err
	}
	if file.Loader == westcfg.LoaderNPY {
		array, err = parseNPY(file.name(), data)
	} else {
		array, err = parseAuxText(file.name(), data)
	}
	array.Name = file.Name
	return array, err
}

// maxReturn limits the size of a pcoord or auxiliary file.
const maxReturn = 1 << 30

func (f returnFile) read() ([]byte, error) {
	info, err := os.Stat(f.path)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", f.name(), plain(err))
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file", f.name())
	case info.Size() == 0:
		return nil, fmt.Errorf("%s is empty", f.name())
	case info.Size() > maxReturn:
		return nil, fmt.Errorf("%s is larger than the limit of 1 GiB", f.name())
	}
	return os.ReadFile(f.path)
}
