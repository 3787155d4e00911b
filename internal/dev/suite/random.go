package suite

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/rare"
	"github.com/gowest-sim/gowest/internal/rare/exact"
	"github.com/gowest-sim/gowest/internal/sim/cme"
)

// Random makes a question from a seed, and writes its model into dir. The truth comes from the master
// equation. If that is too large for a draw, or the event cannot happen, it draws again; it never
// looks at how sampling fares.
func Random(ctx context.Context, seed uint64, dir string) (Known, error) {
	random := rand.New(rand.NewPCG(seed, 0))
	for ctx.Err() == nil {
		d := newDraft(random)
		k := Known{Name: fmt.Sprintf("%d-%s", seed, strings.Join(d.motifs, "-")), Kind: rare.Kind(seed % 4)}
		k.Model = filepath.Join(dir, k.Name+".net")
		if err := os.WriteFile(k.Model, []byte(d.text()), 0o666); err != nil {
			return k, err
		}
		if k.Kind.Finite() {
			k.Time = d.between(0.5, 300)
		}
		if d.pose(ctx, &k) {
			return k, nil
		}
	}
	return Known{}, ctx.Err()
}

// mostWork keeps the master equation of a draw to about a second.
const mostWork = 1e9

// pose finds a condition of a random rarity, and its truth. It reports false if there is none.
func (d *draft) pose(ctx context.Context, k *Known) bool {
	ctx = cme.Limit(ctx, mostWork)
	net, err := model.Load(k.Model, model.Options{})
	if err != nil || d.frozen && k.Kind == rare.Steady {
		return false
	}
	rarity, time := math.Pow(10, -2-12*d.Float64()), k.Time
	if !k.Kind.Finite() {
		time = math.Inf(1)
		if d.frozen {
			time = 20
		}
	}
	var comparisons []string
	for species, name := range d.names[:min(len(d.names), 1+d.IntN(5)/4)] {
		outcomes, err := cme.Distribution(ctx, net, []*expr.Node{expr.At(species)}, time, rarity/10)
		if err != nil {
			return false
		}
		comparisons = append(comparisons, name+tailOf(outcomes, rarity, d.IntN(4) == 0))
	}
	k.Condition = strings.Join(comparisons, " || ")
	q := rare.Question{Network: net, Kind: k.Kind, Condition: k.Condition, Time: k.Time}
	answer, err := rare.Solve(ctx, exact.Method{}, q, rare.Options{})
	k.Truth = answer.Value
	return err == nil && answer.Shortfall == nil && k.Truth > 1e-40 && (k.Truth < 0.9 || k.Kind == rare.MFPT)
}

// tailOf returns the comparison that picks a tail of about some probability: the lower, if it is wanted and so rare.
func tailOf(outcomes []cme.Outcome, rarity float64, lower bool) string {
	comparison := " <= %g"
	if !lower || outcomes[0].Probability > 1e-2 {
		comparison = " >= %g"
		slices.Reverse(outcomes)
	}
	sum := 0.0
	last := slices.IndexFunc(outcomes, func(o cme.Outcome) bool {
		sum += o.Probability
		return sum > rarity
	})
	return fmt.Sprintf(comparison, outcomes[last].Values[0])
}
