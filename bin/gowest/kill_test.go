package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/rundigest"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

// storeFolder is a run's folder that a test of storage has made.
type storeFolder struct {
	t      *testing.T
	dir    string
	config string // with %d for the iteration limit
}

const storeSystem = `west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
`

// recyclingConfig is in process, with a target and reweighting.
const recyclingConfig = storeSystem +
	`      bins: {type: RectilinearBinMapper, boundaries: [[0, 60, 70, 80, 90, 100, 110, 'inf']]}
      bin_target_counts: 16
  propagation: {propagator: ssa, max_total_iterations: %d}
  ssa: {model: schlogl, tau: 0.01, pcoord: [X], target: X >= 120, seed: 7}
  plugins: [{plugin: westpa.westext.wess.WESSDriver, do_reweighting: true, reweight_period: 7}]
`

// walkConfig runs a random walk by a script, which logs each segment that it starts.
const walkConfig = storeSystem + `      bins: {type: RectilinearBinMapper, boundaries: [['-inf', 0, 1, 2, 'inf']]}
      bin_target_counts: 2
  propagation: {propagator: executable, max_total_iterations: %d}
  data:
    datasets: [{name: steps}]
    data_refs:
      segment: $WEST_SIM_ROOT/segs/{segment.n_iter}/{segment.seg_id}
      basis_state: $WEST_SIM_ROOT/{basis_state.auxref}
      initial_state: $WEST_SIM_ROOT/istates/{initial_state.state_id}
  executable:
    environ: {}
    propagator: {executable: $WEST_SIM_ROOT/walk.sh}
    get_pcoord: {executable: $WEST_SIM_ROOT/origin.sh}
`

const walkScript = `#!/bin/sh
echo "$WEST_CURRENT_ITER $WEST_CURRENT_SEG_ID" >>"$WEST_SIM_ROOT/started"
x=0
if [ -n "$WEST_PARENT_ID" ]; then read -r x <"$WEST_PARENT_DATA_REF/x"; fi
step=$((WEST_RAND16 % 3 - 1))
echo $((x + step)) >x
echo "$step $WEST_RAND16" >"$WEST_STEPS_RETURN"
echo "$x $((x + step))" >"$WEST_PCOORD_RETURN"
`

var walkInit = []string{"init", "--force", "--seed", "7", "--bstate", "origin,1,origin", "--tstate", "far,2.5"}

func newStoreFolder(t *testing.T, config string, iterations int) *storeFolder {
	f := &storeFolder{t, t.TempDir(), config}
	f.write("walk.sh", walkScript)
	f.write("origin.sh", "#!/bin/sh\necho 0 >\"$WEST_PCOORD_RETURN\"\n")
	f.limit(iterations)
	return f
}

func (f *storeFolder) check(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *storeFolder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *storeFolder) write(name, text string) {
	f.check(os.WriteFile(f.path(name), []byte(text), 0o700))
}

func (f *storeFolder) limit(iterations int) { f.write("west.cfg", fmt.Sprintf(f.config, iterations)) }

func (f *storeFolder) run(args ...string) string {
	f.t.Helper()
	return gowest(f.t, f.dir, args...)
}

// digest describes the contents of west.h5, also after a kill.
func (f *storeFolder) digest() string {
	f.t.Helper()
	if _, err := os.Stat(f.path("west.h5")); err != nil {
		return "no file"
	}
	digest, err := rundigest.OfPath(f.path("west.h5"))
	f.check(err)
	return digest
}

// storeProcess is a gowest command under way.
type storeProcess struct {
	*exec.Cmd
	output bytes.Buffer
	ended  chan struct{}
}

// start returns once the command has taken hold of west.h5, or has ended.
func (f *storeFolder) start(args ...string) *storeProcess {
	p := &storeProcess{Cmd: exec.Command("gowest", args...), ended: make(chan struct{})}
	p.Dir, p.Stdout, p.Stderr = f.dir, &p.output, &p.output
	p.Env = append(p.Environ(), "TMPDIR="+f.dir)
	f.check(p.Start())
	go func() {
		_ = p.Wait() // callers look at ProcessState
		close(p.ended)
	}()
	for claim := fmt.Appendf(nil, `"pid":%d,`, p.Process.Pid); !p.endsWithin(time.Millisecond); {
		if lock, _ := os.ReadFile(f.path("west.h5-lock")); bytes.Contains(lock, claim) {
			break
		}
	}
	return p
}

func (p *storeProcess) endsWithin(d time.Duration) bool {
	select {
	case <-p.ended:
		return true
	case <-time.After(d):
		return false
	}
}

func (p *storeProcess) kill() {
	_ = p.Process.Kill() // it may have ended
	<-p.ended
}

// killer kills commands at random moments of the time for which they hold the file.
type killer struct {
	random *rand.Rand
	spans  map[string]time.Duration // by command
	kills  map[string]int
	total  int
}

// try runs a command, and tells whether it got to its end.
func (k *killer) try(f *storeFolder, args ...string) bool {
	f.t.Helper()
	kind := args[0]
	if f.config == walkConfig {
		kind += " with scripts"
	}
	span := max(k.spans[kind], 10*time.Millisecond)
	p := f.start(args...)
	if !p.endsWithin(time.Duration(k.random.Float64() * float64(span))) {
		p.kill()
	}
	// The span settles where about one try in five ends by itself.
	if !p.ProcessState.Exited() {
		k.spans[kind], k.total = span*5/4, k.total+1
		k.kills[kind]++
		return false
	}
	if !p.ProcessState.Success() {
		f.t.Fatalf("gowest %q after %d kills: %s", args, k.total, &p.output)
	}
	k.spans[kind] = span * 2 / 5
	return true
}

// atomically repeats a command until it has had its effect; a kill leaves all of that or nothing.
func (k *killer) atomically(f *storeFolder, after string, args ...string) {
	f.t.Helper()
	for before := f.digest(); ; {
		ended := k.try(f, args...)
		if now := f.digest(); now == after {
			return
		} else if now != before || ended {
			f.t.Fatalf("gowest %q left %s, neither %s nor %s", args, now, before, after)
		}
	}
}

// stage is a command, and what it leaves when nothing disturbs it.
type stage struct {
	limit  int
	args   []string
	digest string
}

func plan(t *testing.T, config string, stages ...stage) []stage {
	f := newStoreFolder(t, config, 1)
	for i := range stages {
		f.limit(stages[i].limit)
		f.run(stages[i].args...)
		stages[i].digest = f.digest()
	}
	return stages
}

// campaign takes a fresh folder through the stages under fire.
func (k *killer) campaign(t *testing.T, config string, stages []stage) *storeFolder {
	f := newStoreFolder(t, config, 1)
	for _, s := range stages {
		f.limit(s.limit)
		if s.args[0] != "run" {
			k.atomically(f, s.digest, s.args...)
			continue
		}
		for ended := false; !ended; {
			recorded := f.recordedSegments()
			f.write("started", "")
			ended = k.try(f, s.args...)
			f.checkNotRepeated(recorded)
		}
		if got := f.digest(); got != s.digest {
			t.Fatalf("after %d kills the file holds %s, and without them %s", k.total, got, s.digest)
		}
	}
	return f
}

// recordedSegments lists the finished segments of the current iteration, as the script logs them.
func (f *storeFolder) recordedSegments() (recorded []string) {
	if f.config != walkConfig {
		return nil
	}
	file, err := westh5.Open(f.path("west.h5"))
	f.check(err)
	var it westh5.Iteration
	for n := 1; n <= file.Current(); n++ {
		f.check(file.Read(n, westh5.Outcomes, &it))
		for segment, status := range it.Status {
			if status == westh5.Complete {
				recorded = append(recorded, fmt.Sprint(n, segment))
			}
		}
	}
	f.check(file.Close())
	return recorded
}

func (f *storeFolder) checkNotRepeated(recorded []string) {
	started, err := os.ReadFile(f.path("started"))
	f.check(err)
	for line := range strings.Lines(string(started)) {
		if slices.Contains(recorded, strings.TrimSpace(line)) {
			f.t.Fatalf("iteration and segment %q were recorded, and ran again", line)
		}
	}
}

func testKills(t *testing.T, kills int) (inProcess, scripted *storeFolder) {
	run := []string{"run"}
	rebin := []string{"bins", "rebin", "--confirm", "--bins-from-system", "--target-counts", "9,9,9,9,9,9,9"}
	recycling := plan(t, recyclingConfig,
		stage{limit: 20, args: run}, stage{limit: 40, args: run},
		stage{limit: 40, args: []string{"truncate", "-n", "31"}}, stage{limit: 50, args: run},
		stage{limit: 50, args: rebin}, stage{limit: 60, args: run})
	if unbroken := plan(t, recyclingConfig, stage{limit: 50, args: run}); unbroken[0].digest != recycling[3].digest {
		t.Fatalf("one run gives %s, and three with a truncation %s", unbroken[0].digest, recycling[3].digest)
	}
	walk := plan(t, walkConfig,
		stage{limit: 4, args: walkInit}, stage{limit: 4, args: run},
		stage{limit: 4, args: []string{"states", "--replace", "--tstate", "low,-0.5"}}, stage{limit: 7, args: run})

	k := &killer{
		random: rand.New(rand.NewPCG(6, uint64(kills))), spans: map[string]time.Duration{}, kills: map[string]int{},
	}
	for k.total < kills {
		inProcess, scripted = k.campaign(t, recyclingConfig, recycling), k.campaign(t, walkConfig, walk)
	}
	t.Logf("%d kills: %v", k.total, k.kills)
	return inProcess, scripted
}

func TestKilledRunsContinueToTheSameData(t *testing.T) { testKills(t, 30) }

func TestLiveAThousandKills(t *testing.T) {
	testenv.Live(t)
	inProcess, scripted := testKills(t, 1000)
	for _, f := range []*storeFolder{inProcess, scripted} {
		f.checkPeerHistogram("west.h5")
		f.checkPeerTrace("west.h5")
	}
}
