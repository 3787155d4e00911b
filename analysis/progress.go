package analysis

// The passes that an analysis makes over the files.
const (
	PassRange        = "finding the range"
	PassDistribution = "distribution"
	PassEvolution    = "evolution" // visits its caller on the way
	PassFlux         = "flux"
	PassRates        = "rates"
	PassPicking      = "picking walkers"
)

// SetProgress names a function that hears how many iterations a pass over the files has read, of how many.
// A pass starts with done = 0, and ends with done = total even if it fails.
func (r *Runs) SetProgress(report func(pass string, done, total int)) { r.progress.report = report }

type progress struct {
	report      func(pass string, done, total int)
	pass        string
	done, total int
}

// begin starts a pass over so many iterations of every file, and returns the function that ends it.
func (r *Runs) begin(pass string, iterations int) (end func()) {
	p := &r.progress
	if p.report == nil || p.total > 0 { // one within another, as from Evolution's visitor, is not reported
		return func() {}
	}
	p.pass, p.done, p.total = pass, 0, iterations*len(r.files)
	p.report(pass, 0, p.total)
	return func() {
		p.report(pass, p.total, p.total)
		p.total = 0
	}
}

// advance counts one iteration of one file.
func (r *Runs) advance() {
	p := &r.progress
	p.done++
	if p.done < p.total {
		p.report(p.pass, p.done, p.total)
	}
}
