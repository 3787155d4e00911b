package choose

import (
	"errors"
	"testing"

	"github.com/gowest-sim/gowest/internal/base/stats"
	"github.com/gowest-sim/gowest/internal/rare"
)

func TestOnlyAThoroughSolutionOverrulesSampling(t *testing.T) {
	const exact, near, far = 1e-9, 1.1e-9, 3e-9
	short, badHint := rare.FallShort(rare.TooNoisy, "noisy"), rare.Refuse(rare.BadHint, "hint")
	for _, c := range []struct {
		cutShort      bool
		sampled, want float64
		ended, err    error
		notes         int
	}{
		{sampled: near, want: near},
		{sampled: far, want: exact, notes: 1},
		{sampled: near, ended: short, want: exact, notes: 1},
		{sampled: near, ended: badHint, want: near, err: badHint},
		{cutShort: true, sampled: near, want: near},
		{cutShort: true, sampled: far, want: far, notes: 1},
		{cutShort: true, sampled: near, ended: short, want: near, err: short},
	} {
		solved := solution{Answer: rare.Answer{
			Estimate: stats.Certain(exact), Exact: &rare.Exact{Value: exact, CutShort: c.cutShort},
		}}
		got, err := solved.judge(rare.Answer{Estimate: stats.Student(c.sampled, 0.1*c.sampled, 23)}, c.ended)
		if got.Value != c.want || got.Solved != (c.want == exact) || !errors.Is(err, c.err) || len(got.Notes) != c.notes {
			t.Errorf("%+v gives %+v and the error %v", c, got, err)
		}
	}
}
