// Package keep stores the runs from which a question's answer comes, as `gowest run --replicates`
// would: the model, a west.cfg, a west.h5 for each replicate, and a report. The runs from a second
// or later basin go to basin2/replicates and so on.
package keep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/checkpoint"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/run/scaffold"
	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/internal/we/msm"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// Folder is the sample.Keeper of --out.
type Folder struct {
	dir     string
	model   string
	options model.Options
	resumed bool     // it had a checkpoint
	made    []string // the folders that New made, deepest first

	design *replicate.Design // whose runs it holds; nil before Begin
	kept   int               // of those, how many count
}

// New checks that runs can be kept in dir. The model and options must be those of the question.
func New(dir, modelName string, options model.Options) (*Folder, error) {
	if err := hdf5.Available(); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	// Whether a checkpoint is this question's is seen when it is opened, before anything is written.
	resumed := isCheckpoint(filepath.Join(dir, CheckpointName))
	if !resumed || !exists(filepath.Join(dir, designName)) {
		if err := checkUnused(dir); err != nil {
			return nil, err
		}
	}
	if err := checkWritable(absolute); err != nil {
		return nil, fmt.Errorf("--out: cannot write in %s: %w; give a folder that you may write to", dir, err)
	}
	if _, err := model.Files(modelName); err != nil {
		return nil, err
	}
	options.Warn = nil // the user has heard these
	f := &Folder{dir: absolute, model: modelName, options: options, resumed: resumed}
	for missing := absolute; !exists(missing); missing = filepath.Dir(missing) {
		f.made = append(f.made, missing)
	}
	return f, os.MkdirAll(absolute, 0o777)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, os.ErrNotExist)
}

// Tidy leaves no trace of a question that never came to production, so that the folder can serve another.
func (f *Folder) Tidy() {
	if f.resumed || f.design != nil || !isCheckpoint(filepath.Join(f.dir, CheckpointName)) && len(f.made) == 0 {
		return
	}
	_ = os.Remove(filepath.Join(f.dir, CheckpointName)) // what cannot be removed does no harm
	_ = os.Remove(filepath.Join(f.dir, designName))
	for _, dir := range f.made {
		_ = os.Remove(dir)
	}
}

func isCheckpoint(path string) bool {
	_, is := checkpoint.Seed(path)
	return is
}

// checkUnused refuses a folder that holds anything which would be overwritten.
func checkUnused(dir string) error {
	paths := []string{filepath.Join(dir, westcfg.FileName), filepath.Join(dir, ReportName), filepath.Join(dir, designName)}
	for basin := range msm.MaxBasins {
		paths = append(paths, replicatesDir(dir, basin))
	}
	for _, path := range paths {
		_, err := os.Lstat(path)
		if err == nil {
			return fmt.Errorf("%s exists already, and is left as it is; give --out another folder", path)
		}
		if !errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("--out: %w", err)
		}
	}
	return nil
}

// checkWritable makes and removes a folder in dir or, if that does not exist yet, in the nearest parent that does.
func checkWritable(dir string) error {
	for {
		probe, err := os.MkdirTemp(dir, ".gowest-")
		if err == nil {
			return os.Remove(probe)
		}
		_, absent := os.Lstat(dir)
		if !errors.Is(absent, os.ErrNotExist) || dir == filepath.Dir(dir) {
			if fault := (*os.PathError)(nil); errors.As(err, &fault) {
				return fault.Err
			}
			return err
		}
		dir = filepath.Dir(dir)
	}
}

// CheckpointName is the checkpoint's file in a Folder.
const CheckpointName = "checkpoint"

const (
	dataName = "west.h5"
	// designName holds the digest of the design from which all the folder's runs come.
	designName = "checkpoint-design"
)

func basinDir(dir string, basin int) string {
	if basin == 0 {
		return dir
	}
	return filepath.Join(dir, fmt.Sprint("basin", basin+1))
}

func replicatesDir(dir string, basin int) string {
	return filepath.Join(basinDir(dir, basin), project.ReplicatesDir)
}

func replicateDir(dir string, basin, number int) string {
	return filepath.Join(replicatesDir(dir, basin), fmt.Sprintf("%02d", number))
}

// Begin writes the model and west.cfg for a design, and drops the runs of any other.
func (f *Folder) Begin(ctx context.Context, q rare.Question, design *replicate.Design) (replicate.Archive, error) {
	pcoord, digest := coordinates(q), fmt.Sprintf("%x\n", design.Digest())
	runs := archive{Dir: f.dir, Pcoord: pcoord, Basins: basinsOf(design), Binning: describeBinning(design)}
	marker, config := filepath.Join(f.dir, designName), filepath.Join(f.dir, westcfg.FileName)
	f.kept = 0
	held, _ := os.ReadFile(marker) // without one, no run counts
	if string(held) == digest && exists(config) {
		f.design = design
		return runs, nil
	}
	// An empty digest claims the folder, and says that no run in it counts.
	claimed := exists(marker)
	if err := textfile.WriteFile(marker, nil, 0o666); err != nil {
		return nil, err
	}
	if claimed {
		if err := errors.Join(f.prune(), os.RemoveAll(config)); err != nil {
			return nil, err
		}
	}
	request := scaffold.Request{Model: f.model, Options: f.options, Pcoord: pcoord, Tau: design.Tau}
	if design.Scheme == replicate.Recycling {
		request.Targets = []string{q.Condition}
	}
	request.Adapt = func(staging string) error { return adaptConfig(filepath.Join(staging, westcfg.FileName), design) }
	if _, err := scaffold.Write(ctx, f.dir, request); err != nil {
		return nil, err
	}
	f.design = design
	return runs, textfile.WriteFile(marker, []byte(digest), 0o666)
}

func basinsOf(design *replicate.Design) int {
	if design.Scheme == replicate.Stationary || design.Scheme == replicate.Recycling {
		return len(design.Starts)
	}
	return 1
}

// Keep says how many of the design's replicates count so far.
func (f *Folder) Keep(replicates int) { f.kept = replicates }

// Untouched reports whether the folder is still as an earlier attempt at the question left it.
func (f *Folder) Untouched() bool { return f.resumed && f.design == nil }

// Kept returns how many replicates count.
func (f *Folder) Kept() int { return f.kept }

const configHeading = `# The runs in replicates/ had this model, tau and coordinate, but were binned by a learned
# importance function, which no west.cfg can express. The bins below are for gowest run.
`

var (
	leadingComment = regexp.MustCompile(`\A(#.*\n)*`)
	iterationLimit = regexp.MustCompile(`(?m)(^ *max_total_iterations: )\d+`)
)

// adaptConfig makes a new west.cfg tell of a design's runs.
func adaptConfig(path string, design *replicate.Design) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text = leadingComment.ReplaceAllLiteral(text, []byte(configHeading))
	if design.Scheme != replicate.Plain {
		text = iterationLimit.ReplaceAll(text, []byte("${1}"+strconv.Itoa(design.Relaxation+design.Iterations)))
	}
	return textfile.WriteFile(path, text, 0o666)
}

// coordinates returns the hints, and then the condition's own variables.
func coordinates(q rare.Question) []string {
	const most = 3
	names := slices.Concat(q.Hints, q.Variables())
	if len(names) == 0 {
		names = []string{q.Condition}
	}
	var distinct []string
	for _, name := range names {
		if !slices.Contains(distinct, name) && len(distinct) < most {
			distinct = append(distinct, name)
		}
	}
	return distinct
}

// prune removes the replicates that do not count, such as those that a budget cut short.
func (f *Folder) prune() error {
	for basin := range msm.MaxBasins {
		parent := replicatesDir(f.dir, basin)
		entries, _ := os.ReadDir(parent) // most basins have none
		for _, entry := range entries {
			number, err := strconv.Atoi(entry.Name())
			if err != nil || number <= f.kept {
				continue
			}
			if err := os.RemoveAll(filepath.Join(parent, entry.Name())); err != nil {
				return err
			}
		}
	}
	return nil
}
