package main

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/gowest-sim/gowest/ask"
	"github.com/gowest-sim/gowest/internal/view/report"
)

func (r reply) printText() error {
	facts := r.facts()
	fmt.Fprintf(stdout, "%s = %s\n", facts[0].Name, facts[0].Value)
	table := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	for _, fact := range facts[1:] {
		fmt.Fprintf(table, "  %s\t%s\n", fact.Name, fact.Value)
	}
	return table.Flush()
}

// title names the quantity.
func (r reply) title() string {
	condition := strings.Join(strings.Fields(r.question.Condition), " ")
	switch r.question.Kind {
	case ask.At:
		return fmt.Sprintf("P(%s at t = %g)", condition, r.question.Time)
	case ask.By:
		return fmt.Sprintf("P(%s by t = %g)", condition, r.question.Time)
	case ask.Steady:
		return fmt.Sprintf("P(%s in the steady state)", condition)
	}
	return fmt.Sprintf("MFPT(%s)", condition)
}

type factList []report.Fact

func (l *factList) addf(name, format string, args ...any) {
	*l = append(*l, report.Fact{Name: name, Value: fmt.Sprintf(format, args...)})
}

// facts are the answer for people, with the estimate first.
func (r reply) facts() []report.Fact {
	a := r.answer
	var facts factList
	value, interval := r.estimateText()
	facts.addf(r.title(), "%s", value)
	if interval != "" {
		facts.addf("95% interval", "%s", interval)
	}
	switch {
	case a.Exact != nil && a.Method == ask.Exact:
		facts.addf("truncation error", "%.2g", a.Exact.Truncation)
		facts.addf("cost", "the master equation on %s, %.1f s", counted(a.Exact.States, "state"), r.took.Seconds())
	case a.Brute != nil:
		facts.addf("cost", "%s", r.costText())
		facts.addf("runs", "%s, of which %d met the condition", counted(a.Brute.Runs, "plain run"), a.Brute.Events)
	case a.Cost.Simulated > 0:
		facts = append(facts, r.samplingFacts()...)
	}
	for _, check := range a.Checks {
		facts.addf("check", "%s: %s (%s)", check.Name, check.Outcome, printable(check.Text))
	}
	if reading := r.model.Reading(); reading != "" {
		facts.addf("units", "%s", printable(reading))
	}
	if a.Cost.Simulated > 0 {
		facts.addf("seed", "%d", r.options.Seed)
	}
	return facts
}

// estimateText returns the value, and the interval or "".
func (r reply) estimateText() (value, interval string) {
	a := r.answer
	quantity := fmt.Sprintf
	if r.question.Kind == ask.MFPT {
		quantity = r.modelTime
	}
	unknown := math.IsNaN(a.Estimate)
	switch {
	case unknown && math.IsInf(a.High, 1) && a.Low > 0:
		return "unknown", quantity("above %.3g", a.Low)
	case unknown && a.High < 1:
		return "unknown", fmt.Sprintf("below %.3g", a.High)
	case unknown:
		return "unknown", ""
	case a.StdErr == 0 && (a.Cost.Simulated == 0 || a.Method == ask.Exact):
		return quantity("%.7g", a.Estimate), ""
	case math.IsNaN(a.StdErr):
		return quantity("%.3g", a.Estimate) + ", with no error known", ""
	}
	// Enough digits to show the error, which is small beside a probability near 1.
	digits := 4
	if a.StdErr > 0 {
		needed := 2 + int(math.Ceil(math.Log10(a.Estimate/a.StdErr)))
		digits = min(max(digits, needed), 12)
	}
	value = quantity("%.*g ± %.2g", digits, a.Estimate, a.StdErr)
	value += fmt.Sprintf(" (standard error, %.2g%%)", 100*a.StdErr/a.Estimate)
	return value, quantity("%.*g to %.*g", digits, a.Low, digits, a.High)
}

// modelTime formats a time, and adds the model's unit.
func (r reply) modelTime(format string, args ...any) string {
	return strings.TrimSpace(fmt.Sprintf(format, args...) + " " + r.model.TimeUnit())
}

func (r reply) costText() string {
	cost := r.answer.Cost
	return fmt.Sprintf("%s of simulated time, %.3g reactions, %.1f s",
		r.modelTime("%.3g", cost.Simulated), float64(cost.Reactions), r.took.Seconds())
}

// pilotTime is the simulated time that does not enter a sampled estimate.
func (r reply) pilotTime() float64 {
	if r.answer.Sampling == nil {
		return r.answer.Cost.Simulated
	}
	return r.answer.Cost.Simulated - r.answer.Sampling.Cost.Simulated
}

func (r reply) samplingFacts() (facts factList) {
	simulated, s := r.answer.Cost.Simulated, r.answer.Sampling
	facts.addf("cost", "%s; %.0f%% in pilot runs", r.costText(), 100*r.pilotTime()/simulated)
	if s == nil {
		return facts
	}
	if s.BruteForceRatio > 0 && s.BruteForceRatio < math.Inf(1) && s.Walkers > 1 {
		facts.addf("brute force", "would need %.2g times as much work for this error", s.BruteForceRatio)
	}
	facts.addf("runs", "%s", samplingText(s))
	return facts
}

func samplingText(s *ask.Sampling) string {
	if s.Walkers == 1 {
		return counted(s.Replicates, "plain run") + ", since the event is not rare"
	}
	text := fmt.Sprintf("%s of about %s", counted(s.Replicates, "replicate"), counted(s.Walkers, "walker"))
	switch {
	case s.Iterations == 0:
		text += ", each followed until it arrived"
	case s.Strata > 0 && s.Twist == 0:
		text += ", with no splitting, since the event is not rare"
	case s.Strata > 1:
		text += fmt.Sprintf(", twisted along %d most likely paths", s.Strata)
	case s.Strata == 1:
		text += fmt.Sprintf(", twisted along the most likely path in %s", counted(s.Iterations, "step"))
	case s.Twist > 0:
		text += fmt.Sprintf(", twisted along the importance function in %s", counted(s.Iterations, "step"))
	default:
		text += fmt.Sprintf(", %s of tau = %.4g", counted(s.Iterations, "iteration"), s.Tau)
	}
	if s.Relaxation > 0 {
		text += fmt.Sprintf(" (%d to relax)", s.Relaxation)
	}
	if s.Basins > 1 {
		text += fmt.Sprintf(", in %d basins", s.Basins)
	}
	return text
}
