package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func init() {
	register("scripts", benchScripts)
	register("runseg", benchRunseg)
}

// benchScripts runs one script as every segment of a run, and as often under
// xargs. Like any segment, it makes a folder of its own and leaves a pcoord.
func benchScripts(s *suite) error {
	for _, work := range []struct {
		name, body          string
		walkers, iterations int
	}{
		{"a script that does nothing", "", 500, 4},
		{"a script that calls runseg", "runseg --model schlogl --tau 0.05 --pcoord X --seed 1 --to seg.state", 500, 4},
		{"a script that sleeps for 50 ms", "sleep 0.05", 50, 4},
	} {
		script := "#!/bin/sh\n" +
			`: "${WEST_CURRENT_SEG_DATA_REF:=segs/$1}" "${WEST_PCOORD_RETURN:=pcoord}"` + "\n" +
			`mkdir -p "$WEST_CURRENT_SEG_DATA_REF" && cd "$WEST_CURRENT_SEG_DATA_REF" || exit` + "\n" +
			work.body + " > /dev/null\n" +
			`echo 1 1 > "$WEST_PCOORD_RETURN"` + "\n"
		segments := work.walkers * work.iterations
		perSegment := func(prepare func(dir string) (*exec.Cmd, error)) func() (float64, error) {
			return func() (float64, error) {
				dir, err := s.folder()
				err = errors.Join(err, os.WriteFile(filepath.Join(dir, "runseg.sh"), []byte(script), 0o777))
				if err != nil {
					return 0, err
				}
				defer os.RemoveAll(dir)
				cmd, err := prepare(dir)
				if err != nil {
					return 0, err
				}
				done, err := timed(cmd)
				if folders, _ := os.ReadDir(filepath.Join(dir, "segs")); err == nil && len(folders) != segments {
					err = fmt.Errorf("it ran %d of %d segments", len(folders), segments)
				}
				return 1e3 * done.seconds / float64(segments), err
			}
		}
		figures, err := s.race("ms",
			entrant{"gowest", perSegment(func(dir string) (*exec.Cmd, error) {
				return command(dir, 2, s.gowest, "run", "--n-workers", "2"), s.initScripts(dir, work.walkers, work.iterations)
			})},
			entrant{"xargs -P", perSegment(func(dir string) (*exec.Cmd, error) {
				return command(dir, 2, "sh", "-c", fmt.Sprintf("seq %d | xargs -P 2 -n 1 ./runseg.sh", segments)), nil
			})})
		if err != nil {
			return err
		}
		compare("Segment of "+work.name+", two at a time", figures[0], figures[1], 1/1.2)
	}
	return nil
}

func (s *suite) initScripts(dir string, walkers, iterations int) error {
	config := fmt.Sprintf(`west:
  system:
    system_options:
      pcoord_ndim: 1
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins: {type: RectilinearBinMapper, boundaries: [[0, inf]]}
      bin_target_counts: %d
  propagation: {propagator: executable, max_total_iterations: %d}
  data:
    data_refs:
      segment: $WEST_SIM_ROOT/segs/{segment.n_iter}-{segment.seg_id}
      basis_state: $WEST_SIM_ROOT/{basis_state.auxref}
      initial_state: $WEST_SIM_ROOT/istates/{initial_state.state_id}
  executable:
    propagator: {executable: $WEST_SIM_ROOT/runseg.sh}
    get_pcoord: {executable: $WEST_SIM_ROOT/get_pcoord.sh}
`, walkers, iterations)
	err := errors.Join(
		os.WriteFile(filepath.Join(dir, "west.cfg"), []byte(config), 0o666),
		os.WriteFile(filepath.Join(dir, "get_pcoord.sh"), []byte("#!/bin/sh\necho 1 > \"$WEST_PCOORD_RETURN\"\n"), 0o777))
	if err == nil {
		_, err = timed(command(dir, 0, s.gowest, "init", "--bstate", "start,1"))
	}
	return err
}

// benchRunseg times whole calls: each program reads the network and a state
// from the middle of a run, simulates one segment, and saves its end.
func benchRunseg(s *suite) error {
	for _, work := range []struct {
		name, model, pcoord, middle, tau string
		must                             float64
	}{{"futile cycle", "futile", "S1", "50", "1", 2}, {"FcεRI", "fceri", "RecSykPS", "30", "0.6", 8}} {
		dir, err := s.folder()
		if err != nil {
			return err
		}
		net := filepath.Join(s.root, "models", work.model, "model.net")
		ours := func(more ...string) *exec.Cmd {
			return command(dir, 0, s.runseg, append([]string{
				"--model", net, "--pcoord", work.pcoord, "--seed", "1",
			}, more...)...)
		}
		theirs := func(prefix, from, tau string) *exec.Cmd {
			cmd := command(dir, 0, s.runNetwork, "-o", prefix, "-p", "ssa", "-h", "1",
				"--cdat", "0", "--fdat", "0", "-e", "-g", from, from, tau, "1")
			cmd.Stdin = strings.NewReader(strings.Repeat("continue\n", 1000)) // it asks when a new species appears
			return cmd
		}
		_, err = timed(ours("--tau", work.middle, "--to", "middle.state"))
		if _, peerErr := timed(theirs("middle", net, work.middle)); err != nil || peerErr != nil {
			return errors.Join(err, peerErr)
		}
		// run_network saves the species alone, so its users splice them into the network.
		if err := spliceSpecies(net, filepath.Join(dir, "middle_end.net"), filepath.Join(dir, "middle.net")); err != nil {
			return err
		}
		figures, err := s.race("ms",
			entrant{"runseg", s.perCall("end.state", func(out string) *exec.Cmd {
				return ours("--tau", work.tau, "--from", "middle.state", "--to", filepath.Join(out, "end.state"))
			})},
			entrant{s.runNetworkName, s.perCall("end_end.net", func(out string) *exec.Cmd {
				return theirs(filepath.Join(out, "end"), "middle.net", work.tau)
			})})
		if err != nil {
			return err
		}
		compare("One runseg call: "+work.name, figures[0], figures[1], work.must)
	}
	return nil
}

// perCall gives each call a new folder, as a run does, and checks that it leaves its result there.
func (s *suite) perCall(result string, call func(out string) *exec.Cmd) func() (float64, error) {
	const calls = 40
	return func() (float64, error) {
		spent := 0.0
		for range calls {
			out, err := s.folder()
			if err != nil {
				return 0, err
			}
			done, err := timed(call(out))
			err = errors.Join(err, os.Remove(filepath.Join(out, result)))
			if err != nil {
				return 0, err
			}
			spent += done.seconds
		}
		return 1e3 * spent / calls, nil
	}
}

func spliceSpecies(network, species, out string) error {
	split := func(path string) (before, block, after string, err error) {
		text, err := os.ReadFile(path)
		before, rest, _ := strings.Cut(string(text), "begin species")
		block, after, found := strings.Cut(rest, "end species")
		if err == nil && !found {
			err = fmt.Errorf("%s has no species", path)
		}
		return before, block, after, err
	}
	before, _, after, err := split(network)
	_, block, _, speciesErr := split(species)
	return errors.Join(err, speciesErr, os.WriteFile(out, []byte(before+"begin species"+block+"end species"+after), 0o666))
}
