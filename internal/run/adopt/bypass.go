package adopt

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

var (
	// activation matches a line that may put another w_run first on PATH.
	activation = regexp.MustCompile(`\b(conda|mamba|micromamba|source|pyenv)\s+activate\b|\bbin/activate\b|\bworkon\s|` +
		`\b(module|spack)\s+(load|add|purge)\b|^\s*ml\s|\b(conda|mamba|micromamba)\s+run\b|\bwestpa\.sh\b|` +
		`\bPATH="?[^$"\s]|\bPATH="?\$\{?([^P{]|P[^A])`)
	sourcing = regexp.MustCompile(`(^|[;&|]\s*|^\s+)(source|\.)\s+(\S+)`)
)

// Bypasses returns a warning for each script that would run WESTPA itself, even with gowest's links first on PATH.
func Bypasses(scripts []Script) (warnings []*textfile.Error) {
	for _, script := range scripts {
		for _, call := range script.Calls {
			name := script.Lines[call.Line][call.From:call.To]
			cause := name + " is not looked up on PATH, so WESTPA runs in gowest's place"
			if !call.ByPath {
				cause = script.activatesBefore(call.Line, scripts, deepest)
				if cause == "" {
					continue
				}
				cause = fmt.Sprintf("%s may be WESTPA's own whatever gowest links has made, since %s changes PATH", name, cause)
			}
			warnings = append(warnings, &textfile.Error{
				File: script.Name, Line: call.Line + 1, Cause: cause, Remedy: "gowest adopt points the scripts at gowest",
			})
			break
		}
	}
	return warnings
}

// activatesBefore returns the place, up to a line or in a script that is sourced by then, that changes PATH; or "".
func (s Script) activatesBefore(last int, all []Script, depth int) string {
	for number, line := range s.Lines[:last+1] {
		if at := commentIn(line); at >= 0 {
			line = line[:at]
		}
		if activation.MatchString(line) && !strings.Contains(line, "gowest") {
			return fmt.Sprintf("%s:%d", s.Name, number+1)
		}
		sourced := sourcing.FindStringSubmatch(line)
		if sourced == nil || depth == 0 {
			continue
		}
		name := filepath.Base(strings.Trim(sourced[3], `"';`))
		at := slices.IndexFunc(all, func(other Script) bool { return filepath.Base(other.Name) == name })
		if at < 0 {
			continue
		}
		if place := all[at].activatesBefore(len(all[at].Lines)-1, all, depth-1); place != "" {
			return place
		}
	}
	return ""
}
