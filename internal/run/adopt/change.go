package adopt

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// BackupEnding is added to the name under which a script's original is kept.
const BackupEnding = ".westpa"

// Change is a script in which the calls of WESTPA's tools go to gowest.
type Change struct {
	Script
	New []string // as many lines as it had
}

// Plan returns the changes that make scripts call a program, by its absolute path, as PROGRAM w_TOOL. The
// tool's own name makes gowest take that tool's flags, and lets a script's pkill -f w_run still find it.
func Plan(scripts []Script, program string) (changes []Change) {
	for _, script := range scripts {
		lines := slices.Clone(script.Lines)
		for _, call := range slices.Backward(script.Calls) {
			line := lines[call.Line]
			before := line[:call.From]
			lines[call.Line] = before + command(program, call.Tool, before) + line[call.To:]
		}
		if len(script.Calls) > 0 {
			changes = append(changes, Change{script, lines})
		}
	}
	return changes
}

var (
	plainWord  = regexp.MustCompile(`^[\w/.+@:,-]+$`)
	assignment = regexp.MustCompile(`\w=$`)
)

// command returns the words that stand for a tool, after what comes before it on its line.
func command(program, tool, before string) string {
	if !plainWord.MatchString(program) {
		program = "'" + strings.ReplaceAll(program, "'", `'\''`) + "'"
	}
	if assignment.MatchString(before) { // the variable is later split into words
		return `"` + program + " w_" + tool + `"`
	}
	return program + " w_" + tool
}

// Diff shows the lines that change, each before and after.
func (c Change) Diff() string {
	var text strings.Builder
	for number, line := range c.Lines {
		if line != c.New[number] {
			fmt.Fprintf(&text, "%s:%d:\n- %s\n+ %s\n",
				c.Name, number+1, strings.TrimSpace(line), strings.TrimSpace(c.New[number]))
		}
	}
	return text.String()
}

// Write keeps the original under a name that is free, which it returns, and then changes the script.
// A link is replaced by a file, since other folders may share its target.
func (c Change) Write(dir string) (backup string, err error) {
	path := filepath.Join(dir, c.Name)
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	backup = c.Name + BackupEnding
	for number := 2; exists(filepath.Join(dir, backup)); number++ {
		backup = fmt.Sprint(c.Name, BackupEnding, number)
	}
	draft := path + BackupEnding + "-new"
	for name, lines := range map[string][]string{filepath.Join(dir, backup): c.Lines, draft: c.New} {
		if err := textfile.WriteFile(name, []byte(strings.Join(lines, "")), info.Mode().Perm()); err != nil {
			return "", err
		}
	}
	return backup, errors.Join(os.Chmod(draft, info.Mode().Perm()), os.Rename(draft, path))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
