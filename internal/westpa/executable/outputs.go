package executable

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/we"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// output is a template of files that a run writes.
type output struct {
	key      string
	template westcfg.Template
}

func outputsOf(cfg *westcfg.Config) []output {
	outputs := []output{{segmentKey, cfg.Data.Segment}, {iterationKey, cfg.Data.Iteration}}
	if cfg.Propagation.GenIStates {
		outputs = append(outputs, output{"data.data_refs.initial_state", cfg.Data.InitialState})
	}
	s := newSetup(cfg, we.Streams{})
	for _, dataset := range s.enabledDatasets() {
		outputs = append(outputs, output{"executable.datasets", dataset.Filename})
	}
	if p := s.Propagator; p != nil {
		outputs = append(outputs,
			output{propagator.key() + ".stdout", p.Stdout}, output{propagator.key() + ".stderr", p.Stderr})
	}
	return slices.DeleteFunc(outputs, func(o output) bool { return o.template.IsZero() })
}

// stem returns what all the paths of a template begin with.
func stem(cfg *westcfg.Config, template westcfg.Template) string {
	const mark = "\x00" // keeps a final slash from being cleaned away
	text, _, _ := strings.Cut(template.String(), "{")
	if strings.HasSuffix(text, "$") { // the brace is a variable's
		variable, rest, _ := strings.Cut(template.String(), "}")
		rest, _, _ = strings.Cut(rest, "{")
		text = variable + "}" + rest
	}
	fixed, _ := westcfg.ParseTemplate(text+mark, cfg.Root)
	path, _ := fixed.Expand(nil)
	return strings.TrimSuffix(within(cfg.Dir, path), mark)
}

// Outputs returns the beginnings of the paths within a folder to which its west.cfg has a run write.
func Outputs(cfg *westcfg.Config) (stems []string) {
	for _, o := range outputsOf(cfg) {
		if path := stem(cfg, o.template); strings.HasPrefix(path, cfg.Root+"/") && path != cfg.Root+"/" {
			stems = append(stems, path)
		}
	}
	return stems
}

// BasisFolder returns the folder that holds the basis states.
func BasisFolder(cfg *westcfg.Config) string { return filepath.Dir(stem(cfg, cfg.Data.BasisState)) }

// CheckApart refuses a folder's copy if it would write to the same files as the folder.
func CheckApart(cfg, copied *westcfg.Config) error {
	theirs := outputsOf(copied)
	for i, o := range outputsOf(cfg) {
		path := stem(copied, theirs[i].template)
		if path != os.DevNull && !strings.HasPrefix(path, copied.Root+"/") {
			return cfg.At(o.key, "it does not lie in $WEST_SIM_ROOT, so replicates would share its files",
				"start it with $WEST_SIM_ROOT/, and keep the whole folder where the files should be")
		}
	}
	return nil
}
