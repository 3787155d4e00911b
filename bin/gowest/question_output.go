package main

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/version"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/rare/auto"
	"github.com/gowest-sim/gowest/internal/rare/brute"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/sim/cme"
	"github.com/gowest-sim/gowest/internal/view/report"
)

// reply is a question, and its answer by any method.
type reply struct {
	auto.Question
	condition *expr.Node
	method    string
	seed      uint64
	wanted    float64 // relative error
	began     time.Time

	estimate  analysis.Estimate // NaN for what is not known
	shortfall string            // why the error was not met
	simulated float64
	details   []report.Fact  // for people
	fields    map[string]any // for --json
}

func (r *reply) detail(name, format string, args ...any) {
	r.details = append(r.details, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
}

// withUnit writes a model time.
func (r *reply) withUnit(text string) string {
	return strings.TrimSpace(text + " " + r.Network.TimeUnit)
}

func (r *reply) cost(reactions int64) string {
	return fmt.Sprintf("%s of simulated time, %.3g reactions, %.1f s", r.withUnit(fmt.Sprintf("%.3g", r.simulated)),
		float64(reactions), time.Since(r.began).Seconds())
}

func (r *reply) fromEnsemble(a auto.Answer) {
	r.estimate, r.shortfall, r.simulated = a.Estimate, a.Shortfall, a.Cost.Simulated
	design := a.Design
	r.fields = map[string]any{
		"pilot_time": a.Pilots.Simulated, "segments": a.Cost.Segments, "reactions": a.Cost.Reactions,
		"brute_force_time": orNull(a.BruteForce), "replicates": design.Replicates,
	}
	if r.simulated == 0 {
		return
	}
	r.detail("cost", "%s; %.0f%% in pilot runs", r.cost(a.Cost.Reactions), 100*a.Pilots.Simulated/r.simulated)
	if design.Replicates == 0 {
		return
	}
	if a.BruteForce >= 0 && a.BruteForce < math.Inf(1) {
		r.detail("brute force", "would need %s for this error, %.2g times as much", r.withUnit(fmt.Sprintf("%.2g", a.BruteForce)), a.BruteForce/r.simulated)
	}
	maps.Copy(r.fields, map[string]any{
		"tau": design.Tau, "walkers": design.Walkers, "iterations": design.Iterations,
		"relaxation": design.Relaxation, "basins": design.Basins,
	})
	runs := fmt.Sprintf("%s of about %s", counted(design.Replicates, "replicate"), counted(design.Walkers, "walker"))
	if design.Iterations == 0 {
		runs += ", each followed until it arrived"
	} else {
		runs += fmt.Sprintf(", %s of tau = %.4g", counted(design.Iterations, "iteration"), design.Tau)
	}
	if design.Relaxation > 0 {
		runs += fmt.Sprintf(" (%d to relax)", design.Relaxation)
	}
	if design.Basins > 1 {
		runs += fmt.Sprintf(", in %d basins", design.Basins)
	}
	r.detail("runs", "%s", runs)
}

func (r *reply) fromMasterEquation(a cme.Answer) {
	r.estimate = analysis.Estimate{Value: a.Value, Low: a.Value, High: a.Value + a.Truncation}
	if !r.Kind.Finite() { // the truncation error may then have either sign
		r.estimate.Low = max(0, a.Value-a.Truncation)
	}
	if r.Kind != guide.Passage {
		r.estimate.High = max(a.Value, min(r.estimate.High, 1))
	}
	if !a.Resolved() {
		r.estimate = analysis.Estimate{Value: math.NaN(), StdErr: math.NaN(), High: r.estimate.High}
		r.shortfall = fmt.Sprintf("the probability is below %.2g, which is too small to compute", r.estimate.High)
	}
	r.fields = map[string]any{"truncation_error": a.Truncation, "states": a.States}
	r.detail("truncation error", "%.2g", a.Truncation)
	r.detail("cost", "the master equation on %s, %.1f s", counted(a.States, "state"), time.Since(r.began).Seconds())
}

func (r *reply) fromBruteForce(b brute.Result) {
	r.estimate = analysis.Estimate{Value: b.Estimate, StdErr: b.StdErr, Low: b.Low, High: b.High, Note: b.Note}
	r.simulated = b.SimulatedTime
	if !b.Met {
		r.shortfall = "the budget ran out"
	}
	if !b.Met && b.Events == 0 {
		r.shortfall = "the budget ran out, and the condition was never reached; for a rare event, use --method we"
	}
	r.fields = map[string]any{"events": b.Events, "runs": b.Runs, "reactions": b.Reactions}
	r.detail("cost", "%s", r.cost(b.Reactions))
	r.detail("runs", "%s, of which %d met the condition", counted(b.Runs, "plain run"), b.Events)
}

// title names the quantity.
func (r *reply) title() string {
	condition := strings.Join(strings.Fields(r.Condition), " ")
	switch r.Kind {
	case guide.At:
		return fmt.Sprintf("P(%s at t = %g)", condition, r.Time)
	case guide.By:
		return fmt.Sprintf("P(%s by t = %g)", condition, r.Time)
	case guide.Steady:
		return fmt.Sprintf("P(%s in the steady state)", condition)
	}
	return fmt.Sprintf("MFPT(%s)", condition)
}

// facts has the estimate first.
func (r *reply) facts() []report.Fact {
	e, inUnit := r.estimate, func(text string) string { return text }
	if r.Kind == guide.Passage {
		inUnit = r.withUnit
	}
	// Enough digits to show the error, which is small beside a probability near 1.
	digits := 4
	if e.StdErr > 0 {
		digits = min(max(digits, 2+int(math.Ceil(math.Log10(e.Value/e.StdErr)))), 12)
	}
	value, interval := "unknown", ""
	switch {
	case math.IsNaN(e.Value) && math.IsInf(e.High, 1) && e.Low > 0:
		interval = inUnit(fmt.Sprintf("above %.3g", e.Low))
	case math.IsNaN(e.Value) && e.High < 1:
		interval = fmt.Sprintf("below %.3g", e.High)
	case math.IsNaN(e.Value):
	case e.StdErr == 0 && r.simulated == 0:
		value = inUnit(fmt.Sprintf("%.7g", e.Value))
	case !e.HasError():
		value = inUnit(fmt.Sprintf("%.3g", e.Value)) + ", with no error known"
	default:
		value = inUnit(fmt.Sprintf("%.*g ± %.2g", digits, e.Value, e.StdErr)) + fmt.Sprintf(" (standard error, %.2g%%)", 100*e.StdErr/e.Value)
		interval = inUnit(fmt.Sprintf("%.*g to %.*g", digits, e.Low, digits, e.High))
	}
	facts := []report.Fact{{Name: r.title(), Value: value}}
	if interval != "" {
		facts = append(facts, report.Fact{Name: "95% interval", Value: interval})
	}
	facts = append(facts, r.details...)
	if r.Network.Reading != "" {
		facts = append(facts, report.Fact{Name: "units", Value: printable(r.Network.Reading)})
	}
	if r.simulated > 0 {
		facts = append(facts, report.Fact{Name: "seed", Value: fmt.Sprint(r.seed)})
	}
	return facts
}

// print writes the reply, and returns the error that says if it falls short.
func (r *reply) print(c *cli.Context) error {
	if r.estimate.Note != "" {
		warn(r.estimate.Note)
	}
	write := r.printText
	if c.Bool("json") {
		write = func() error { return r.printObject(c) }
	}
	if err := write(); err != nil {
		return err
	}
	if r.shortfall == "" {
		return nil
	}
	message := r.shortfall
	if achieved := r.estimate.StdErr / r.estimate.Value; achieved > r.wanted {
		message += fmt.Sprintf("; the relative error is %.2g, not the %g asked for", achieved, r.wanted)
	}
	return &statusErr{errors.New(message), statusBudget}
}

func (r *reply) printText() error {
	facts := r.facts()
	fmt.Fprintf(stdout, "%s = %s\n", facts[0].Name, facts[0].Value)
	table := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	for _, fact := range facts[1:] {
		fmt.Fprintf(table, "  %s\t%s\n", fact.Name, fact.Value)
	}
	return table.Flush()
}

// asked is all that decides the answer, beside the seed.
func (r *reply) asked(c *cli.Context) map[string]any {
	options, _ := modelOptions(c) // loadModel has checked them
	asked := map[string]any{
		"model": c.Args().First(), "condition": r.Condition, "time": nil,
		"kind":   map[guide.Kind]string{guide.At: "at", guide.By: "by", guide.Steady: "steady", guide.Passage: "mfpt"}[r.Kind],
		"method": r.method, "error": r.wanted, "budget": nil, "max_simulated": nil,
		"pcoord": append([]string{}, r.Hints...), "count_pairs": options.CountPairs, "substance": nil,
	}
	set := map[string]orNull{}
	for name, value := range options.Set {
		set[name] = orNull(value)
	}
	asked["set"] = set
	if r.Kind.Finite() {
		asked["time"] = r.Time
	}
	if c.IsSet("budget") {
		asked["budget"] = c.Duration("budget").Seconds()
	}
	if c.IsSet("max-simulated") {
		asked["max_simulated"] = orNull(c.Float64("max-simulated"))
	}
	if options.Substance != "" {
		asked["substance"] = options.Substance
	}
	return asked
}

func (r *reply) printObject(c *cli.Context) error {
	e := r.estimate
	object := map[string]any{
		"estimate": orNull(e.Value), "stderr": orNull(e.StdErr), "interval": []orNull{orNull(e.Low), orNull(e.High)},
		"simulated_time": r.simulated, "seed": r.seed, "method": r.method, "met": r.shortfall == "",
		"question": r.asked(c), "version": version.Commit(), "warnings": warnings(),
	}
	if r.Network.Reading != "" {
		object["reading"] = r.Network.Reading
	}
	if math.IsNaN(e.Low) {
		object["interval"] = nil
	}
	if r.shortfall != "" {
		object["shortfall"] = r.shortfall
	}
	if e.Note != "" {
		object["note"] = e.Note
	}
	maps.Copy(object, r.fields)
	return printJSON(object)
}
