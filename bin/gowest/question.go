package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/ask"
	"github.com/gowest-sim/gowest/internal/base/interrupt"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	chem "github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/host"
	"github.com/gowest-sim/gowest/internal/run/keep"
	"github.com/gowest-sim/gowest/internal/view/progress"
)

// reply is a query, and its answer by any method.
type reply struct {
	query
	model  *ask.Model
	answer ask.Answer
	took   time.Duration
}

// answerQuestion is the action of prob and mfpt, for a question whose kind and time are set.
func answerQuestion(c *cli.Context, question ask.Question) error {
	q, err := readQuery(c, question)
	if err != nil {
		return err
	}
	return withPool(c, func(pool work.Pool) error { return q.run(c.Context, pool) })
}

func (q query) run(ctx context.Context, pool work.Pool) error {
	model, err := q.load()
	if err != nil {
		return err
	}
	if len(q.question.Hints) > 0 && !samples(q.options.Method) {
		warn("--pcoord only helps --method we")
	}
	where := host.Host{Pool: pool}
	var folder *keep.Folder
	if q.out != "" {
		folder, err = keep.New(q.out, q.modelName, q.loading)
		if err != nil {
			return err
		}
		where.Keeper = folder
		defer folder.Tidy()
	}
	if q.out == "" && q.options.Checkpoint != "" {
		if err := textfile.CheckOutput(q.options.Checkpoint, chem.Paths(q.modelName)...); err != nil {
			return err
		}
	}
	r, err := q.put(host.With(ctx, where), model)
	if err != nil && r.answer.Shortfall == nil { // an interruption still has an answer to print
		return advisedError(err)
	}
	if folder != nil && folder.Kept() == 0 && !folder.Untouched() {
		warn("no production run was completed, so " + q.out + " holds none")
	}
	// The answer is printed first, so that a failure to write the report does not lose it.
	outcome := r.print()
	if folder != nil {
		err = errors.Join(err, r.finishFolder(folder))
	}
	return cmp.Or(err, outcome)
}

func (q query) load() (*ask.Model, error) {
	meter := progress.New(readingModel, 0)
	defer meter.Done()
	return ask.Load(q.modelName, ask.LoadOptions{
		Set: q.loading.Set, CountPairs: q.loading.CountPairs, Substance: q.loading.Substance, Warn: warnBeside(meter),
	})
}

// put asks the model, within the budget of wall time, and shows the progress.
func (q query) put(ctx context.Context, model *ask.Model) (reply, error) {
	if limit := q.wallTime(); limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	meter := newStageMeter("preparing")
	defer meter.done()
	options := q.options
	options.Progress = meter.show
	options.Forecast = meter.foretell
	if q.verbose {
		options.Log = meter.log
	}
	began := time.Now()
	answer, err := model.Ask(ctx, q.question, options)
	return reply{query: q, model: model, answer: answer, took: time.Since(began)}, err
}

// print writes the reply, and returns the error that says if it falls short.
func (r reply) print() error {
	a := r.answer
	for _, note := range a.Notes {
		warn(advised(note))
	}
	write := r.printText
	if r.json {
		write = r.printObject
	}
	if err := write(); err != nil {
		return err
	}
	if a.Shortfall == nil {
		return nil
	}
	message := advised(*a.Shortfall)
	if achieved := a.StdErr / a.Estimate; achieved > r.options.Error {
		message += fmt.Sprintf("; the relative error is %.2g, not the %g asked for", achieved, r.options.Error)
	}
	return &statusErr{errors.New(message), statusBudget}
}

func (r reply) finishFolder(folder *keep.Folder) error {
	// The signal that ended the runs must not end their report. Another one does.
	ctx, stop := interrupt.Context()
	defer stop()
	meter := progress.New("report", 0)
	kept, err := folder.Finish(ctx, r.title(), r.facts())
	meter.Done()
	switch {
	case kept > 0 && err == nil:
		fmt.Fprintf(os.Stderr, "kept %s and %s in %s\n", counted(kept, "replicate"), keep.ReportName, r.out)
	case kept > 0:
		fmt.Fprintf(os.Stderr, "kept %s in %s, but no report\n", counted(kept, "replicate"), r.out)
	}
	return err
}

// stageMeter shows a new meter for each stage of a question.
type stageMeter struct {
	stage string
	meter *progress.Meter
}

func newStageMeter(stage string) *stageMeter { return &stageMeter{stage, progress.New(stage, 0)} }

func (s *stageMeter) show(p ask.Progress) {
	if p.Stage != s.stage {
		s.done()
		*s = *newStageMeter(p.Stage)
	}
	s.meter.SetTotal(p.Total)
	s.meter.Set(p.Done, p.Note)
}

func (s *stageMeter) log(line string) { s.meter.Println(line) }

// foretell tells of a wait that is long enough to matter.
func (s *stageMeter) foretell(wait time.Duration) {
	const worthTelling = 5 * time.Second
	if wait >= worthTelling {
		s.log("the pilots are done; production should take about " + roughly(wait))
	}
}

func roughly(wait time.Duration) string {
	switch {
	case wait < 100*time.Second:
		return fmt.Sprintf("%.0f s", wait.Seconds())
	case wait < 100*time.Minute:
		return fmt.Sprintf("%.0f min", wait.Minutes())
	}
	return fmt.Sprintf("%.1f h", wait.Hours())
}

func (s *stageMeter) done() { s.meter.Done() }
