package project

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// usualList finds a list of states by its usual names, since only init.sh knows the real one.
func usualList(cfg *westcfg.Config, kind string) string {
	for _, ending := range []string{"s/" + kind + "s.txt", "s.txt", ".file", "s.file", ".txt", "s"} {
		path := filepath.Join(cfg.Dir, kind+ending)
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			if dir, _ := os.Getwd(); dir == cfg.Dir {
				return kind + ending
			}
			return path
		}
	}
	return ""
}

// readList adds a list of one kind to the states.
func readList(cfg *westcfg.Config, kind, path string, states *States) (err error) {
	switch kind {
	case "bstate":
		states.Basis, err = westcfg.ReadBasisStates(path)
	case "sstate":
		states.Start, err = westcfg.ReadBasisStates(path)
	default:
		states.Targets, err = westcfg.ReadTargetStates(path, cfg.System.Dims)
	}
	return err
}

var (
	shellComment    = regexp.MustCompile(`(?m)(^|\s)#.*$`)
	shellAssignment = regexp.MustCompile(`^\s*(?:export\s+)?(\w+)=(?:"[^"]*"|'[^']*'|\S*)\s*$`)
)

// scriptsUse tells whether a script in a folder passes a list on. Tutorials often
// keep one whose line is commented out, or which goes into a variable that is never read.
func scriptsUse(dir, list string) bool {
	text := shellComment.ReplaceAllString(scriptsIn(dir), "")
	named := regexp.MustCompile(`(^|[\s/="'])` + regexp.QuoteMeta(filepath.Base(list)) + `($|[\s"';)])`)
	for line := range strings.Lines(text) {
		if !named.MatchString(line) {
			continue
		}
		variable := shellAssignment.FindStringSubmatch(line)
		if variable == nil || regexp.MustCompile(`\$\{?`+variable[1]+`\b`).MatchString(text) {
			return true
		}
	}
	return false
}

// scriptsIn joins the texts of the scripts in a folder.
func scriptsIn(dir string) string {
	const longestScript = 1 << 16
	var all strings.Builder
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > longestScript {
			continue
		}
		text, _ := os.ReadFile(path)
		if filepath.Ext(path) == ".sh" || bytes.HasPrefix(text, []byte("#!")) {
			all.WriteString(string(text) + "\n")
		}
	}
	return all.String()
}
