package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/flagvalue"
	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/version"
	"github.com/gowest-sim/gowest/internal/chem/model"
)

const help = `runseg runs one segment of a reaction network.

Usage:
   runseg --model MODEL --tau T --pcoord EXPR [options]
   runseg         started by WESTPA or gowest, it reads the ssa section of west.cfg

It prints one row for each point, or writes them to $WEST_PCOORD_RETURN if that is set.

Options:
   --model MODEL     a .net, .bngl or SBML file, or a built-in model
   --tau T           the length of the segment; 0 only measures the starting state
   --pcoord EXPR     an observable, or an expression in them; repeat it for more columns
   --points N        evenly spaced rows, start and end included (default 2; 1 gives the end)
   --from STATE      the state to start from (default: the model's initial state)
   --to STATE        where to save the state at the end
   --seed N          default: $WEST_RAND64, or else drawn and reported
   --target COND     stand still once COND holds, and add a column for it; may be repeated
   --set NAME=VALUE  change a parameter; may be repeated
   --count-pairs     read an SBML law k*S*S as k*S*(S-1)
   --substance HOW   read SBML amounts in their declared units, or as counts
   --help, --version

Example:
   runseg --model schlogl --tau 0.1 --pcoord X --seed 1 --to first.state
   runseg --model schlogl --tau 0.1 --pcoord X --seed 2 --from first.state
`

type options struct {
	model, from, to          string
	substance                string
	tau                      float64
	points                   int
	pcoord, targets, changes []string
	seed                     uint64
	countPairs, version      bool
	given                    flagvalue.Given
}

func runFromFlags(args []string) error {
	o, err := parseFlags(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		fmt.Print(help)
		return nil
	case err != nil:
		return usageErrorf("%v; see runseg --help", err)
	case o.version:
		fmt.Println("runseg", version.Commit())
		return nil
	}
	s, err := o.segment()
	if err != nil {
		return err
	}
	return s.run()
}

func parseFlags(args []string) (*options, error) {
	o := &options{given: flagvalue.Given{}}
	flags := flag.NewFlagSet("runseg", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	repeated := func(name string, list *[]string) {
		flags.Func(name, "", func(value string) error { *list = append(*list, value); return nil })
	}
	flags.StringVar(&o.model, "model", "", "")
	flags.Float64Var(&o.tau, "tau", 0, "")
	repeated("pcoord", &o.pcoord)
	flags.IntVar(&o.points, "points", 2, "")
	flags.StringVar(&o.from, "from", "", "")
	flags.StringVar(&o.to, "to", "", "")
	flags.Uint64Var(&o.seed, "seed", 0, "")
	repeated("target", &o.targets)
	repeated("set", &o.changes)
	flags.BoolVar(&o.countPairs, "count-pairs", false, "")
	flags.StringVar(&o.substance, "substance", "", "")
	flags.BoolVar(&o.version, "version", false, "")
	// Package flag would bury a value's error in words of its own.
	var refusal error
	for name, read := range map[string]flagvalue.Reader{
		"model": flagvalue.Text, "from": flagvalue.Text, "to": flagvalue.Text, "substance": flagvalue.Text,
		"tau": flagvalue.Float, "points": flagvalue.Int, "seed": plainSeed,
	} {
		f := flags.Lookup(name)
		f.Value = single{f.Value, func(text string) (plain string, err error) {
			plain, err = read.Read("--"+name, text)
			refusal = cmp.Or(err, o.given.Add(name, plain))
			return plain, refusal
		}}
	}
	if err := flags.Parse(args); err != nil {
		return nil, cmp.Or(refusal, explainFlag(flags, err))
	} else if flags.NArg() > 0 {
		return nil, fmt.Errorf("%q belongs to no flag (put an expression in quotes)", flags.Arg(0))
	}
	if o.tau == 0 && !o.has("points") {
		o.points = 1
	}
	return o, o.check()
}

// single is a flag that takes one value, which is checked before package flag sees it.
type single struct {
	flag.Value
	check flagvalue.Reader
}

func (s single) Set(text string) error {
	plain, err := s.check(text)
	if err != nil {
		return err
	}
	return s.Value.Set(plain)
}

func plainSeed(text string) (string, error) {
	seed, err := parseSeed(text)
	if err != nil {
		return "", errors.New("give a whole number of 0 or more")
	}
	return strconv.FormatUint(seed, 10), nil
}

func (o *options) has(name string) bool {
	_, given := o.given[name]
	return given
}

func explainFlag(flags *flag.FlagSet, err error) error {
	typed, unknown := strings.CutPrefix(err.Error(), "flag provided but not defined: ")
	if !unknown {
		return err
	}
	var known []string
	flags.VisitAll(func(f *flag.Flag) { known = append(known, "--"+f.Name) })
	return fmt.Errorf("unknown flag -%s; %s", typed, suggest.Remedy("-"+typed, known))
}

func (o *options) check() error {
	switch {
	case o.version:
	case o.model == "" || !o.has("tau") || len(o.pcoord) == 0:
		return errors.New("--model, --tau and --pcoord are all needed")
	case !(o.tau >= 0) || math.IsInf(o.tau, 1):
		return fmt.Errorf("--tau is %v; it must be a finite time of 0 or more", o.tau)
	case o.points < 1:
		return fmt.Errorf("--points is %d; it must be 1 or more", o.points)
	case o.has("substance") && o.substance != "declared" && o.substance != "counts":
		return fmt.Errorf("--substance is %q; give declared or counts", o.substance)
	case o.has("from") && o.from == "", o.has("to") && o.to == "":
		return errors.New("--from or --to has an empty path; is a shell variable not set?")
	}
	return nil
}

func (o *options) segment() (*segment, error) {
	set, err := model.ParseSet(o.changes)
	if err != nil {
		return nil, usageError{err}
	}
	net, err := model.Load(o.model, model.Options{
		Set: set, CountPairs: o.countPairs, Substance: o.substance, Warn: warn,
	})
	if err != nil {
		return nil, err
	}
	s := &segment{model: o.model, net: net, names: o.pcoord, tau: o.tau, points: o.points, state: net.Initial()}
	for _, text := range o.pcoord {
		node, err := net.Bind(text)
		s.pcoord = append(s.pcoord, node)
		if err != nil {
			return nil, fmt.Errorf("--pcoord: %w", err)
		}
	}
	for _, text := range o.targets {
		node, err := net.BindCondition(text)
		s.targets = append(s.targets, node)
		if err != nil {
			return nil, fmt.Errorf("--target: %w", err)
		}
	}
	if o.from != "" {
		s.state, err = s.readState(o.from)
		if err != nil {
			return nil, err
		}
	} else if continues() {
		warn("this segment continues another, but without --from it starts from the model's initial state")
	}
	if o.to != "" {
		s.saveAs, s.inPlace = []string{o.to}, true
	}
	return s, s.seed(o.seed, o.has("seed") || o.tau == 0)
}

func continues() bool {
	return os.Getenv("WEST_CURRENT_SEG_INITPOINT_TYPE") == "SEG_INITPOINT_CONTINUES"
}
