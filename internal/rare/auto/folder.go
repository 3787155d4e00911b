package auto

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/guide"
	"github.com/gowest-sim/gowest/internal/run/project"
	"github.com/gowest-sim/gowest/internal/run/scaffold"
	"github.com/gowest-sim/gowest/internal/view/report"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// ReportName is the report's file in a Folder.
const ReportName = "report.html"

// Folder keeps the production runs as `gowest run --replicates` would: the
// model, a west.cfg, and a west.h5 for each replicate. The runs from a second
// or later basin go to basin2/replicates and so on.
type Folder struct {
	dir     string
	model   string
	options model.Options

	question Question
	plan     *plan // whose runs it holds
	kept     int   // of those, how many count
}

// NewFolder checks that runs can be kept in dir. The model and options must be those of the question.
func NewFolder(dir, modelName string, options model.Options) (*Folder, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	options.Warn = nil // the user has heard these
	names := []string{westcfg.FileName, ReportName}
	for basin := range guide.MaxBasins {
		names = append(names, filepath.Join(basinDir(basin), project.ReplicatesDir))
	}
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return nil, fmt.Errorf("%s exists already, and is left as it is; give --out another folder", filepath.Join(dir, name))
		} else if !errors.Is(err, os.ErrNotExist) {
			return nil, fmt.Errorf("--out: %w", err)
		}
	}
	if err := checkWritable(absolute); err != nil {
		return nil, fmt.Errorf("--out: cannot write in %s: %w; give a folder that you may write to", dir, err)
	}
	_, err = model.Files(modelName)
	return &Folder{dir: absolute, model: modelName, options: options}, err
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

func basinDir(basin int) string {
	if basin == 0 {
		return ""
	}
	return fmt.Sprint("basin", basin+1)
}

func replicateDir(dir string, basin, number int) string {
	return filepath.Join(dir, basinDir(basin), project.ReplicatesDir, fmt.Sprintf("%02d", number))
}

const dataName = "west.h5"

const configHeading = `# The runs in replicates/ had this model, tau and coordinate, but were binned by a
# learned value, which no west.cfg can express. The bins below are for gowest run.
`

var (
	leadingComment = regexp.MustCompile(`\A(#.*\n)*`)
	iterationLimit = regexp.MustCompile(`(?m)(^ *max_total_iterations: )\d+`)
)

// begin writes the model and west.cfg for a plan, and drops the runs of an earlier one.
func (f *Folder) begin(ctx context.Context, q Question, p *plan) error {
	p.Dir, p.Pcoord = f.dir, coordinates(q)
	if f.plan != nil {
		f.kept = 0
		if err := errors.Join(f.prune(), os.Remove(filepath.Join(f.dir, westcfg.FileName))); err != nil {
			return err
		}
	}
	request := scaffold.Request{Model: f.model, Options: f.options, Pcoord: p.Pcoord, Tau: p.Tau}
	if p.recycles() {
		request.Targets = []string{q.Condition}
	}
	request.Adapt = func(staging string) error {
		path := filepath.Join(staging, westcfg.FileName)
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		text = leadingComment.ReplaceAllLiteral(text, []byte(configHeading))
		if p.Guide != nil {
			text = iterationLimit.ReplaceAll(text, []byte("${1}"+strconv.Itoa(p.Relaxation+p.Iterations)))
		}
		return textfile.WriteFile(path, text, 0o666)
	}
	_, err := scaffold.Write(ctx, f.dir, request)
	if err == nil {
		f.question, f.plan = q, p
	}
	return err
}

// coordinates returns the hints, and then the condition's own variables.
func coordinates(q Question) []string {
	const most = 3
	names := slices.Concat(q.Hints, variables(q))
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

// variables lists the names in the condition that depend on the state.
func variables(q Question) (names []string) {
	parsed, err := expr.Syntax{}.Parse(q.Condition)
	if err != nil {
		return nil
	}
	parsed.Walk(func(node *expr.Node) {
		if node.Op != expr.Name || slices.Contains(names, node.Name) {
			return
		}
		if meaning, err := q.Network.Resolve(node.Name); err == nil && len(meaning.Slots()) > 0 {
			names = append(names, node.Name)
		}
	})
	return names
}

// prune removes the replicates that do not count, such as those that a budget cut short.
func (f *Folder) prune() error {
	for basin := range guide.MaxBasins {
		parent := filepath.Join(f.dir, basinDir(basin), project.ReplicatesDir)
		entries, _ := os.ReadDir(parent) // most basins have none
		for _, entry := range entries {
			if number, err := strconv.Atoi(entry.Name()); err == nil && number > f.kept {
				if err := os.RemoveAll(filepath.Join(parent, entry.Name())); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// Kept returns how many replicates count.
func (f *Folder) Kept() int { return f.kept }

// Finish writes a report that begins with the given facts, and returns how many replicates the folder holds.
func (f *Folder) Finish(ctx context.Context, title string, facts []report.Fact) (int, error) {
	if f.plan == nil {
		return 0, nil
	}
	if err := f.prune(); err != nil || f.kept == 0 {
		return 0, err
	}
	options := report.Options{Title: title, Facts: facts}
	if !f.plan.recycles() {
		options.Where = f.question.Condition
	}
	if f.plan.Finale != nil {
		facts = append(slices.Clip(facts), report.Fact{Name: "Not shown", Value: "the finer runs that measured the last steps to the condition; " +
			"without them, what the files say of it is much noisier than the answer, and mostly lower"})
		options.Facts = facts
	}
	basins := 1
	if f.plan.Guide != nil && !f.plan.Kind.Finite() {
		basins, options.Range.First = len(f.plan.Guide.Starts), f.plan.Relaxation+1
	}
	for basin := range basins {
		if basins > 1 {
			options.Facts = append(slices.Clip(facts), report.Fact{Name: "Shown below", Value: fmt.Sprintf(
				"only the runs from long-lived basin %d of %d; the answer weighs all basins by the flows between them", basin+1, basins)})
		}
		if err := f.saveReport(ctx, basin, options); err != nil {
			return f.kept, err
		}
	}
	return f.kept, nil
}

func (f *Folder) saveReport(ctx context.Context, basin int, options report.Options) (err error) {
	paths := make([]string, f.kept)
	for i := range paths {
		paths[i] = filepath.Join(replicateDir(f.dir, basin, i+1), dataName)
	}
	runs, err := analysis.Open(paths...)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, runs.Close()) }()
	return report.Save(ctx, filepath.Join(f.dir, basinDir(basin), ReportName), runs, options)
}

// openProject returns the project in a plan's folder, or nil if it has none.
func (p *plan) openProject() (*project.Project, error) {
	if p.Dir == "" {
		return nil, nil
	}
	cfg, err := westcfg.LoadIn(p.Dir, westcfg.FileName)
	if err != nil {
		return nil, err
	}
	return project.Load(cfg, project.Options{Pool: work.Local(1)})
}

// record drives a run into its file. The file gets its name only once it is
// whole, so a worker that was given up for lost cannot spoil it.
func (r *replicate) record(run *run, basin int, drive func() error) error {
	dir := replicateDir(r.Dir, basin, r.Number)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	partial := filepath.Join(dir, fmt.Sprintf("attempt%d.h5", r.attempt))
	note := fmt.Sprintf("the question's iterations had about %.0f walkers, in bins that were learned, and that no bin mapper can express", r.Walkers)
	if r.Guide == nil {
		note = fmt.Sprintf("none: the question followed %.0f plain trajectories, and merged those that had arrived", r.Walkers)
	} else if len(r.Guide.Starts) > 1 {
		note += fmt.Sprintf("; they were shared among the runs from %d basins", len(r.Guide.Starts))
	}
	recording, err := r.project.NewRecording(partial, run.Streams, run.Basis, note)
	if err != nil {
		return err
	}
	run.Recorder = recording
	if err := errors.Join(drive(), recording.Close(&run.Loop)); err != nil {
		return err
	}
	return os.Rename(partial, filepath.Join(dir, dataName))
}
