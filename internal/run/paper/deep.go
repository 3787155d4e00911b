package paper

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/sample"
	"github.com/gowest-sim/gowest/internal/view/plot"
)

// descent follows a distribution down its upper tail until that is below paperDepth. Each count is
// a question of its own, which twisted sampling answers with an error bar.
type descent struct {
	first, step float64 // the counts
	error       float64 // the relative standard error of each answer
	share       float64 // of the experiment's time
}

// point is the probability of exactly one count.
type point struct {
	count float64
	rare.Answer
}

func (d descent) points(ctx context.Context, f *folder, net *network.Network) (points []point, err error) {
	progress := approach{left: d.share, tell: f.Progress}
	for count := d.first; ; count += d.step {
		question := rare.Question{
			Network: net, Kind: rare.At, Condition: fmt.Sprintf("%s == %g", f.cfg.SSA.Pcoord[0], count), Time: f.duration(),
		}
		// A seed for each count keeps the points independent.
		options := rare.Options{Error: d.error, Seed: f.Seed + uint64(count), Pool: f.Pool, Progress: progress.report}
		answer, err := rare.Solve(ctx, sample.Method{}, question, options)
		if err != nil {
			return nil, err
		}
		if answer.Shortfall != nil {
			return nil, fmt.Errorf("%s: P(%s) was not resolved: %w", f.Name, question.Condition, answer.Shortfall)
		}
		points = append(points, point{count, answer})
		if !(answer.High >= paperDepth) {
			f.Progress(progress.left)
			return points, nil
		}
	}
}

// addTo draws the points in a result's figure, and gives the deepest a row.
func (d descent) addTo(ctx context.Context, f *folder, net *network.Network, result *Result) error {
	points, err := d.points(ctx, f, net)
	if err != nil {
		return err
	}
	drawPoints(&result.Figure, points)
	result.Rows = append(result.Rows, points[len(points)-1].row(f))
	return nil
}

// row counts the tuning in the cost.
func (p point) row(f *folder) Row {
	row := Row{
		Experiment: f.Name, Paper: Printed{Value: "about 1e-15"},
		Quantity: fmt.Sprintf("P(%s = %g) at %s, twisted", f.cfg.SSA.Pcoord[0], p.count, seconds(f.duration())),
		Segments: int(p.Cost.Segments), Simulated: p.Cost.Simulated, Estimate: p.Value, Stderr: p.StdErr,
	}
	if p.Sampling != nil {
		row.Runs = p.Sampling.Replicates
	}
	row.E = row.efficiency(f.duration())
	return row
}

func drawPoints(figure *plot.Figure, points []point) {
	const (
		capWidth = 0.8  // in counts, to either side
		margin   = 1e-7 // of the axis, below the deepest point
	)
	dots := plot.Series{Label: "twisted, 95% intervals", Style: plot.Points, Colour: plot.Green}
	// Over so many decades a bar is no longer than its dot, so it needs caps to be seen.
	caps := plot.Series{Style: plot.Thin, Colour: plot.Green}
	for _, p := range points {
		dots.X, dots.Y = append(dots.X, p.count), append(dots.Y, p.Value)
		dots.Low, dots.High = append(dots.Low, p.Low), append(dots.High, p.High)
		for _, end := range []float64{p.Low, p.High} {
			caps.X = append(caps.X, p.count-capWidth, p.count+capWidth, p.count+capWidth)
			caps.Y = append(caps.Y, end, end, math.NaN())
		}
	}
	figure.Series = append(figure.Series, dots, caps)
	figure.Y.Min, figure.Y.Max = margin*points[len(points)-1].Value, 1
}

// approach tells of progress through an unknown number of stages: each takes a fixed part of what is left.
type approach struct {
	mutex sync.Mutex
	left  float64
	tell  func(share float64)
	stage string
	done  float64 // of the stage
}

func (a *approach) report(progress rare.Progress) {
	const part = 0.06
	if progress.Total == 0 {
		return
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if progress.Stage != a.stage {
		a.stage, a.done = progress.Stage, 0
	}
	done := min(progress.Done/progress.Total, 1)
	share := a.left * part * max(done-a.done, 0)
	a.left, a.done = a.left-share, done
	a.tell(share)
}
