package ssa

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

// BenchmarkSegments is for profiling the engine; `make bench` compares it with peers.
func BenchmarkSegments(b *testing.B) {
	for _, run := range []struct {
		model   string
		tau     float64
		walkers int
	}{
		{"futile", 1, 5000}, {"futile", 30, 256}, {"schlogl", 0.1, 256},
		{"switch", 0.1, 5000}, {"switch", 2, 256}, {"fceri", 0.6, 24},
		{"egfr_net.net", 1, 2}, {"multisite_phos.net", 1, 2}, {"fceri_gamma.net", 1, 10},
	} {
		b.Run(run.model, func(b *testing.B) {
			if strings.HasSuffix(run.model, ".net") {
				run.model = testenv.Data(b, "net", run.model)
			}
			net := load(run.model)
			e := must(Compile(net, Options{Observed: bindAll(net, net.Observables[0].Name)}))
			batch, worker := newBatch(e, run.walkers, 30*run.tau, 2), e.NewWorker()
			must(worker.Advance(b.Context(), batch))
			best := math.Inf(1) // steadier than the mean on a shared machine
			lambdas := randomTilt(rand.New(rand.NewPCG(1, 2)), net, 0.01)
			bent, bestTwisted := twisted(e, newBatch(e, run.walkers, run.tau, 2), lambdas...), math.Inf(1)
			for batch.Duration = run.tau; b.Loop(); batch.First += run.walkers {
				bent.First = batch.First
				copy(bent.State, batch.State)
				start := time.Now()
				count := must(worker.Advance(b.Context(), bent))
				bestTwisted = min(bestTwisted, float64(time.Since(start))/float64(count))
				start = time.Now()
				count = must(worker.Advance(b.Context(), batch))
				best = min(best, float64(time.Since(start))/float64(count))
			}
			b.ReportMetric(best, "best-ns/reaction")
			b.ReportMetric(bestTwisted/best, "twisted/plain")
		})
	}
}
