package main

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/view/progress"
	"github.com/gowest-sim/gowest/westh5"
)

func init() { register(statusCommand) }

// The pace and the flux of a run are those of its latest iterations, at most this many.
const (
	paceWindow = 20
	fluxWindow = 200
)

// runStatus is where one run stands.
type runStatus struct {
	File        string       `json:"file"`
	State       string       `json:"state"` // running, crashed, finished or stopped
	Writer      string       `json:"writer,omitempty"`
	Iterations  int          `json:"iterations"`
	Limit       int          `json:"max_iterations,omitempty"`
	Segments    int          `json:"segments"`
	Walkers     int          `json:"walkers"`
	WalkersDone int          `json:"walkers_done"`
	Failed      int          `json:"walkers_failed"`
	ModelTime   float64      `json:"model_time,omitempty"`
	WallTime    float64      `json:"wall_seconds"`
	TimeLeft    *float64     `json:"seconds_left,omitempty"`
	Seed        *uint64      `json:"seed,omitempty"`
	Targets     []targetFlux `json:"targets,omitempty"`
	Unit        string       `json:"unit,omitempty"`

	current int // the iteration that the walkers are in, which may be complete
}

// targetFlux is the recent flux into a target; Flux is null without arrivals.
type targetFlux struct {
	Label     string   `json:"label"`
	Flux      *float64 `json:"flux"`
	Arrivals  int      `json:"arrivals"`
	FirstIter int      `json:"first_iter"`
	LastIter  int      `json:"last_iter"`
}

func statusCommand() *cli.Command {
	return &cli.Command{
		Name: "status", Category: runCategory, Usage: "say where a run stands, also while it runs", ArgsUsage: "[FILE...]",
		Description: "Gives the complete iterations and their segments, the time left at the recent pace, and the\n" +
			"recent flux into each target. For replicates, --json gives the iterations that all have\n" +
			"completed, the sum of their segments, and each one under \"runs\"." +
			example("gowest status", "gowest status --json"),
		Flags:  dataFileFlags(jsonFlag()),
		Action: showStatus,
	}
}

func showStatus(c *cli.Context) error {
	runs, err := statusOfAll(c, runFiles(c, append(c.StringSlice("west-data"), c.Args().Slice()...)))
	if err != nil {
		return err
	}
	switch {
	case !c.Bool("json"):
		return printStatus(runs)
	case len(runs) == 1:
		return printJSON(runs[0])
	}
	iterations, segments := runs[0].Iterations, 0
	for _, run := range runs {
		iterations, segments = min(iterations, run.Iterations), segments+run.Segments
	}
	return printJSON(map[string]any{"iterations": iterations, "segments": segments, "runs": runs})
}

func statusOfAll(c *cli.Context, paths []string) ([]runStatus, error) {
	meter := progress.New("status", float64(len(paths)))
	defer meter.Done()
	var runs []runStatus
	for _, path := range paths {
		status, err := statusOf(c, path)
		if err != nil {
			return nil, err
		}
		runs = append(runs, status)
		meter.Add(1, "")
	}
	return runs, nil
}

func statusOf(c *cli.Context, path string) (s runStatus, err error) {
	file, err := westh5.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, fmt.Errorf("%w; go to the folder of a run, or start one with gowest run", err)
	} else if err != nil {
		return s, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	s = runStatus{File: path, Iterations: file.Finished(), ModelTime: file.Header().Tau * float64(file.Finished())}
	if streams := file.Header().Streams; streams != nil {
		s.Seed = &streams.Seed
	}
	if cfg := configOf(c, path); cfg != nil {
		s.Limit = cfg.Propagation.MaxIterations
	}
	s.noteActivity(file)
	if err := s.count(file); err != nil {
		return s, err
	}
	targets, err := file.TargetStates(s.Iterations)
	if err != nil || len(targets) == 0 && file.RecordsTargets() || s.Iterations == 0 {
		return s, err
	}
	return s, s.measureFlux(c)
}

func (s *runStatus) noteActivity(file *westh5.File) {
	var crashed bool
	s.Writer, crashed = file.Activity()
	switch {
	case s.Writer != "":
		s.State = "running"
	case crashed:
		s.State = "crashed"
	case s.Limit > 0 && s.Iterations >= s.Limit:
		s.State = "finished"
	default:
		s.State = "stopped"
	}
}

func (s *runStatus) count(file *westh5.File) error {
	var current westh5.Iteration
	if err := file.Read(file.Current(), westh5.Outcomes, &current); err != nil {
		return err
	}
	s.current, s.Walkers = file.Current(), len(current.Status)
	for _, status := range current.Status {
		switch status {
		case westh5.Complete:
			s.WalkersDone++
		case westh5.Failed:
			s.Failed++
		}
	}
	summaries, err := file.Summaries(1, s.Iterations)
	var recentTime, recentSegments float64
	for i, summary := range summaries {
		s.Segments, s.WallTime = s.Segments+summary.Segments, s.WallTime+summary.WallTime
		if i >= len(summaries)-paceWindow {
			recentTime, recentSegments = recentTime+summary.WallTime, recentSegments+float64(summary.Segments)
		}
	}
	toRun := (s.Limit-s.current+1)*s.Walkers - s.WalkersDone
	if toRun > 0 && recentTime > 0 && recentSegments > 0 {
		s.TimeLeft = new(float64(toRun) * recentTime / recentSegments)
	}
	return err
}

func (s *runStatus) measureFlux(c *cli.Context) (err error) {
	runs, err := analysis.Open(s.File)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, runs.Close()) }()
	fluxes, err := runs.Flux(c.Context,
		analysis.Range{First: max(s.Iterations/2, s.Iterations-fluxWindow) + 1, Last: s.Iterations})
	if err != nil {
		return err
	}
	s.Unit = runs.Unit()
	for _, flux := range fluxes.Targets {
		target := targetFlux{
			Label: flux.Label, Arrivals: flux.Arrivals, FirstIter: flux.Range.First, LastIter: flux.Range.Last,
		}
		if flux.Arrivals > 0 {
			target.Flux = &flux.Mean.Value
		}
		s.Targets = append(s.Targets, target)
	}
	return nil
}

func printStatus(runs []runStatus) error {
	table := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	for _, s := range runs {
		fmt.Fprintf(table, "%s: %s\n", s.File, s.describeState())
		for _, line := range s.lines() {
			fmt.Fprintln(table, "  "+line)
		}
	}
	return table.Flush()
}

func (s *runStatus) describeState() string {
	switch s.State {
	case "running":
		return "running, as " + s.Writer
	case "crashed":
		return "its run was killed; gowest run continues it, and gowest recover readies it for other programs"
	case "stopped":
		return "not running"
	}
	return s.State
}

func (s *runStatus) lines() []string {
	iterations := fmt.Sprintf("iterations\t%d complete", s.Iterations)
	if s.Limit > 0 {
		iterations += fmt.Sprintf(", of %d", s.Limit)
	}
	if s.ModelTime > 0 {
		iterations += fmt.Sprintf("; model time %.10g", s.ModelTime)
	}
	walkers := fmt.Sprintf("walkers\t%d in iteration %d", s.Walkers, s.current)
	if s.WalkersDone+s.Failed > 0 {
		walkers += fmt.Sprintf("; %d done, %d failed", s.WalkersDone, s.Failed)
	}
	lines := []string{iterations, fmt.Sprintf("segments\t%d, in %s", s.Segments, progress.Duration(s.WallTime)), walkers}
	if s.TimeLeft != nil {
		lines = append(lines, "time left\tabout "+progress.Duration(*s.TimeLeft))
	}
	if s.Seed != nil {
		lines = append(lines, fmt.Sprintf("seed\t%d", *s.Seed))
	}
	for _, target := range s.Targets {
		flux := "no arrivals"
		if target.Flux != nil {
			flux = fmt.Sprintf("%.3g per %s", *target.Flux, strings.Replace(s.Unit, "model", "unit of model", 1))
		}
		label := strings.Join(strings.Fields(target.Label), " ")
		lines = append(lines, fmt.Sprintf("flux into %s\t%s, over iterations %d to %d",
			label, flux, target.FirstIter, target.LastIter))
	}
	return lines
}
