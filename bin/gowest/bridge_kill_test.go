package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/rundigest"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// recorded returns the segments that west.h5 holds as complete, each as "ITERATION ID".
func (d dropIn) recorded() map[string]bool {
	file, err := westh5.Open(d.path("west.h5"))
	d.check(err)
	defer file.Close()
	complete := map[string]bool{}
	for n := 1; n <= file.Current(); n++ {
		var it westh5.Iteration
		d.check(file.Read(n, westh5.Outcomes, &it))
		for id, status := range it.Status {
			if status == westh5.Complete {
				complete[fmt.Sprint(n, " ", id)] = true
			}
		}
	}
	return complete
}

// killBridgedRun kills the manager and an interpreter in turn. No segment that the file
// held may run again, and the run must end with the data of one that was left alone.
func killBridgedRun(t *testing.T, kills int) {
	config := []string{
		"walk.Walk", "walk.Logged", "walk.Plain", "walk.Cells", "size: 64", "size: 1", "walkers: 32", "walkers: 4",
		"iterations: 3", fmt.Sprint("iterations: ", 10*kills),
	}
	calm, d := newWalk(t, config...), newWalk(t, config...)
	for _, folder := range []dropIn{calm, d} {
		folder.tool("gowest", "init", append(walkStates, "--seed", "5")...)
	}
	calm.tool("gowest", "run", "--serial")
	random := rand.New(rand.NewPCG(1, 2))
	for kill := range kills {
		before := d.recorded()
		d.write("started", "")
		run := d.command("gowest", "run", "--serial")
		d.check(run.Start())
		enough := 1 + random.IntN(60)
		d.await("segments have run", func() bool { return strings.Count(d.read("started"), "\n") >= enough })
		time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
		victim := run.Process.Pid
		if kill%2 == 1 {
			_, _ = fmt.Sscan(d.read("started"), &victim)
		}
		d.check(syscall.Kill(victim, syscall.SIGKILL))
		if run.Wait() == nil {
			t.Fatal("the run outlived its kill")
		}
		after := d.recorded()
		for segment := range before {
			if !after[segment] {
				t.Fatalf("kill %d lost segment %s", kill, segment)
			}
		}
		for line := range strings.Lines(d.read("started")) {
			if _, segment, _ := strings.Cut(strings.TrimSpace(line), " "); before[segment] {
				t.Fatalf("segment %s was recorded, and ran again", segment)
			}
		}
	}
	d.tool("gowest", "run", "--serial")
	d.checkWalk(10 * kills)
	got, errGot := rundigest.OfPath(d.path("west.h5"))
	want, errWant := rundigest.OfPath(calm.path("west.h5"))
	if errGot != nil || errWant != nil || got != want {
		t.Errorf("the killed run differs from the calm one (%v, %v)", errGot, errWant)
	}
}

func TestKillsOfABridgedRunLoseNothing(t *testing.T) {
	t.Parallel()
	killBridgedRun(t, 2)
}

func TestLiveKillsOfABridgedRun(t *testing.T) {
	testenv.Live(t)
	killBridgedRun(t, 40)
}
