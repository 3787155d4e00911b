package project

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/run/record"
	"github.com/gowest-sim/gowest/internal/sim/inprocess"
	"github.com/gowest-sim/gowest/internal/sim/ssapool"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/executable"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// propagator is what a project needs of its dynamics.
type propagator interface {
	we.Propagator
	we.Measurer
}

func (p *Project) newPropagator(streams we.Streams) (propagator, error) {
	if !p.inProcess() {
		return executable.New(p.cfg, p.options.Pool, streams, p.options.Warn)
	}
	m := p.model
	setup := inprocess.Setup{
		Network: m.Net, Tau: p.cfg.SSA.Tau, Pcoord: m.Pcoord, Names: p.cfg.SSA.Pcoord, Targets: m.Targets,
		Round: p.round, StateOf: p.countsOf,
	}
	engine, err := ssapool.New(p.options.Pool, m.Net, setup.Options())
	if err != nil {
		return nil, err
	}
	return setup.On(engine.Advance), nil
}

// countsOf reads a state's counts, unless it has them from an earlier run.
func (p *Project) countsOf(state *we.BasisState) ([]float64, error) {
	if state.State != nil {
		return state.State, nil
	}
	return p.model.stateOf(state)
}

// round gives coordinates the type in which they are stored, if it can hold them.
func (p *Project) round(values []float64) error {
	dtype := p.cfg.System.Dtype
	dtype.Round(values)
	if stored := storedType(dtype); stored[0] != 'f' {
		if at := slices.IndexFunc(values, func(value float64) bool { return !record.Fits(stored, value) }); at >= 0 {
			cause := fmt.Sprintf("%s cannot hold the coordinate %g", dtype, values[at])
			return p.cfg.At("system.system_options.pcoord_dtype", cause, "start again with a wider type, such as float32")
		}
	}
	return nil
}

func (r *run) newRecorder(w *westh5.Writer) *record.Recorder {
	recorder := &record.Recorder{Writer: w, Binning: r.binning.stored, Costly: !r.inProcess(), Aux: r.storedAux}
	if r.steering != nil {
		recorder.Binning = r.steering.stored
	}
	return recorder
}

// storedAux applies data.datasets to an array that a segment returned.
func (p *Project) storedAux(array we.Array) (aux westh5.Aux, store bool, err error) {
	aux = westh5.Aux{Path: "auxdata/" + array.Name, Shape: array.Shape, Data: array.Data,
		Type: westh5.DType(strings.Replace(strings.TrimLeft(array.Dtype, "<|="), "b", "u", 1))}
	if array.Name == executable.ExitStatus {
		aux.Path = exitStatusPath
	}
	at := slices.IndexFunc(p.cfg.Data.Datasets, func(d westcfg.Dataset) bool { return d.Name == array.Name })
	if at < 0 {
		return aux, true, nil
	}
	dataset := p.cfg.Data.Datasets[at]
	aux.Path = dataset.H5Path
	if dataset.Store && dataset.Dtype != "" {
		err = record.Convert(&aux, storedType(dataset.Dtype))
		if err != nil {
			err = p.cfg.At(fmt.Sprintf("data.datasets[%d].dtype", at), err.Error(), "give the dataset a wider type")
		}
	}
	return aux, dataset.Store, err
}

// linkTrajectories points iteration n at its own file, where west.cfg asks for such files.
func (p *Project) linkTrajectories(recorder *record.Recorder, n int) {
	if p.inProcess() || p.cfg.Data.Iteration.IsZero() {
		return
	}
	recorder.Also(func(w *westh5.Writer) error {
		path, err := p.cfg.Data.Iteration.Expand(westcfg.Fields{"n_iter": n})
		if err != nil {
			return err
		}
		if !filepath.IsAbs(path) {
			path = filepath.Join(p.cfg.Dir, path)
		}
		path, err = filepath.Rel(filepath.Dir(p.file), path)
		if err != nil {
			return err
		}
		return w.LinkTrajectories(n, path)
	})
}
