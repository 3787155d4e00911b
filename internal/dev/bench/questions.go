package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	known "github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/rare"
)

func init() { register("questions", benchQuestions) }

// releaseCommit is the release that questions are measured against. It is built from the repository's history.
const releaseCommit = "711c768"

// releaseBudget ends a question that takes too long. Its cost is then that of the error reached.
const releaseBudget = "300s"

// trial is a question, and what it cost the two programs.
type trial struct {
	known.Known
	wanted        float64 // relative error
	ours, release reply
}

// reply is an answer, and the CPU time that it took, all tuning included.
type reply struct {
	Estimate, Stderr float64
	seconds          float64
}

// cost is the squared relative error × CPU time. It is infinite without an estimate.
func (r reply) cost() float64 {
	if !(r.Stderr > 0) {
		return math.Inf(1)
	}
	return r.Stderr / r.Estimate * (r.Stderr / r.Estimate) * r.seconds
}

func (t *trial) gain() float64 { return t.release.cost() / t.ours.cost() }

func (t *trial) print(must float64) {
	when := map[rare.Kind]string{rare.At: "at", rare.By: "by"}[t.Kind]
	describe := func(r reply) string { return fmt.Sprintf("%.3g ± %.2g in %.3g s", r.Estimate, r.Stderr, r.seconds) }
	fmt.Printf("| %s, `%s` %s %g | %s | The release | %s | %s× | %s |\n",
		filepath.Base(t.Model), t.Condition, when, t.Time, describe(t.ours), describe(t.release),
		threeDigits(t.gain()), verdict(threeDigits(must)+"×", t.gain() >= must))
}

func benchQuestions(s *suite) error {
	release, err := s.buildRelease()
	if err != nil {
		return err
	}
	at := func(model, condition string, time float64) *trial {
		return &trial{Known: known.Known{Model: model, Kind: rare.At, Condition: condition, Time: time}, wanted: 0.1}
	}
	large := []*trial{
		at("fceri", "RecSykPS >= 37", 60), at("fceri", "RecDim >= 135", 60), at("fceri", "RecPbeta >= 36", 60),
		at(filepath.Join(s.data, "net", "egfr_net.net"), "Sos_act >= 240", 10),
	}
	relay := at("slow_relay.net", "Last <= 2", 30)
	var small []*trial
	for _, k := range known.BySplitting {
		if k.Kind.Finite() {
			small = append(small, &trial{Known: k, wanted: 0.03})
		}
	}
	if err := s.askAll(release, slices.Concat(large, []*trial{relay}, small)); err != nil {
		return err
	}
	for i, t := range large {
		t.print([]float64{10, 5, 5, 5}[i])
	}
	compare("The relay's `Last <= 2` at 30", figure{unit: "s", median: relay.ours.seconds},
		figure{name: "The release", unit: "s", median: relay.release.seconds}, 10)
	logarithm, worst := 0.0, small[0]
	for _, t := range small {
		fmt.Fprintf(os.Stderr, "%s: %.3g s against %.3g s, a gain of %.3g\n",
			t.Name, t.ours.seconds, t.release.seconds, t.gain())
		logarithm += math.Log(t.gain()) / float64(len(small))
		if t.gain() < worst.gain() {
			worst = t
		}
	}
	mean := math.Exp(logarithm)
	fmt.Printf("| The suite's %d questions at or by a time, geometric mean | | The release | | %s× | %s |\n",
		len(small), threeDigits(mean), verdict("4×", mean >= 4))
	worst.print(0.7)
	return nil
}

// buildRelease returns the path of the release's program.
func (s *suite) buildRelease() (string, error) {
	dir, err := s.folder()
	if err != nil {
		return "", err
	}
	const script = `git -C "$1" archive "$2" | tar -x && go build -o release ./bin/gowest`
	_, err = timed(command(dir, 0, "sh", "-c", script, "sh", s.root, releaseCommit))
	return filepath.Join(dir, "release"), err
}

// askAll puts each question to both programs, with one worker each, on all the cores.
func (s *suite) askAll(release string, trials []*trial) error {
	var group errgroup.Group
	group.SetLimit(runtime.NumCPU())
	for _, t := range trials {
		group.Go(func() error { return s.ask(release, t, &t.release) })
		group.Go(func() error { return s.ask(s.gowest, t, &t.ours) })
	}
	return group.Wait()
}

func (s *suite) ask(program string, t *trial, into *reply) error {
	model, when := t.Model, map[rare.Kind]string{rare.At: "--at", rare.By: "--by"}[t.Kind]
	if !filepath.IsAbs(model) {
		model = t.Path(s.root)
	}
	cmd := command("", 0, program, "prob", model, t.Condition, when, fmt.Sprint(t.Time), "--method", "we",
		"--error", fmt.Sprint(t.wanted), "--budget", releaseBudget, "--seed", "1", "--n-workers", "1", "--json")
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	output, err := cmd.Output()
	const fellShort = 3
	if err != nil && cmd.ProcessState.ExitCode() != fellShort {
		return fmt.Errorf("%v: %w", cmd.Args, err)
	}
	into.seconds = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	return json.Unmarshal(output, into)
}
