package analysis

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/westh5"
)

// Runs is one run, or several independent replicates of one experiment.
// It belongs to one goroutine at a time.
type Runs struct {
	pool       westh5.Pool
	files      []*westh5.File
	header     westh5.Header    // the first file's
	model      *network.Network // nil if the files hold none
	tau        float64
	iterations int
	recycles   map[*westh5.File]bool // of files that do not record their targets
	progress   progress
}

// Open opens west.h5 files for reading. It refuses files that are not
// independent, such as copies of one run, or that record different experiments.
func Open(paths ...string) (*Runs, error) {
	if len(paths) == 0 {
		return nil, errors.New("no west.h5 file to analyse")
	}
	r := &Runs{iterations: math.MaxInt, recycles: map[*westh5.File]bool{}}
	owners := map[string]*westh5.File{}
	for i, path := range paths {
		err := r.add(path)
		if err == nil && len(paths) > 1 {
			err = checkIndependence(r.files[i], owners)
		}
		if err != nil {
			return nil, errors.Join(err, r.Close())
		}
	}
	return r, nil
}

func (r *Runs) add(path string) error {
	file, err := r.pool.Open(path)
	if err != nil {
		return err
	}
	earlier := r.files
	r.files = append(r.files, file)
	if file.Finished() < 1 {
		return fmt.Errorf("%s has no complete iteration yet; run it first", path)
	}
	r.iterations = min(r.iterations, file.Finished())
	if len(earlier) == 0 {
		return r.describe(file)
	}
	if what := difference(r.header, file.Header()); what != "" {
		return fmt.Errorf("%s and %s differ in their %s, so they are not replicates; analyse them separately",
			earlier[0].Path(), path, what)
	}
	return nil
}

// checkIndependence adds a file's marks to those of the files before it.
func checkIndependence(file *westh5.File, owners map[string]*westh5.File) error {
	marks, err := streamMarks(file)
	if err != nil {
		return err
	}
	for _, mark := range marks {
		if other := owners[mark]; other != nil {
			return fmt.Errorf("%s and %s share their random streams, as copies of one run or runs with one seed do, "+
				"so they are not independent replicates; leave one out", other.Path(), file.Path())
		}
		owners[mark] = file
	}
	return nil
}

// describe takes the experiment's description from its first file.
func (r *Runs) describe(file *westh5.File) (err error) {
	r.header = file.Header()
	r.tau = r.header.Tau
	if len(r.header.Model) == 0 {
		return nil
	}
	r.model, err = network.Decode(r.header.Model)
	if err != nil {
		return fmt.Errorf("%s is damaged: its model cannot be read: %w", file.Path(), err)
	}
	return nil
}

func difference(a, b westh5.Header) string {
	switch {
	case !bytes.Equal(a.Model, b.Model):
		return "model or its parameters"
	case a.Tau != b.Tau:
		return "tau"
	case a.Dimensions != b.Dimensions || a.Points != b.Points || !slices.Equal(a.Pcoord, b.Pcoord):
		return "progress coordinate"
	case !slices.Equal(a.Targets, b.Targets):
		return "targets"
	}
	return ""
}

// Close releases the files.
func (r *Runs) Close() (err error) {
	for _, file := range r.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

// Files returns the files, one for each replicate. They belong to a [westh5.Pool], so only a few are open at a time.
func (r *Runs) Files() []*westh5.File { return slices.Clone(r.files) }

// Iterations returns the number of iterations that every file has completed.
func (r *Runs) Iterations() int { return r.iterations }

// Tau returns the model time per iteration, or 0 if it is not known.
func (r *Runs) Tau() float64 { return r.tau }

// SetTau supplies τ for files that do not record it, such as WESTPA's.
func (r *Runs) SetTau(tau float64) error {
	switch {
	case !(tau > 0) || math.IsInf(tau, 0):
		return fmt.Errorf("tau is %v; it must be a positive time", tau)
	case r.header.Tau != 0 && r.header.Tau != tau:
		return fmt.Errorf("%s records tau = %v, not %v; leave tau out", r.files[0].Path(), r.header.Tau, tau)
	}
	r.tau = tau
	return nil
}

// Unit names the unit of all times: "model time" or "iteration".
func (r *Runs) Unit() string {
	if r.tau == 0 {
		return "iteration"
	}
	return "model time"
}

// TimeUnit returns the name that the model gives to its unit of time, such as "s", if any.
func (r *Runs) TimeUnit() string {
	if r.model == nil {
		return ""
	}
	return r.model.TimeUnit
}

// step is the length of an iteration in that unit.
func (r *Runs) step() float64 { return cmp.Or(r.tau, 1) }

// Time returns the time at which an iteration ends.
func (r *Runs) Time(iteration int) float64 { return tidy(float64(iteration) * r.step()) }

// Range is the iterations from First to Last, both included. A zero First
// means 1, and a zero Last the last complete iteration.
type Range struct{ First, Last int }

// Len returns the number of iterations in a range whose ends are both set.
func (s Range) Len() int { return s.Last - s.First + 1 }

// String names the iterations.
func (s Range) String() string {
	if s.First == s.Last {
		return fmt.Sprintf("iteration %d", s.First)
	}
	return fmt.Sprintf("iterations %d to %d", s.First, s.Last)
}

// At returns the one iteration that ends at time t.
func (r *Runs) At(t float64) (Range, error) {
	if r.tau == 0 {
		return Range{}, fmt.Errorf("%s does not record tau, so its times are unknown; name an iteration, or give tau",
			r.files[0].Path())
	}
	if math.IsNaN(t) {
		return Range{}, errors.New("the time is not a number")
	}
	n := int(max(1, min(float64(r.iterations), math.Round(t/r.tau))))
	if math.Abs(t/r.tau-float64(n)) > 1e-6 {
		return Range{}, fmt.Errorf("time %v was not stored, since segments end every %v up to %v; "+
			"the nearest stored time is %v (iteration %d)",
			t, r.tau, r.Time(r.iterations), r.Time(n), n)
	}
	return Range{n, n}, nil
}

// Resolve fills in the ends of a range and checks that every file has completed it.
func (r *Runs) Resolve(s Range) (Range, error) {
	s = Range{cmp.Or(s.First, 1), cmp.Or(s.Last, r.iterations)}
	switch {
	case min(s.First, s.Last) < 1:
		return s, fmt.Errorf("there is no iteration %d: they count from 1", min(s.First, s.Last))
	case max(s.First, s.Last) > r.iterations:
		return s, fmt.Errorf("iteration %d is not complete in %s; the last complete one is %d",
			max(s.First, s.Last), r.shortest().Path(), r.iterations)
	case s.First > s.Last:
		return s, fmt.Errorf("the first iteration, %d, comes after the last, %d", s.First, s.Last)
	}
	return s, nil
}

func (r *Runs) shortest() *westh5.File {
	return slices.MinFunc(r.files, func(a, b *westh5.File) int { return a.Finished() - b.Finished() })
}

// unusedIterations warns when a short replicate has cut the range off.
func (r *Runs) unusedIterations(s Range) []string {
	longer := func(f *westh5.File) bool { return f.Finished() > s.Last }
	if s.Last < r.iterations || !slices.ContainsFunc(r.files, longer) {
		return nil
	}
	return []string{fmt.Sprintf("%s has only %d complete iterations, so later ones of the other files are not used",
		r.shortest().Path(), r.iterations)}
}

func damaged(file *westh5.File, n int, what string) error {
	return fmt.Errorf("%s is damaged: in iteration %d, %s", file.Path(), n, what)
}
