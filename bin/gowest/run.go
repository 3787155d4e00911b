package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/view/progress"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

func init() { register(runCommand) }

func runCommand() *cli.Command {
	return &cli.Command{
		Name: "run", Category: runCategory, Usage: "run the weighted ensemble of this folder's west.cfg (w_run)",
		Description: "Continues west.h5 up to max_total_iterations; raise that to go further. An ssa run\n" +
			"without a west.h5 initialises itself. After Ctrl-C or a kill, the same command goes on.\n" +
			"Replicates are written to " + project.ReplicatesDir + "/01/west.h5, " +
			project.ReplicatesDir + "/02/west.h5 and so on." +
			example("gowest run", "gowest run --replicates 20 --seed 1"),
		Flags: slices.Concat([]cli.Flag{
			&cli.IntFlag{Name: "replicates",
				Usage: "make `N` independent runs, or continue them", DefaultText: "one run, in west.h5"},
			&cli.Float64Flag{Name: "error", DefaultText: "stop at max_total_iterations",
				Usage: "lengthen the replicates until the MFPT has the relative standard error `R`"},
			&cli.BoolFlag{Name: "force", Usage: "start again, and overwrite an existing west.h5", DisableDefaultText: true},
			&cli.BoolFlag{Name: "reseed", DisableDefaultText: true,
				Usage: "go on with new random numbers: past a segment that fails by its seed, or in a copied folder"},
			&cli.BoolFlag{Name: "oneseg", Hidden: true}, // w_run accepts it and does nothing
			seedFlag(), takeOverFlag(),
		}, westpaFlags(), workManagerFlags()),
		Action: func(c *cli.Context) error {
			if c.NArg() > 0 {
				return usageErrorf("run takes no arguments, and got %q; "+
					"change to the run's folder, or make one with gowest new MODEL DIR", c.Args().Slice())
			}
			if count := c.Int("replicates"); c.IsSet("replicates") && (count < 1 || count > project.MaxReplicates) {
				return usageErrorf("--replicates is %d; it must be from 1 to %d", count, project.MaxReplicates)
			}
			if wanted := c.Float64("error"); c.IsSet("error") && (!(wanted > 0 && wanted < 1) || c.Int("replicates") < 4) {
				return usageErrorf("--error must lie between 0 and 1, and needs at least --replicates 4, whose spread gives it")
			}
			if c.Bool("reseed") && c.Bool("force") {
				return usageErrorf("--reseed goes on with a run, and --force starts one again; give one of them")
			}
			return withPool(c, func(pool work.Pool) error { return runFolder(c, pool) })
		},
	}
}

func runFolder(c *cli.Context, pool work.Pool) error {
	began, replicates := time.Now(), c.Int("replicates")
	view := &runView{verbose: c.Bool("verbose"), shares: map[int]float64{}}
	if !c.Bool("quiet") {
		view.meter = progress.New("run", float64(max(1, replicates)))
	}
	options := projectOptions(c, pool)
	options.Progress, options.Warn = view.show, func(message string) { view.meter.Println("warning: " + message) }
	cfg, err := loadConfig(c)
	if err != nil {
		return err
	}
	inProcess := cfg.Propagation.Propagator == westcfg.PropagatorSSA
	if c.Bool("verbose") || !inProcess && !c.Bool("quiet") { // the simulator runs thousands of iterations a second
		options.Summary = view.log
	}
	folder, err := project.Load(cfg, options)
	if err != nil {
		return err
	}
	outcomes := make([]project.Outcome, 1)
	switch {
	case c.IsSet("error"):
		outcomes, err = folder.RunReplicatesTo(c.Context, replicates, c.Float64("error"), view.stage)
	case replicates > 0:
		outcomes, err = folder.RunReplicates(c.Context, replicates)
	default:
		outcomes[0], err = folder.Run(c.Context)
	}
	view.meter.Done()
	if err != nil {
		return stoppedRun(c, outcomes, err)
	}
	reportRuns(c, outcomes, time.Since(began))
	return nil
}

// runView shows the progress of one run, or of replicates side by side.
type runView struct {
	meter   *progress.Meter
	verbose bool

	mutex  sync.Mutex
	shares map[int]float64 // of each replicate's work that is done
}

func (v *runView) show(p project.Progress) {
	if p.First > p.Last {
		v.meter.Skip(1)
		return
	}
	note := fmt.Sprintf("iteration %d of %d, %s", p.Iteration, p.Last, counted(p.Walkers, "walker"))
	if p.Replicate > 0 {
		note = fmt.Sprintf("replicate %d, %s", p.Replicate, note)
	}
	if v.verbose && p.Share == 0 {
		v.meter.Println(note)
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	share := (float64(p.Iteration-p.First) + p.Share) / float64(p.Last-p.First+1)
	v.meter.Add(share-v.shares[p.Replicate], note)
	v.shares[p.Replicate] = share
}

// stage prints what is known of the MFPT.
func (v *runView) stage(known project.Precision) {
	line := fmt.Sprintf("MFPT %v (%s), from %v", known.MFPT, known.Unit, known.Range)
	switch {
	case known.Met:
		fmt.Fprintf(stdout, "%s; gowest flux --first-iter %d --last-iter %d has the details\n",
			line, known.Range.First, known.Range.Last)
		return
	case known.Drifting:
		line += "; the flux has not settled, so the runs go on"
	case known.More > 0:
		line += fmt.Sprintf("; about %.2g more segments are needed", known.More)
	default:
		line = fmt.Sprintf("too few walkers arrived in %v, so the runs go on", known.Range)
	}
	v.meter.Println(line)
}

// log prints a line for an iteration.
func (v *runView) log(s project.Summary) {
	line := fmt.Sprintf("iteration %d: %s in %d of %d bins; weights %.3g to %.3g",
		s.Iteration, counted(s.Walkers, "walker"), s.Occupied, s.Bins, s.Lightest, s.Heaviest)
	if s.Targets > 0 {
		line += fmt.Sprintf("; recycled %.4g by %s", s.Recycled, counted(s.Arrivals, "walker"))
	}
	if s.Replicate > 0 {
		line = fmt.Sprintf("replicate %d, %s", s.Replicate, line)
	}
	now := time.Now().Format(time.DateTime)
	v.meter.Println(fmt.Sprintf("%s; %s, at %s", line, progress.Duration(s.Took.Seconds()), now))
}

// stoppedRun adds to an error what has been kept, and how to go on.
func stoppedRun(c *cli.Context, outcomes []project.Outcome, err error) error {
	if errors.Is(err, westh5.ErrDisplaced) {
		return err
	}
	kept := "the replicates keep their complete iterations"
	if !c.IsSet("replicates") {
		kept = fmt.Sprintf("%s holds %s", outcomes[0].File, counted(outcomes[0].Complete, "complete iteration"))
	}
	if errors.Is(err, context.Canceled) {
		how := "the same command"
		for _, flag := range []string{"force", "reseed"} {
			if c.Bool(flag) {
				how += " without --" + flag
			}
		}
		return fmt.Errorf("interrupted; %s. To continue, run %s", kept, how)
	}
	if slices.ContainsFunc(outcomes, func(o project.Outcome) bool { return o.Ran > 0 }) {
		return fmt.Errorf("%w\n%s, and gowest run continues from there", err, kept)
	}
	return err
}

func reportRuns(c *cli.Context, outcomes []project.Outcome, took time.Duration) {
	total := outcomes[0]
	for _, o := range outcomes[1:] {
		total.Ran, total.Segments, total.Arrivals = total.Ran+o.Ran, total.Segments+o.Segments, total.Arrivals+o.Arrivals
		total.Complete, total.OutOfTime = min(total.Complete, o.Complete), total.OutOfTime || o.OutOfTime
	}
	files, holding := "", counted(total.Complete, "iteration")
	if c.IsSet("replicates") {
		total.File = filepath.Join(filepath.Dir(filepath.Dir(total.File)), "*", filepath.Base(total.File))
		holding = counted(len(outcomes), "replicate") + " of " + holding
	}
	if total.File != "west.h5" {
		files = " " + total.File
	}
	switch {
	case total.OutOfTime:
		say(c, "%s: stopped at %s, as the next would pass max_run_wallclock; run again to continue", total.File, holding)
		return
	case total.Ran == 0:
		say(c, "%s holds %s already; raise max_total_iterations to go on", total.File, holding)
	default:
		say(c, "%s: %s; ran %s in %s; seed %d",
			total.File, holding, counted(total.Segments, "segment"), progress.Duration(took.Seconds()), total.Seed)
		reportArrivals(c, total, files)
	}
	if calledAs == "w_run" {
		say(c, "WEST run complete.") // job scripts look for this line
	}
}

func reportArrivals(c *cli.Context, total project.Outcome, files string) {
	switch {
	case total.Targets == 0:
		say(c, "next: gowest pdist%s, or gowest report%[1]s", files)
	case total.Arrivals == 0:
		warn("no walker reached a target in these iterations; " +
			"it may be unreachable, or need more iterations, or bins that lead to it")
	default:
		say(c, "%s reached a target; next: gowest flux%s, or gowest report%[2]s", counted(total.Arrivals, "walker"), files)
	}
}
