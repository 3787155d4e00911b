// Package adopt points a WESTPA folder's own scripts at gowest.
//
// Links on PATH are not enough: a script that activates an environment puts WESTPA ahead of them, and one
// that calls $WEST_ROOT/bin/w_run never looks. So each call of a tool is rewritten, and nothing else is.
package adopt

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Limits on what is read as a script.
const (
	longestScript = 1 << 18
	deepest       = 3
)

// Script is a shell or job script.
type Script struct {
	Name  string // relative to the folder
	Lines []string
	Calls []Call
}

// Call is a place where a script runs one of WESTPA's tools.
type Call struct {
	Line     int // from 0
	From, To int // the bytes of the program's name
	Tool     string
	// ByPath is set if the name has a folder, and so is not looked up on PATH.
	ByPath bool
}

var (
	scriptEndings = []string{
		".sh", ".bash", ".zsh", ".ksh", ".csh", ".slurm", ".sbatch", ".sb", ".pbs", ".qsub", ".sge", ".lsf", ".job", ".sub",
	}
	// Folders of results, and of things that are not the user's, hold no script that starts a run.
	skipped = []string{"traj_segs", "seg_logs", "istates", "replicates", "__pycache__", "conda-meta", "site-packages"}
	shebang = regexp.MustCompile(`^(\x{FEFF})?(#!.*\b(ba|z|k|da|t?c)?sh\b|#(SBATCH|PBS|BSUB|\$))`)
)

// Scan reads the scripts in a folder, and finds their calls of the given tools, such as "run" for w_run.
func Scan(dir string, tools []string) (scripts []Script, err error) {
	program := regexp.MustCompile(`\bw_(` + strings.Join(tools, "|") + `)\b`)
	err = filepath.WalkDir(dir+"/", func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(dir, path)
		switch {
		case name == ".":
			return err
		case err != nil:
			return nil // what cannot be read cannot be run either
		case entry.IsDir() && (isSkipped(path) || strings.Count(name, "/") >= deepest-1):
			return fs.SkipDir
		}
		if lines := readScript(path); lines != nil {
			scripts = append(scripts, Script{name, lines, findCalls(lines, program)})
		}
		return nil
	})
	return scripts, err
}

func isSkipped(dir string) bool {
	name := filepath.Base(dir)
	_, notEnvironment := os.Stat(filepath.Join(dir, "bin", "w_run"))
	return slices.Contains(skipped, name) || strings.HasPrefix(name, ".") || notEnvironment == nil
}

// readScript returns the lines of a script with their ends, or nil if the file is none.
func readScript(path string) []string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > longestScript || strings.Contains(path, BackupEnding) {
		return nil
	}
	text, _ := os.ReadFile(path)
	if bytes.Contains(text, []byte{0}) || !slices.Contains(scriptEndings, filepath.Ext(path)) && !shebang.Match(text) {
		return nil
	}
	return slices.Collect(strings.Lines(string(text)))
}

var (
	comment = regexp.MustCompile(`(^|\s)#`)
	// These take a program's name for text, or for a file.
	mentions = regexp.MustCompile(`(^|[\s;&|({])(echo|printf|which|type|whereis|command\s+-[vV]|hash|alias|test|` +
		`\[\[?|ls|rm|cat|man|pkill|pgrep|killall|pidof|grep)\s[^;&|]*$|[<>]\s*$`)
	adopted = regexp.MustCompile(`gowest[\w.-]*'?\s+$`)
	// The folders before a program's name, in which a substitution may hold blanks.
	folders = regexp.MustCompile(`("[^"\s][^"]*"|\$\([^()]*\)|\$\{[^{}]*\}|[\w$.~+@/-])*/$`)
	// A substitution that only finds the program.
	lookup = regexp.MustCompile("(\\$\\(|`)(which|command -v) +$")
)

func findCalls(lines []string, program *regexp.Regexp) (calls []Call) {
	for number, line := range lines {
		code, taken := line, 0
		if at := commentIn(line); at >= 0 {
			code = line[:at]
		}
		for _, found := range program.FindAllStringSubmatchIndex(code, -1) {
			call := Call{Line: number, From: found[0], To: found[1], Tool: code[found[2]:found[3]]}
			if call.widen(code) && call.From >= taken {
				calls, taken = append(calls, call), call.To
			}
		}
	}
	return calls
}

// commentIn returns where a line's comment begins, or -1.
func commentIn(line string) int {
	for _, found := range comment.FindAllStringIndex(line, -1) {
		before := line[:found[0]]
		if strings.Count(before, `"`)%2 == 0 && strings.Count(before, `'`)%2 == 0 {
			return found[0]
		}
	}
	return -1
}

// widen takes in all that names the program, and reports whether the line does more than mention it.
func (c *Call) widen(code string) bool {
	before, after := code[:c.From], code[c.To:]
	if after != "" && !strings.ContainsAny(after[:1], " \t\r\n\\\"'`);&|<>") {
		return false // such as w_run.log
	}
	if found := lookup.FindString(before); found != "" && after != "" && strings.ContainsAny(after[:1], ")`") {
		c.From, c.To = c.From-len(found), c.To+1
	} else if found := folders.FindString(before); found != "" {
		if strings.Count(before[:len(before)-len(found)], `"`)%2 == 1 { // what looked quoted lies between two quotations
			found = found[strings.LastIndex(found, `"`)+1:]
		}
		c.From, c.ByPath = c.From-len(found), true
	}
	before, after = code[:c.From], code[c.To:]
	for _, quote := range []string{`"`, `'`} {
		if strings.HasSuffix(before, quote) && strings.HasPrefix(after, quote) {
			c.From, c.To, before = c.From-1, c.To+1, before[:len(before)-1]
		}
	}
	named := before == "" || strings.ContainsAny(before[len(before)-1:], " \t;&|({`\"'=")
	return named && !mentions.MatchString(before) && !adopted.MatchString(before)
}
