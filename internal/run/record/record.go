// Package record carries iterations between the WE loop and west.h5.
//
// A Recorder writes iteration n on a goroutine of its own while n+1 runs. Every
// commit leaves the file as WESTPA would: complete iterations, then one that is
// prepared or partly run.
package record

import (
	"fmt"
	"sync"
	"time"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/westh5"
)

// Binning is a mapper and its target counts. One that gowest cannot
// apply is given as its Pickle, and the Weights that it left in its bins.
type Binning struct {
	Mapper  bins.Mapper
	Counts  []int
	Pickle  []byte
	Weights []float64
}

// Recorder is a we.Recorder. While it is in use, the Writer may be touched
// only after Wait, or through Also.
type Recorder struct {
	Writer *westh5.Writer
	// Binning returns the bins that the loop used last. They must not change afterwards.
	Binning func() Binning
	// Costly commits every segment and iteration as it ends. Otherwise
	// iterations share a commit about once a second.
	Costly bool
	// Aux says how an auxiliary array is stored, if at all. It may be nil if there are none.
	Aux func(we.Array) (aux westh5.Aux, store bool, err error)

	current opening // of the iteration that the loop runs next
	began   time.Time
	also    []func(*westh5.Writer) error
	starts  []float64
	columns columns
	pickles pickles
	hurry   chan struct{} // of the goroutine that writes results

	busy    sync.WaitGroup
	mutex   sync.Mutex // guards the rest
	results []westh5.Result
	writing bool // a goroutine will take the results
	err     error
}

// Also has write called along with the next iteration to be recorded, within its commit.
func (r *Recorder) Also(write func(*westh5.Writer) error) { r.also = append(r.also, write) }

// Record implements we.Recorder.
func (r *Recorder) Record(done, next *we.Iteration) error {
	if err := r.Wait(); err != nil {
		return err
	}
	opened, opening, also := r.current, r.open(done, next), r.also
	elapsed := time.Since(r.began).Seconds()
	synchronous := r.Costly || done == nil
	commit := synchronous || r.Writer.Due()
	if commit {
		r.starts = next.Column(0, r.starts)
	}
	r.current, r.also, r.began = opening, nil, time.Now()
	r.current.stored = commit
	r.behind(func() error {
		if done != nil {
			if err := r.writeComplete(done, opened, elapsed); err != nil {
				return err
			}
		}
		for _, write := range also {
			if err := write(r.Writer); err != nil {
				return err
			}
		}
		if !commit {
			return nil
		}
		if err := r.writePrepared(next, opening); err != nil {
			return err
		}
		if synchronous {
			return r.Writer.Commit()
		}
		return r.Writer.CommitBehind()
	})
	if synchronous {
		return r.Wait()
	}
	return nil
}

// Flush commits all that has been recorded. It takes the loop's current
// iteration, whose run may have been cut short.
func (r *Recorder) Flush(current *we.Iteration) error {
	if err := r.Wait(); err != nil {
		return err
	}
	if !r.current.stored {
		r.starts = current.Column(0, r.starts)
		if err := r.writePrepared(current, r.current); err != nil {
			return err
		}
		r.current.stored = true
	}
	return r.Writer.Commit()
}

// Segment implements we.Recorder. Segments that end during one commit share the next.
func (r *Recorder) Segment(it *we.Iteration, segment int, aux []we.Array) error {
	result, err := r.result(it, segment, aux)
	if err != nil {
		return fmt.Errorf("iteration %d, segment %d: %w", it.Number, segment, err)
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.results = append(r.results, result)
	if !r.writing && r.err == nil {
		hurry := make(chan struct{})
		r.writing, r.hurry = true, hurry
		r.behind(func() error { return r.writeResults(hurry) })
	}
	return r.err
}

// writeResults rests after each commit, so that short segments spend a fiftieth
// of their time on commits at most. Wait ends the rest, and leaves the last
// commit to the Record or Flush that follows it.
func (r *Recorder) writeResults(hurry <-chan struct{}) error {
	const longestRest = 500 * time.Millisecond
	for hurried := false; ; {
		r.mutex.Lock()
		results := r.results
		r.results, r.writing = nil, len(results) > 0
		r.mutex.Unlock()
		if len(results) == 0 {
			return nil
		}
		began := time.Now()
		if err := r.Writer.Record(results...); err != nil {
			return err
		}
		if hurried {
			continue
		}
		if err := r.Writer.Commit(); err != nil {
			return err
		}
		select {
		case <-hurry:
			hurried = true
		case <-time.After(min(50*time.Since(began), longestRest)):
		}
	}
}

// Wait implements we.Recorder. After one failure it always returns that.
func (r *Recorder) Wait() error {
	if r.hurry != nil {
		close(r.hurry)
		r.hurry = nil
	}
	r.busy.Wait()
	return r.err
}

func (r *Recorder) behind(job func() error) {
	r.busy.Go(func() {
		var err error
		defer func() {
			if fault := recover(); fault != nil {
				err = fmt.Errorf("internal error while writing %s: %v; please report it with the command and its input",
					r.Writer.Path(), fault)
			}
			r.mutex.Lock()
			defer r.mutex.Unlock()
			if r.err == nil {
				r.err = err
			}
		}()
		err = job()
	})
}
