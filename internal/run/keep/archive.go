package keep

import (
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// archive is the replicate.Archive of a Folder. It travels with the design, so that workers on other machines record.
type archive struct {
	Dir     string
	Pcoord  []string
	Basins  int
	Binning string // what each file says in place of a bin mapper
}

func init() { gob.Register(archive{}) }

func describeBinning(design *replicate.Design) string {
	if design.Scheme == replicate.Plain {
		return fmt.Sprintf("none: the question followed %.0f plain trajectories, and merged those that had arrived",
			design.Walkers)
	}
	text := fmt.Sprintf("the question's iterations had about %.0f walkers, "+
		"in bins along a learned importance function, which no bin mapper can express", design.Walkers)
	if len(design.Starts) > 1 {
		text += fmt.Sprintf("; they were shared among the runs from %d basins", len(design.Starts))
	}
	return text
}

// Coordinate implements replicate.Archive.
func (a archive) Coordinate() []string { return a.Pcoord }

// Holds implements replicate.Holder. A file has its name only once it is whole.
func (a archive) Holds(number int) bool {
	for basin := range a.Basins {
		if !exists(filepath.Join(replicateDir(a.Dir, basin, number), dataName)) {
			return false
		}
	}
	return true
}

// Open implements replicate.Archive.
func (a archive) Open() (replicate.Recorder, error) {
	cfg, err := westcfg.LoadIn(a.Dir, westcfg.FileName)
	if err != nil {
		return nil, err
	}
	loaded, err := project.Load(cfg, project.Options{Pool: work.Local(1)})
	if err != nil {
		return nil, err
	}
	return func(id replicate.RunID, loop *we.Loop, drive func() error) error {
		return a.record(loaded, id, loop, drive)
	}, nil
}

// record drives a run into its file. The file gets its name only once it is
// whole, so a worker that was given up for lost cannot spoil it.
func (a archive) record(p *project.Project, id replicate.RunID, loop *we.Loop, drive func() error) error {
	dir := replicateDir(a.Dir, id.Basin, id.Number)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	partial := filepath.Join(dir, fmt.Sprintf("attempt%d.h5", id.Attempt))
	for _, left := range []string{partial, partial + "-journal", partial + "-lock"} { // by a question that was killed
		if err := os.RemoveAll(left); err != nil {
			return err
		}
	}
	recording, err := p.NewRecording(partial, loop.Streams, loop.Basis, a.Binning)
	if err != nil {
		return err
	}
	loop.Recorder = recording
	if err := errors.Join(drive(), recording.Close(loop)); err != nil {
		return err
	}
	return os.Rename(partial, filepath.Join(dir, dataName))
}
