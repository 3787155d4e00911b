package main

import (
	"maps"
	"math"

	"github.com/gowest-sim/gowest/ask"
	"github.com/gowest-sim/gowest/internal/base/version"
)

func (r reply) printObject() error {
	a := r.answer
	object := map[string]any{
		"estimate":       orNull(a.Estimate),
		"stderr":         orNull(a.StdErr),
		"interval":       nil,
		"met":            a.Shortfall == nil,
		"simulated_time": a.Cost.Simulated,
		"seed":           r.options.Seed,
		"method":         a.Method,
		"checks":         r.checkFields(),
		"question":       r.questionFields(),
		"version":        version.Commit(),
		"warnings":       warnings(),
	}
	if !math.IsNaN(a.Low) {
		object["interval"] = []orNull{orNull(a.Low), orNull(a.High)}
	}
	if reading := r.model.Reading(); reading != "" {
		object["reading"] = reading
	}
	if a.Shortfall != nil {
		object["shortfall"] = advised(*a.Shortfall)
		object["reason"] = a.Shortfall.Reason
	}
	if len(a.Notes) > 0 {
		object["note"] = advised(a.Notes[0])
	}
	maps.Copy(object, r.methodFields())
	return printJSON(object)
}

// questionFields are all that decides the answer, beside the seed.
func (q query) questionFields() map[string]any {
	set := map[string]orNull{}
	for name, value := range q.loading.Set {
		set[name] = orNull(value)
	}
	fields := map[string]any{
		"model":         q.modelName,
		"set":           set,
		"count_pairs":   q.loading.CountPairs,
		"substance":     nil,
		"kind":          q.question.Kind,
		"condition":     q.question.Condition,
		"time":          nil,
		"pcoord":        append([]string{}, q.question.Hints...),
		"method":        nil,
		"twist":         "auto",
		"error":         q.options.Error,
		"budget":        nil,
		"max_simulated": nil,
	}
	if q.options.Method != ask.Default {
		fields["method"] = q.options.Method
	}
	if q.options.Untwisted {
		fields["twist"] = "off"
	}
	if q.loading.Substance != "" {
		fields["substance"] = q.loading.Substance
	}
	if q.question.Kind == ask.At || q.question.Kind == ask.By {
		fields["time"] = q.question.Time
	}
	if q.budget > 0 {
		fields["budget"] = q.budget.Seconds()
	}
	if q.options.MaxSimulated > 0 {
		fields["max_simulated"] = orNull(q.options.MaxSimulated)
	}
	return fields
}

func (r reply) checkFields() []map[string]any {
	checks := []map[string]any{}
	for _, check := range r.answer.Checks {
		checks = append(checks, map[string]any{"name": check.Name, "outcome": check.Outcome, "text": check.Text})
	}
	return checks
}

// methodFields describe the work.
func (r reply) methodFields() map[string]any {
	a, fields := r.answer, map[string]any{}
	if a.Brute != nil {
		return map[string]any{"events": a.Brute.Events, "runs": a.Brute.Runs, "reactions": a.Cost.Reactions}
	}
	if a.Method == ask.WE || r.options.Method == ask.Default {
		fields = r.samplingFields()
	}
	if a.Exact != nil {
		fields["truncation_error"], fields["states"] = a.Exact.Truncation, a.Exact.States
	}
	if a.Exact != nil && r.options.Method != ask.Exact {
		fields["exact"] = orNull(a.Exact.Value)
	}
	return fields
}

func (r reply) samplingFields() map[string]any {
	fields := map[string]any{
		"pilot_time":        r.pilotTime(),
		"segments":          r.answer.Cost.Segments,
		"reactions":         r.answer.Cost.Reactions,
		"brute_force_time":  nil,
		"brute_force_ratio": nil,
		"replicates":        0,
		"tau":               nil,
		"walkers":           0,
		"iterations":        0,
		"relaxation":        0,
		"twist":             0,
		"strata":            0,
		"basins":            0,
	}
	if s := r.answer.Sampling; s != nil {
		maps.Copy(fields, map[string]any{
			"brute_force_time":  orNull(s.BruteForce),
			"brute_force_ratio": orNull(s.BruteForceRatio),
			"replicates":        s.Replicates,
			"tau":               s.Tau,
			"walkers":           s.Walkers,
			"iterations":        s.Iterations,
			"relaxation":        s.Relaxation,
			"twist":             s.Twist,
			"strata":            s.Strata,
			"basins":            s.Basins,
		})
	}
	return fields
}
