package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// workload is one long run of a network. Its exported fields are what peers.py reads.
type workload struct {
	Name, Path      string
	Until           float64
	Steps, Segments int
	Initial         []float64
	Reactions       []plainReaction

	net *network.Network
	dir string
	// firings is the median of our runs' reactions, for peers that do not count theirs.
	firings float64
	// averages has, by species, the time average in each of our runs.
	averages [][]float64
}

// plainReaction has species named S0, S1 and so on. A law is the whole propensity.
type plainReaction struct {
	Constant float64
	Law      string
	In, Out  []string
}

// prepare loads a workload and returns its peers, run_network first.
func (s *suite) prepare(w *workload) (peers []entrant, err error) {
	w.Path, err = filepath.Abs(w.Path)
	if err != nil {
		return nil, err
	}
	w.net, err = model.Load(w.Path, model.Options{})
	if err != nil {
		return nil, err
	}
	w.dir, err = s.folder()
	if err != nil {
		return nil, err
	}
	w.Steps, w.Initial = 50, w.net.Initial()[:len(w.net.Species)]
	for j := range w.net.Reactions {
		w.Reactions = append(w.Reactions, plain(&w.net.Reactions[j]))
	}
	job, _ := json.Marshal(w)
	if err := os.WriteFile(filepath.Join(w.dir, "job.json"), job, 0o644); err != nil {
		return nil, err
	}
	peers = []entrant{s.runNetworkOn(w), s.pythonPeer(w, "bngsim")}
	// Every step of rebop's costs time in proportion to the network.
	if len(w.Reactions) < 5000 {
		peers = append(peers, s.pythonPeer(w, "rebop"))
	}
	macro, err := s.rebopMacro(w)
	if err != nil {
		return nil, err
	}
	return append(peers, macro...), w.sampleOurRuns()
}

func plain(reaction *network.Reaction) plainReaction {
	p, after := plainReaction{Constant: reaction.Constant, In: []string{}, Out: []string{}}, slices.Clone(reaction.Factors)
	for _, change := range reaction.Changes {
		for range int(math.Abs(change.Delta)) {
			if at := slices.Index(after, change.Species); change.Delta < 0 {
				after = slices.Delete(after, at, at+1)
			} else {
				after = append(after, change.Species)
			}
		}
	}
	for _, species := range after {
		p.Out = append(p.Out, fmt.Sprintf("S%d", species))
	}
	for _, species := range reaction.Factors {
		p.In = append(p.In, fmt.Sprintf("S%d", species))
	}
	if reaction.Law != nil {
		p.Law = fmt.Sprintf("%v * %s", reaction.Constant, infix(reaction.Law))
		for i, name := range p.In {
			p.Law += fmt.Sprintf(" * (%s - %d)", name, reaction.Repeats(i))
		}
	}
	return p
}

// infix writes a law of the four arithmetic operators.
func infix(node *expr.Node) string {
	switch node.Op {
	case expr.Const:
		return fmt.Sprint(node.Value)
	case expr.Slot:
		return fmt.Sprintf("S%d", node.Slot)
	}
	return fmt.Sprintf("(%s %v %s)", infix(node.Args[0]), node.Op, infix(node.Args[1]))
}

func (w *workload) sampleOurRuns() error {
	const runs = 31
	var options ssa.Options
	species := len(w.net.Species)
	for i := range species {
		options.Observed = append(options.Observed, expr.At(i))
	}
	engine, err := ssa.Compile(w.net, options)
	if err != nil {
		return err
	}
	var firings []float64
	w.averages = make([][]float64, species)
	for run := range runs {
		batch := &ssa.Batch{
			State: w.net.Initial(), Stream: rng.NewKey(2, 0, rng.Dynamics, 0), First: run, Duration: w.Until,
			Points: w.Steps + 1, Samples: make([]float64, (w.Steps+1)*species),
		}
		fired, err := engine.Advance(context.Background(), batch, 1)
		if err != nil {
			return err
		}
		firings = append(firings, float64(fired))
		for i, average := range columnMeans(batch.Samples, species) {
			w.averages[i] = append(w.averages[i], average)
		}
	}
	slices.Sort(firings)
	w.firings = firings[runs/2]
	return nil
}

func columnMeans(table []float64, columns int) []float64 {
	means := make([]float64, columns)
	for i, value := range table {
		means[i%columns] += value / float64(len(table)/columns)
	}
	return means
}

// cost checks that a peer's run looks like one of ours, and returns its time per reaction.
func (w *workload) cost(seconds, fired float64, averages []float64) (float64, error) {
	if len(averages) != len(w.averages) {
		return 0, fmt.Errorf("it reported %d species of %d", len(averages), len(w.averages))
	}
	// Scarce species are too skewed to judge by one run, and a large network has a few outliers by chance.
	judged, outliers := 0, 0
	for i, average := range averages {
		if mean, deviation := stat.MeanStdDev(w.averages[i], nil); mean >= 0.5 {
			judged++
			if math.Abs(average-mean) > 6*deviation+1e-6*mean {
				outliers++
			}
		}
	}
	if judged == 0 || outliers > judged/50 {
		return 0, fmt.Errorf("it does not simulate the same thing: %d of %d species differ from gowest's", outliers, judged)
	}
	if fired == 0 {
		fired = w.firings
	}
	return 1e9 * seconds / fired, nil
}
