package westcfg

import (
	"errors"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// problem is a fault in the value of a key, such as system.system_options.bins.
type problem struct {
	key string
	err *textfile.Error
	// python is the class or function that it names, if that is all that is wrong.
	python string
}

// Err joins the problems under the given keys ("ssa", "analysis",
// "system.system_options.pcoord_len"), or all if none is given, one to a line.
func (c *Config) Err(keys ...string) error {
	var errs []error
	for _, p := range c.problems {
		if len(keys) == 0 || slices.ContainsFunc(keys, func(key string) bool { return within(p.key, key) }) {
			errs = append(errs, p.err)
		}
	}
	return errors.Join(errs...)
}

func within(key, section string) bool {
	rest, ok := strings.CutPrefix(key, section)
	return ok && (rest == "" || rest[0] == '.' || rest[0] == '[')
}

// At makes an error that points at a key, such as "ssa.tau", "ssa.pcoord[1]" or
// "ssa.targets.high", or at the nearest section of it that the file has.
func (c *Config) At(key, cause, remedy string) *textfile.Error {
	line, found := c.lines[key]
	for section := key; !found && section != ""; {
		section = section[:max(0, strings.LastIndexAny(section, ".["))]
		line, found = c.lines[section]
	}
	if key != "" {
		cause = key + ": " + cause
	}
	return &textfile.Error{File: c.Path, Line: line, Cause: cause, Remedy: remedy}
}
