package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Peers are timed without their start-up and compilation; gowest's compilation is counted.

func numbers(text string) (values []float64) {
	for field := range strings.FieldsSeq(text) {
		if value, err := strconv.ParseFloat(field, 64); err == nil {
			values = append(values, value)
		}
	}
	return values
}

func (s *suite) runNetworkOn(w *workload) entrant {
	seed := 0
	run := func(until float64) (outcome, error) {
		cmd := command(w.dir, 1, s.runNetwork, "-o", "out", "-p", "ssa", "-h", strconv.Itoa(seed), "-g", w.Path, w.Path,
			fmt.Sprint(until/float64(w.Steps)), strconv.Itoa(w.Steps))
		cmd.Stdin = strings.NewReader(strings.Repeat("continue\n", len(w.Initial))) // it asks when a new species appears
		return timed(cmd)
	}
	return entrant{s.runNetworkName, func() (float64, error) {
		seed++
		startUp, err := run(1e-12)
		if err != nil {
			return 0, err
		}
		whole, err := run(w.Until)
		if err != nil {
			return 0, err
		}
		table, err := os.ReadFile(filepath.Join(w.dir, "out.cdat"))
		steps := numbers(regexp.MustCompile(`TOTAL STEPS: \S+`).FindString(whole.output))
		if err != nil || len(steps) == 0 {
			return 0, fmt.Errorf("it gave no result:\n%s", whole.output)
		}
		return w.cost(whole.seconds-startUp.seconds, steps[0], columnMeans(numbers(string(table)), 1+len(w.Initial))[1:])
	}}
}

// reporting is a peer that takes a seed last, and prints "result", seconds, reactions and time averages.
func (w *workload) reporting(name, program string, args ...string) entrant {
	seed := 0
	return entrant{name, func() (float64, error) {
		seed++
		run, err := timed(command(w.dir, 1, program, append(slices.Clone(args), strconv.Itoa(seed))...))
		if err != nil {
			return 0, err
		}
		values := numbers(regexp.MustCompile(`(?m)^result .*`).FindString(run.output))
		if len(values) < 2 {
			return 0, fmt.Errorf("it gave no result:\n%s", run.output)
		}
		return w.cost(values[0], values[1], values[2:])
	}}
}

func (s *suite) pythonPeer(w *workload, name string) entrant {
	return w.reporting(name, "python", filepath.Join(s.root, "internal", "dev", "bench", "peers.py"), name, "job.json")
}

const macroManifest = `[package]
name = "peer"
edition = "2021"
[dependencies]
rebop = "=0.10.0"
[profile.release]
lto = true
codegen-units = 1
`

const macroProgram = `#![recursion_limit = "1024"]
#![allow(warnings)]
rebop::define_system! { ; Model { %s }
%s}
fn main() {
    let mut m = Model::new();
    m.seed(std::env::args().nth(1).unwrap().parse().unwrap());
    %s
    let (mut sums, start) = ([0.0; %d], std::time::Instant::now());
    for step in 0..=%[5]d {
        m.advance_until(%[6]e * step as f64 / %[5]d.0);
        for (sum, count) in sums.iter_mut().zip([m.%[7]s]) { *sum += count as f64 / (%[5]d.0 + 1.0); }
    }
    println!("result {} 0 {}", start.elapsed().as_secs_f64(), sums.map(|sum| sum.to_string()).join(" "));
}
`

// rebopMacro compiles a small mass-action network with rebop's macro, where cargo is present.
// The macro does not update function rates as it runs.
func (s *suite) rebopMacro(w *workload) ([]entrant, error) {
	hasLaw := slices.ContainsFunc(w.Reactions, func(r plainReaction) bool { return r.Law != "" })
	if cargo, _ := exec.LookPath("cargo"); cargo == "" || hasLaw || len(w.Reactions) > 200 {
		return nil, nil
	}
	var names []string
	var rules, starts string
	for i, count := range w.Initial {
		names = append(names, fmt.Sprintf("S%d", i))
		starts = starts + fmt.Sprintf("m.S%d = %.0f; ", i, count)
	}
	for j, r := range w.Reactions {
		rules += fmt.Sprintf("r%d: %s => %s @ %e\n", j, stoichiometry(r.In), stoichiometry(r.Out), r.Constant)
	}
	program := fmt.Sprintf(macroProgram, strings.Join(names, ", "), rules, starts,
		len(names), w.Steps, w.Until, strings.Join(names, ", m."))
	if err := os.Mkdir(filepath.Join(w.dir, "src"), 0o755); err != nil {
		return nil, err
	}
	for name, text := range map[string]string{"Cargo.toml": macroManifest, "src/main.rs": program} {
		if err := os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o644); err != nil {
			return nil, err
		}
	}
	built := filepath.Join(os.Getenv("GOWEST_TOOLS"), "cargo")
	build := command(w.dir, 0, "cargo", "build", "--release", "--quiet", "--target-dir", built)
	build.Env = append(os.Environ(), "RUSTFLAGS=-C target-cpu=native")
	_, err := timed(build)
	return []entrant{w.reporting("rebop macro", filepath.Join(built, "release", "peer"))}, err
}

// stoichiometry writes S0, S1, S1 as "1 S0 + 2 S1".
func stoichiometry(species []string) string {
	var terms []string
	sorted := slices.Sorted(slices.Values(species))
	for first := 0; first < len(sorted); {
		next := first + 1
		for next < len(sorted) && sorted[next] == sorted[first] {
			next++
		}
		terms = append(terms, fmt.Sprintf("%d %s", next-first, sorted[first]))
		first = next
	}
	return strings.Join(terms, " + ")
}
