package ask_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gowest-sim/gowest/ask"
)

var (
	methods = []ask.Method{ask.WE, ask.Exact, ask.Brute}
	// tail is rare enough to be sampled, and common enough for plain runs.
	tail = ask.Question{Kind: ask.At, Condition: "X >= 17", Time: 2}
)

func load(t *testing.T, name string) *ask.Model {
	t.Helper()
	model, err := ask.Load(name, ask.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func birth(t *testing.T) *ask.Model {
	t.Helper()
	return load(t, "testdata/birth.net")
}

func mustAsk(t *testing.T, model *ask.Model, question ask.Question, options ask.Options) ask.Answer {
	t.Helper()
	answer, err := model.Ask(context.Background(), question, options)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestEachMethodFindsThePoissonTail(t *testing.T) {
	mean := 10 * -math.Expm1(-tail.Time)
	want := 0.0
	for count := 17.0; count < 100; count++ {
		want += math.Exp(-mean) * math.Pow(mean, count) / math.Gamma(count+1)
	}
	for _, method := range methods {
		a := mustAsk(t, birth(t), tail, ask.Options{Method: method, Error: 0.05, Seed: 1})
		if !a.Met() || a.StdErr > 0.05*a.Estimate || math.Abs(a.Estimate-want) > 4*a.StdErr+1e-6*want {
			t.Errorf("%s gives %+v, and the probability is %g", method, a, want)
		}
		described := []bool{a.Sampling != nil, a.Exact != nil, a.Brute != nil}
		if !slices.Equal(described, []bool{method == ask.WE, method == ask.Exact, method == ask.Brute}) {
			t.Errorf("%s describes its work as %+v", method, a)
		}
	}
}

func TestLoadRefuses(t *testing.T) {
	for _, c := range []struct {
		name    string
		options ask.LoadOptions
		want    string
	}{
		{"testdata/absent.net", ask.LoadOptions{}, "absent.net"},
		{"testdata/birth.net", ask.LoadOptions{Set: map[string]float64{"brith": 1}}, "brith"},
		{"testdata/birth.net", ask.LoadOptions{Substance: "moles"}, "moles"},
	} {
		_, err := ask.Load(c.name, c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %+v gives the error %v", c.name, c.options, err)
		}
	}
}

func TestBadQuestionsAndOptions(t *testing.T) {
	model := birth(t)
	for _, c := range []struct {
		question ask.Question
		options  ask.Options
		want     string
	}{
		{ask.Question{Condition: "X > 5"}, ask.Options{}, "kind"},
		{ask.Question{Kind: ask.MFPT, Condition: "Y > 5"}, ask.Options{}, `"Y"`},
		{ask.Question{Kind: ask.At, Condition: "X > 5", Time: -1}, ask.Options{}, "the time is -1"},
		{ask.Question{Kind: ask.By, Condition: "X > 5", Time: math.Inf(1)}, ask.Options{}, "the time is +Inf"},
		{tail, ask.Options{Method: "guess"}, "guess"},
		{tail, ask.Options{Error: -0.1}, "the error is -0.1"},
		{tail, ask.Options{Error: 10}, "the error is 10"},
		{tail, ask.Options{Error: math.NaN()}, "the error is NaN"},
		{tail, ask.Options{MaxSimulated: -1}, "MaxSimulated"},
		{tail, ask.Options{MaxSimulated: math.NaN()}, "MaxSimulated"},
		{tail, ask.Options{Workers: -1}, "Workers"},
	} {
		answer, err := model.Ask(context.Background(), c.question, c.options)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("the error is %v, and should name %s", err, c.want)
		}
		if answer.Met() || !math.IsNaN(answer.Estimate) {
			t.Errorf("the error %v comes with the answer %+v", err, answer)
		}
	}
}

func TestCancelledContext(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	for _, method := range methods {
		answer, err := birth(t).Ask(ctx, tail, ask.Options{Method: method})
		if !errors.Is(err, context.Canceled) || answer.Shortfall == nil || answer.Shortfall.Reason != ask.Interrupted {
			t.Errorf("%s gives %+v and the error %v", method, answer, err)
		}
	}
}

func TestCancellingKeepsWhatIsKnown(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	options := ask.Options{Method: ask.WE, Error: 0.002, Seed: 1, Workers: 1}
	options.Progress = func(p ask.Progress) {
		if p.Stage == "production" && p.Done >= 8 && p.Total > p.Done {
			cancel()
		}
	}
	answer, err := birth(t).Ask(ctx, tail, options)
	if !errors.Is(err, context.Canceled) || answer.Met() || !(answer.Estimate > 0 && answer.StdErr > 0) {
		t.Errorf("the answer is %+v, and the error %v", answer, err)
	}
}

func TestShortfallHasAReason(t *testing.T) {
	far := ask.Question{Kind: ask.At, Condition: "X >= 60", Time: 1}
	impossible := ask.Question{Kind: ask.At, Condition: "S1 > 200", Time: 1}
	for _, c := range []struct {
		model    *ask.Model
		question ask.Question
		options  ask.Options
		want     ask.Reason
	}{
		{birth(t), tail, ask.Options{Method: ask.WE, Error: 0.001, MaxSimulated: 1e4}, ask.SimulatedTime},
		{birth(t), tail, ask.Options{Method: ask.Brute, Error: 0.001, MaxSimulated: 1e4}, ask.SimulatedTime},
		{birth(t), far, ask.Options{Method: ask.Brute, MaxSimulated: 1e3}, ask.TooRare},
		{load(t, "futile"), impossible, ask.Options{}, ask.Unreachable},
	} {
		answer := mustAsk(t, c.model, c.question, c.options)
		if answer.Met() || answer.Shortfall == nil || answer.Shortfall.Reason != c.want {
			t.Errorf("the shortfall is %+v, and should be %s", answer.Shortfall, c.want)
		} else if strings.Contains(answer.Shortfall.Text, "--") {
			t.Errorf("%q names a flag of the command", answer.Shortfall.Text)
		}
	}
}

func TestRefusalHasAReason(t *testing.T) {
	// Half of all runs stop for good without having made a B.
	fork := load(t, "testdata/fork.net")
	passage := ask.Question{Kind: ask.MFPT, Condition: "B >= 1"}
	large := ask.Question{Kind: ask.At, Condition: "RecSykPS > 30", Time: 60}
	for _, c := range []struct {
		model    *ask.Model
		question ask.Question
		method   ask.Method
		want     ask.Reason
	}{
		{fork, passage, ask.WE, ask.Infinite},
		{fork, passage, ask.Exact, ask.Infinite},
		{fork, passage, ask.Brute, ask.Infinite},
		{load(t, "fceri"), large, ask.Exact, ask.TooLarge},
	} {
		_, err := c.model.Ask(context.Background(), c.question, ask.Options{Method: c.method})
		var refusal *ask.Refusal
		if !errors.As(err, &refusal) || refusal.Reason != c.want {
			t.Errorf("%s gives the error %#v, and should refuse as %s", c.method, err, c.want)
		} else if strings.Contains(refusal.Cause, "--") {
			t.Errorf("%q names a flag of the command", refusal.Cause)
		}
	}
}

func TestDigitsDoNotDependOnWorkers(t *testing.T) {
	model := birth(t)
	for _, method := range []ask.Method{ask.WE, ask.Brute} {
		one := mustAsk(t, model, tail, ask.Options{Method: method, Seed: 3, Workers: 1})
		for _, workers := range []int{0, 2, 5} {
			many := mustAsk(t, model, tail, ask.Options{Method: method, Seed: 3, Workers: workers})
			if !reflect.DeepEqual(one, many) {
				t.Errorf("%s gives %+v on one worker, and %+v on %d", method, one, many, workers)
			}
		}
		if other := mustAsk(t, model, tail, ask.Options{Method: method, Seed: 4}); other.Estimate == one.Estimate {
			t.Errorf("%s gives %g for two seeds", method, one.Estimate)
		}
	}
}

func TestOneModelAnswersSeveralAtOnce(t *testing.T) {
	shared := birth(t)
	var group sync.WaitGroup
	for _, method := range methods {
		options := ask.Options{Method: method, Seed: 1}
		alone := mustAsk(t, birth(t), tail, options)
		for range 3 {
			group.Add(1)
			go func() {
				defer group.Done()
				answer, err := shared.Ask(context.Background(), tail, options)
				if err != nil || !reflect.DeepEqual(answer, alone) {
					t.Errorf("%s gives %+v alone, and %+v beside others; error %v", method, alone, answer, err)
				}
			}()
		}
	}
	group.Wait()
}
