package westcfg

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// FileName is the file's usual name.
const FileName = "west.cfg"

// Path returns the file that a command means: its -r flag, else $WESTRC, else west.cfg.
func Path(flag string) string { return cmp.Or(flag, os.Getenv("WESTRC"), FileName) }

// Load reads a west.cfg for a run. Its error lists every problem, one to a line.
func Load(path string) (*Config, error) { return forRun(Read(path)) }

// LoadIn is Load as if dir were the working directory and $WEST_SIM_ROOT.
func LoadIn(dir, path string) (*Config, error) { return forRun(ReadIn(dir, path)) }

// Read reads as much of a west.cfg as it can, for those who need only a part;
// they then ask Err about that part. A key with a problem keeps its default.
func Read(path string) (*Config, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	return read(path, dir, cmp.Or(os.Getenv("WEST_SIM_ROOT"), dir))
}

// ReadIn is Read as if dir were the working directory and $WEST_SIM_ROOT.
func ReadIn(dir, path string) (*Config, error) {
	path = from(dir, path)
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	return read(path, dir, dir)
}

func read(path, dir, root string) (*Config, error) {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; go to the run's folder or name the file with -r (`gowest new` makes a folder)", err)
	} else if err != nil {
		return nil, err
	}
	return parse(Config{Path: path, Dir: dir, Root: root}, text)
}

// Moved reads the same text again for a run, as if dir were the working directory and $WEST_SIM_ROOT.
func (c *Config) Moved(dir string) (*Config, error) {
	return forRun(parse(Config{Path: c.Path, Dir: dir, Root: dir}, c.Text))
}

// RunErr joins the problems that stop a run. Those of the analysis section, which
// a run does not read, it turns into warnings, and those that only call for Python into c.Python.
func (c *Config) RunErr() error {
	c.problems = slices.DeleteFunc(c.problems, func(p problem) bool {
		if within(p.key, "analysis") {
			c.Warnings = append(c.Warnings, p.err)
		}
		return within(p.key, "analysis") || c.bridge(p)
	})
	return c.Err()
}

func forRun(c *Config, err error) (*Config, error) {
	if err != nil {
		return nil, err
	}
	err = c.RunErr()
	if err == nil {
		return c, nil
	}
	for _, warning := range c.Warnings { // a mistyped key often explains a missing one
		err = errors.Join(err, fmt.Errorf("warning: %w", warning))
	}
	return nil, err
}

// interpret fills in a copy of blank from the file's tree.
func interpret(blank Config, document *yaml.Node) (*Config, error) {
	c := &blank
	c.lines = map[string]int{}
	var west *yaml.Node
	if document.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(document.Content, 2) {
			switch {
			case pair[0].Value == "west":
				west, c.lines[""] = pair[1], pair[0].Line
			case slices.Contains([]string{
				"system", "we", "drivers", "propagation", "data", "executable", "ssa", "plugins", "analysis", "targets", "learn",
			}, pair[0].Value):
				c.Warnings = append(c.Warnings, &textfile.Error{File: c.Path, Line: pair[0].Line,
					Cause: pair[0].Value + " is outside the west section, and is ignored", Remedy: "indent it"})
			}
		}
	}
	if west == nil {
		return nil, &textfile.Error{
			File: c.Path, Cause: "it has no west section", Remedy: "every key goes below a line `west:`, indented",
		}
	}
	c.readWest(c.valueAt("", c.lines[""], west).section())
	c.warnOfUnknownKeys()
	slices.SortStableFunc(c.problems, func(a, b problem) int { return a.err.Line - b.err.Line })
	slices.SortStableFunc(c.Warnings, func(a, b *textfile.Error) int { return a.Line - b.Line })
	return c, nil
}

// readWest reads the sections, each after those that it depends on.
func (c *Config) readWest(west *section) {
	c.readPropagation(west.get("propagation").section())
	c.readSSA(west.get("ssa"))
	plugins := c.readPlugins(west.get("plugins"))
	c.readSystem(west.get("system").section(), plugins.walkCount)
	c.checkPlugins(plugins)
	c.readWE(west.get("we").section())
	readDrivers(west.get("drivers").section())
	datasets := c.readData(west.get("data").section())
	c.readExecutable(west.get("executable").section(), datasets)
	c.readConditions(west.get("targets"))
	c.readLearn(west.get("learn"))
	c.readAnalysis(west.get("analysis").section())
}

// from resolves a path that may be relative to dir.
func from(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// Short names a file as the user would: relative to the working directory, if it lies in it.
func (c *Config) Short(path string) string {
	if relative, err := filepath.Rel(c.Dir, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}
