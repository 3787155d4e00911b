package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/pool/work"
)

func TestWorkersShareTasksAndLeaveWithTheManager(t *testing.T) {
	r := newRig(t, patient, func(o *ManagerOptions) { o.Slots = 1 })
	first, second := r.worker(t.Context(), 2, nil), r.worker(t.Context(), 3, nil)
	if r.Slots() != 6 {
		t.Errorf("%d slots", r.Slots())
	}
	// The first six tasks wait for each other, so every slot must get one.
	var together sync.WaitGroup
	var indices [3]atomic.Int32
	together.Add(6)
	r.mustRun(300, nil, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		if n.Number < 6 {
			indices[slot.Index].Add(1)
			together.Done()
		}
		together.Wait()
		return echo(ctx, slot, n)
	})
	if indices[0].Load() != 3 || indices[1].Load() != 2 {
		t.Errorf("slots 0 and 1 were used %d and %d times", indices[0].Load(), indices[1].Load())
	}
	r.close()
	if err := errors.Join(<-first, <-second); err != nil {
		t.Error(err)
	}
	if _, err := os.Stat(r.node.HostInfo); err == nil {
		t.Error("the host-info file is still there")
	}
}

func TestALongTaskIsNotTakenForLost(t *testing.T) {
	r := newRig(t, 3*short)
	r.worker(t.Context(), 2, nil)
	results := r.mustRun(1, nil, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		sleep(ctx, 9*short)
		return echo(ctx, slot, n)
	})
	if results[0].Attempt != 1 {
		t.Errorf("it took %d attempts", results[0].Attempt)
	}
}

func TestAWorkerThatIsCutOffStopsItsTaskAndExits(t *testing.T) {
	r := newRig(t, short)
	line := r.newWire(0)
	cutOff := r.worker(t.Context(), 1, line)
	stopped := make(chan struct{})
	results := r.mustRun(1, nil, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		if slot.Attempt == 1 {
			line.flow.Lock()
			t.Cleanup(line.flow.Unlock)
			r.worker(t.Context(), 1, nil)
			<-ctx.Done()
			close(stopped)
		}
		return echo(ctx, slot, n)
	})
	<-stopped
	if results[0].Attempt < 2 {
		t.Errorf("attempt %d was counted", results[0].Attempt)
	}
	wantError(t, <-cutOff, "lost contact with the manager")
}

func TestABrokenConnectionDoesNotLoseARunningTask(t *testing.T) {
	r := newRig(t, patient)
	line := r.newWire(0)
	r.worker(t.Context(), 1, line)
	results := r.mustRun(1, nil, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		line.snap()
		sleep(ctx, 2*short)
		return echo(ctx, slot, n)
	})
	if results[0].Attempt != 1 {
		t.Errorf("it took %d attempts", results[0].Attempt)
	}
}

// With so long a timeout, only a ticket that is handed back can finish this.
func TestAWorkerThatLeavesHandsItsTaskBack(t *testing.T) {
	r := newRig(t, time.Hour)
	ctx, leave := context.WithCancel(t.Context())
	r.worker(ctx, 1, nil)
	results := r.mustRun(1, nil, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		if slot.Attempt == 1 {
			r.worker(t.Context(), 1, nil)
			leave()
			<-ctx.Done()
		}
		return echo(ctx, slot, n)
	})
	if results[0].Attempt != 2 {
		t.Errorf("attempt %d was counted", results[0].Attempt)
	}
}

func TestOnlyTheLatestClaimCounts(t *testing.T) {
	l, box := ledger{tasks: map[uint64]*task{}}, &inbox{}
	number := l.open(&task{inbox: box, grant: grant{Standing: current}})
	frozen, unclaimed, latest := hold{number, 1}, hold{number, 2}, hold{number, 3}
	for i, step := range []struct{ got, want standing }{
		{l.claim(frozen).Standing, current},
		{l.claim(latest).Standing, current},
		{l.claim(latest).Standing, superseded},
		{l.claim(unclaimed).Standing, superseded},
		{l.finish(outcome{Hold: frozen}), superseded},
		{l.finish(outcome{Hold: latest}), current},
		{l.finish(outcome{Hold: latest}), closed},
		{l.claim(hold{number, 4}).Standing, closed},
	} {
		if step.got != step.want {
			t.Errorf("step %d: got %v, want %v", i, step.got, step.want)
		}
	}
	if arrivals := l.collect(box); len(arrivals) != 1 || arrivals[0].Hold != latest || arrivals[0].grant.Attempt != 2 {
		t.Errorf("got %+v", arrivals)
	}
}

func TestATaskThatKeepsKillingWorkersEndsTheRun(t *testing.T) {
	l, box := ledger{tasks: map[uint64]*task{}}, &inbox{}
	number := l.open(&task{inbox: box, grant: grant{Standing: current}})
	for delivery := range uint64(maxAttempts + 1) {
		l.claim(hold{number, delivery + 1})
	}
	if arrivals := l.collect(box); len(arrivals) != 1 || arrivals[0].Error == "" {
		t.Errorf("got %+v", arrivals)
	}
}

func TestAFailureStopsTheOtherTasksAndThePoolGoesOn(t *testing.T) {
	r := newRig(t, time.Hour)
	r.worker(t.Context(), 2, nil)
	started, stopped := make(chan struct{}), make(chan struct{})
	_, err := r.run(t.Context(), 100, nil, func(ctx context.Context, _ work.Slot, n note) (note, error) {
		switch n.Number {
		case 0:
			close(started)
			defer close(stopped)
		case 1:
			<-started
			panic("boom")
		}
		<-ctx.Done()
		return n, nil
	})
	wantError(t, err, "boom")
	<-stopped
	r.mustRun(10, nil, echo)
}

// Each transfer takes longer than the timeout, and is beyond the limit of a message.
func TestLargeValuesCrossASlowLink(t *testing.T) {
	r := newRig(t, 3*short)
	r.worker(t.Context(), 1, r.newWire(300_000))
	load := make([]byte, r.depot.MaxPayload()+100_000)
	rand.Read(load)
	if results := r.mustRun(1, load, echo); results[0].Attempt != 1 || !bytes.Equal(results[0].Load, load) {
		t.Errorf("got %d bytes from attempt %d", len(results[0].Load), results[0].Attempt)
	}
	held := 0
	for range r.depot.held.Range {
		held++
	}
	if held != 1 {
		t.Errorf("the manager holds %d values, where only the set-up is still needed", held)
	}
}

func TestWorkersExitWhenTheManagerDies(t *testing.T) {
	r := newRig(t, time.Hour)
	ended := r.worker(t.Context(), 1, nil)
	r.server.Shutdown()
	wantError(t, <-ended, "the manager has gone")
}

func TestAnotherVersionOrModelIsRefused(t *testing.T) {
	r := newRig(t, patient)
	r.node.Version = "2"
	wantError(t, <-r.worker(t.Context(), 1, nil), "version 2, but the manager is 1")
	r.node.Version, r.node.Model = "1", "b"
	wantError(t, <-r.worker(t.Context(), 1, nil), "another model")
	if r.roster.count().slots != 0 {
		t.Error("a refused worker has slots")
	}
}

func TestNobodyWaitsForEver(t *testing.T) {
	r := newRig(t, patient, func(o *ManagerOptions) { o.Startup = time.Millisecond })
	_, err := r.run(t.Context(), 1, nil, echo)
	wantError(t, err, "no worker for 1ms")
	r.node.HostInfo, r.node.Startup = r.node.HostInfo+".missing", time.Millisecond
	wantError(t, <-r.worker(t.Context(), 1, nil), "does not exist")
}

func TestLaunched(t *testing.T) {
	for _, c := range []struct {
		env  map[string]string
		want Launch
	}{
		{nil, Launch{Size: 1}},
		{map[string]string{"SLURM_PROCID": "0", "SLURM_NTASKS": "8"}, Launch{Size: 1}},
		{
			map[string]string{
				"SLURM_PROCID": "5", "SLURM_STEP_NUM_TASKS": "8", "SLURM_LOCALID": "1", "PMIX_RANK": "5",
			},
			Launch{Rank: 5, Size: 8, LocalRank: 1},
		},
		{
			map[string]string{
				"SLURM_PROCID": "1", "SLURM_STEP_NUM_TASKS": "2", "OMPI_COMM_WORLD_RANK": "6", "OMPI_COMM_WORLD_SIZE": "8",
			},
			Launch{Rank: 6, Size: 8},
		},
		{map[string]string{"PMI_RANK": "2", "PMI_SIZE": "3"}, Launch{Rank: 2, Size: 3}},
		{
			map[string]string{"PMI_RANK": "5", "PMI_SIZE": "8", "PMI_LOCAL_RANK": "1"},
			Launch{Rank: 5, Size: 8, LocalRank: 1},
		},
		{
			map[string]string{"PMI_RANK": "5", "PMI_SIZE": "8", "PALS_LOCAL_RANKID": "2"},
			Launch{Rank: 5, Size: 8, LocalRank: 2},
		},
		{
			map[string]string{"PMI_RANK": "010", "PMI_SIZE": "019", "PMI_LOCAL_RANK": "010", "SLURM_LOCALID": "0"},
			Launch{Rank: 10, Size: 19, LocalRank: 10},
		},
		{map[string]string{"PMI_RANK": "1", "PMI_SIZE": "2", "PMI_LOCAL_RANK": "0x1"}, Launch{}},
		{map[string]string{"PMI_RANK": "3", "PMI_SIZE": "3"}, Launch{}},
		{map[string]string{"PMIX_RANK": "3"}, Launch{}},
	} {
		got, err := Launched(func(name string) string { return c.env[name] })
		got.Job = ""
		if got != c.want || (err != nil) != (c.want == Launch{}) {
			t.Errorf("%v: got %+v, %v", c.env, got, err)
		}
	}
}

func TestRanksShareAJobsNameAndJobsDoNot(t *testing.T) {
	job := func(variables string) string {
		env := map[string]string{}
		for _, variable := range strings.Fields(variables) {
			name, value, _ := strings.Cut(variable, "=")
			env[name] = value
		}
		return must(Launched(func(name string) string { return env[name] })).Job
	}
	seen := map[string]string{}
	for _, ids := range []string{
		"", "SLURM_JOB_ID=7", "PBS_JOBID=7.head", "PBS_JOBID=8.head", "PBS_JOBID=7[1].head", "PBS_JOBID=7[2].head",
		"PBS_JOBID=7.head PALS_APID=a", "PBS_JOBID=7.head PALS_APID=b",
		"JOB_ID=7", "JOB_ID=8", "JOB_ID=7 SGE_TASK_ID=11", "JOB_ID=71 SGE_TASK_ID=1", "JOB_ID=7 SGE_TASK_ID=1",
		"LSB_JOBID=7", "LSB_JOBID=8", "LSB_JOBID=7 LSB_JOBINDEX=1", "LSB_JOBID=7 LSB_JOBINDEX=2",
	} {
		name := job(ids + " PMI_SIZE=2 PMI_RANK=0")
		if other, taken := seen[name]; taken {
			t.Errorf("%q and %q collide", ids, other)
		}
		seen[name] = ids
		if job(ids+" PMI_SIZE=2 PMI_RANK=1") != name {
			t.Errorf("the ranks of %q do not meet", ids)
		}
	}
	const openMPI = "OMPI_COMM_WORLD_SIZE=2 PMIX_NAMESPACE=9 OMPI_COMM_WORLD_RANK="
	if job(openMPI+"0 PBS_JOBID=7.head") != job(openMPI+"1") {
		t.Error("a rank that was started by ssh does not meet the manager")
	}
}
