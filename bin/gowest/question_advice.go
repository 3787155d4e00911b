package main

import (
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/ask"
	"github.com/gowest-sim/gowest/internal/rare"
)

// advice sets the cause that the library gives, as %s, among the flags to try.
var advice = map[rare.Reason]string{
	rare.NeverReached:  "%s; if some coordinate leads to it, give that with --pcoord",
	rare.TooRare:       "%s; for a rare event, use --method we",
	rare.NotInTheEnd:   "%s, so ask about a time with --at",
	rare.MayBeInfinite: "%s; ask gowest prob --by for its probability up to a time",
	rare.Absorbed:      "%s; for the time before that, ask with --at",
	rare.TooNoisy:      "%s; if some coordinate leads to the condition, give it with --pcoord",
	rare.Disagreement:  "%s; --verbose tells what each search found, and --pcoord can point sampling to what it missed",

	rare.DependsOnTime: "%s; ask gowest prob about a time, with --at or --by",
	rare.EventsAtStart: "%s; ask about a later time",
	rare.Infinite:      "%s; ask gowest prob --by for its probability up to a time",
	rare.SeveralEnds:   "%s; ask about a late time with --at, or try --method exact",
	rare.TooLarge:      "%s; use --method we or --method brute",
	rare.Unsupported:   "%s; use --method we or --method brute",
	rare.NoSteadyState: "%s; ask about a time instead, with --at or --by",
	rare.Unbounded:     "%s; ask about a time instead, with --at or --by",
	rare.BadHint:       "--pcoord: %s",

	rare.Capped:    "%s; for a number that matters, compare with another --method",
	rare.Unsampled: "%s; to see whether it matters, raise its rate with --set",
}

// advised returns the text of a shortfall or a note, with any advice.
func advised(remark ask.Remark) string {
	if format, known := advice[rare.Reason(remark.Reason)]; known {
		return fmt.Sprintf(format, remark.Text)
	}
	return remark.Text
}

// advisedError adds the advice to a refusal, and leaves any other error as it is.
func advisedError(err error) error {
	var refusal *ask.Refusal
	if !errors.As(err, &refusal) {
		return err
	}
	return errors.New(advised(ask.Remark{Reason: refusal.Reason, Text: refusal.Cause}))
}
