package keep

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/gowest-sim/gowest/analysis"
	"github.com/gowest-sim/gowest/internal/rare/replicate"
	"github.com/gowest-sim/gowest/internal/view/report"
)

// ReportName is the report's file in a Folder.
const ReportName = "report.html"

var refinementFact = report.Fact{
	Name: "Not shown",
	Value: "the terminal refinement, whose finer runs measured the last steps to the condition; " +
		"without them, what the files say of it is much noisier than the answer, and mostly lower",
}

func basinFact(basin, basins int) report.Fact {
	return report.Fact{
		Name: "Shown below",
		Value: fmt.Sprintf("only the runs from long-lived basin %d of %d; "+
			"the answer weighs all basins by the flows between them", basin+1, basins),
	}
}

// Finish writes a report that begins with the given facts, and returns how many replicates the folder holds.
func (f *Folder) Finish(ctx context.Context, title string, facts []report.Fact) (int, error) {
	design := f.design
	if design == nil {
		return 0, nil
	}
	if err := f.prune(); err != nil || f.kept == 0 {
		return 0, err
	}
	if design.Terminal != nil {
		facts = append(slices.Clip(facts), refinementFact)
	}
	options := report.Options{Title: title, Facts: facts}
	if design.Scheme != replicate.Recycling {
		options.Where = design.Question.Condition
	}
	basins := basinsOf(design)
	if design.Scheme == replicate.Stationary || design.Scheme == replicate.Recycling {
		options.Range.First = design.Relaxation + 1
	}
	for basin := range basins {
		if basins > 1 {
			options.Facts = append(slices.Clip(facts), basinFact(basin, basins))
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
	return report.Save(ctx, filepath.Join(basinDir(f.dir, basin), ReportName), runs, options)
}
