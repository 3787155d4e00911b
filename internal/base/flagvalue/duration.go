package flagvalue

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// Duration reads a wall time: seconds, numbers with units, or a clock as schedulers write it.
func Duration(text string) (string, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if duration, err := time.ParseDuration(text); err == nil {
		return duration.String(), nil
	}
	for _, form := range []func(string) (float64, bool){inSeconds, withUnits, asClock} {
		if nanoseconds, ok := form(text); ok {
			const longest = 250 * 365 * day
			return time.Duration(math.Round(min(nanoseconds, float64(longest)))).String(), nil
		}
	}
	return "", errors.New("give a time such as 90 (seconds), 5min, 2h, 1d, 1:00:00 or 1-00:00:00")
}

func inSeconds(text string) (nanoseconds float64, ok bool) {
	seconds, err := strconv.ParseFloat(text, 64)
	return seconds * float64(time.Second), err == nil && seconds >= 0 && !math.IsInf(seconds, 0)
}

// withUnits reads 5min, 1d12h or "2 hours".
func withUnits(text string) (nanoseconds float64, ok bool) {
	for {
		afterNumber := strings.TrimLeft(text, "0123456789.")
		rest := strings.TrimLeft(afterNumber, "abcdefghijklmnopqrstuvwxyz ")
		count, err := strconv.ParseFloat(strings.TrimSuffix(text, afterNumber), 64)
		size := unit(strings.TrimSpace(strings.TrimSuffix(afterNumber, rest)))
		if err != nil || size == 0 {
			return 0, false
		}
		nanoseconds += float64(count * float64(size))
		if rest == "" {
			return nanoseconds, true
		}
		text = rest
	}
}

func unit(name string) time.Duration {
	switch name {
	case "ms":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return day
	}
	return 0
}

// asClock reads [[D:]H:]M:S, as west.cfg does, and Slurm's D-H[:M[:S]].
func asClock(text string) (nanoseconds float64, ok bool) {
	sizes := []time.Duration{day, time.Hour, time.Minute, time.Second}
	fields := strings.Split(text, ":")
	days, hours, slurm := strings.Cut(fields[0], "-")
	if slurm {
		fields = slices.Replace(fields, 0, 1, days, hours)
	}
	if len(fields) > len(sizes) {
		return 0, false
	}
	if !slurm {
		sizes = sizes[len(sizes)-len(fields):]
	}
	for i, field := range fields {
		count, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			return 0, false
		}
		nanoseconds += float64(float64(count) * float64(sizes[i]))
	}
	return nanoseconds, true
}
