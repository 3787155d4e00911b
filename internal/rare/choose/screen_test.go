package choose

import (
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/suite"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare"
)

func TestPlainRunsAreNotTrustedWhereAStateCouldHide(t *testing.T) {
	for _, c := range []struct {
		model, condition string
		kind             rare.Kind
		hidden           bool
	}{
		{"relay.net", "X12 >= 30", rare.MFPT, false},
		{"relay.net", "X12 >= 45", rare.Steady, false},
		{"schlogl", "X <= 85", rare.Steady, true},
		{"epidemic.net", "I >= 75", rare.MFPT, true},
		{"persister.net", "N + P == 0", rare.MFPT, true},
		{"leak.net", "A >= 510", rare.Steady, true},
	} {
		q := suite.Known{Model: c.model, Kind: c.kind, Condition: c.condition}.Question(t)
		if got := screen(t.Context(), q, rare.Options{Seed: 1, Pool: work.Local(1)}, 100); (got.hidden != "") != c.hidden {
			t.Errorf("%+v is screened as %+v", c, got)
		}
	}
}
