package replicate

import (
	"fmt"
	"slices"

	"github.com/gowest-sim/gowest/internal/rare"
)

// Remarks are what the stages of a question have to tell of its answer.
type Remarks struct {
	Notes  []rare.Note
	Checks []rare.Check
}

// Note adds a warning, once.
func (r *Remarks) Note(reason rare.Reason, format string, args ...any) {
	if note := (rare.Note{Reason: reason, Text: fmt.Sprintf(format, args...)}); !slices.Contains(r.Notes, note) {
		r.Notes = append(r.Notes, note)
	}
}

// Check records a second opinion, in place of any earlier one of that name.
func (r *Remarks) Check(name string, outcome rare.Outcome, format string, args ...any) {
	r.Checks = slices.DeleteFunc(r.Checks, func(earlier rare.Check) bool { return earlier.Name == name })
	r.Checks = append(r.Checks, rare.Check{Name: name, Outcome: outcome, Text: fmt.Sprintf(format, args...)})
}
