package project

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/bridge"
	"github.com/gowest-sim/gowest/westh5"
)

// MaxReplicates limits the number of runs that one command makes.
const MaxReplicates = 100_000

// ReplicatesDir is the folder, beside the data file, that has a numbered folder
// for each replicate. The numbers are those that w_multi_west expects.
const ReplicatesDir = "replicates"

// RunReplicates is Run for count independent runs, numbered from 1. They share
// one seed, and start as the project's west.h5 did, if there is one.
func (p *Project) RunReplicates(ctx context.Context, count int) ([]Outcome, error) {
	return p.runReplicates(ctx, count, time.Now())
}

func (p *Project) runReplicates(ctx context.Context, count int, began time.Time) ([]Outcome, error) {
	if !p.options.Force {
		p.inheritSeed(p.file)
		p.inheritSeed(p.firstReplicate())
	}
	states := sync.OnceValues(p.replicateStates())
	outcomes := make([]Outcome, count)
	losses := make([]error, count)
	err := p.eachReplicate(ctx, count, func(ctx context.Context, replicate *Project) (err error) {
		i := replicate.replicate - 1
		outcomes[i], err = replicate.runReplicate(ctx, began, states)
		if errors.Is(err, westh5.ErrDisplaced) {
			losses[i] = err // each says where its own copy is
		}
		return err
	})
	if err := cmp.Or(errors.Join(losses...), err); err != nil {
		return outcomes, err
	}
	return outcomes, p.checkStillThere(outcomes)
}

// checkStillThere finds a replicate that was deleted after its end, while others ran.
func (p *Project) checkStillThere(outcomes []Outcome) error {
	for i, outcome := range outcomes {
		if _, err := os.Stat(p.replicateFile(i + 1)); outcome.Complete > 0 && errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s was deleted while other replicates ran; the same command makes it again", outcome.File)
		}
	}
	return nil
}

func (p *Project) replicateFile(number int) string {
	return filepath.Join(filepath.Dir(p.file), ReplicatesDir, fmt.Sprintf("%02d", number), filepath.Base(p.file))
}

// inheritSeed gives new runs the seed of a file, if it has one, so that
// replicates which are begun later are those of an uninterrupted command.
func (p *Project) inheritSeed(path string) {
	if file, err := westh5.Open(path); err == nil {
		defer file.Close()
		if streams := file.Header().Streams; streams != nil {
			p.seed = streams.Seed
		}
	}
}

// Simulate makes the same runs as RunReplicates does in an ssa folder without a
// west.h5, but writes nothing. It shows each iteration to observe, which several
// replicates may call at once.
func (p *Project) Simulate(ctx context.Context, count int, observe func(replicate int, done *we.Iteration)) error {
	if err := p.CheckStart(ctx); err != nil {
		return err
	}
	return p.eachReplicate(ctx, count, func(ctx context.Context, p *Project) error {
		r, err := p.assemble(*p.newStreams())
		if err != nil {
			return err
		}
		r.loop.Basis, err = measure(ctx, r.dynamics, States{Basis: defaultBasis})
		if err != nil {
			return err
		}
		errStart := r.loop.Start(ctx, r.loop.Basis, 1)
		errTargets := r.binning.setTargets(p.targetStates(nil, r.loop.Basis[0]))
		if err := errors.Join(errStart, errTargets); err != nil {
			return err
		}
		for range p.cfg.Propagation.MaxIterations {
			done, err := r.step(ctx)
			if err != nil {
				return err
			}
			observe(int(p.replicate), done)
		}
		return nil
	})
}

// eachReplicate calls do with a project for each replicate, several at a time.
func (p *Project) eachReplicate(ctx context.Context, count int, do func(context.Context, *Project) error) error {
	pool := p.options.Pool
	together, whole := pool.Slots(), !pool.Remote() && count >= pool.Slots()
	if pool.Remote() {
		together = 2 * runtime.GOMAXPROCS(0)
	} else if !whole {
		together = 1
	}
	if !p.inProcess() { // the slots are shared, since each may stand for a GPU
		together, whole = max(2, pool.Slots()), false
	}
	if len(p.cfg.Python.Uses) > 0 {
		together = min(together, bridge.FoldersPerSlot)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(together)
	for number := 1; number <= count; number++ {
		replicate := *p
		replicate.replicate = uint64(number)
		replicate.file = p.replicateFile(number)
		if whole && number <= count-count%together { // a run for each core keeps them busier than shared iterations do
			replicate.options.Pool = work.Local(1)
		}
		group.Go(func() (err error) {
			defer func() {
				if fault := recover(); fault != nil {
					err = fmt.Errorf("internal error in replicate %d: %v; please report it with the command and its input",
						number, fault)
				}
			}()
			err = do(ctx, &replicate)
			if err != nil && !errors.Is(err, context.Canceled) {
				err = fmt.Errorf("replicate %d: %w", number, err)
			}
			return err
		})
	}
	return group.Wait()
}

func (p *Project) runReplicate(ctx context.Context, began time.Time, states func() (States, error)) (Outcome, error) {
	if limit := p.cfg.Propagation.MaxWallclock; ctx.Err() != nil || limit > 0 && time.Since(began) >= limit {
		return Outcome{File: p.shortFile(), OutOfTime: ctx.Err() == nil}, ctx.Err()
	}
	if _, err := os.Stat(p.file); err != nil { // nothing is made for a replicate that cannot start
		if _, err := states(); err != nil {
			return Outcome{}, err
		}
	}
	if err := os.MkdirAll(filepath.Dir(p.file), 0o777); err != nil {
		return Outcome{}, err
	}
	if err := p.separate(ctx); err != nil {
		return Outcome{}, err
	}
	defer bridge.FolderOf(p.cfg).Close()
	return p.runFrom(ctx, began, states)
}

// separate gives a replicate the files and the interpreters that it must not share.
func (p *Project) separate(ctx context.Context) error {
	if !p.inProcess() {
		return p.moveIntoCopy(ctx)
	}
	own := *p.cfg
	own.Data.File, p.cfg = p.file, &own
	return nil
}
