package ask_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/ask"
)

// resume returns an answer, and how many replicates of production were done before any was run.
func resume(t *testing.T, path string, wanted float64) (answer ask.Answer, recalled int) {
	t.Helper()
	recalled = -1
	options := ask.Options{Method: ask.WE, Error: wanted, Seed: 1, Checkpoint: path}
	options.Progress = func(p ask.Progress) {
		if p.Stage == "production" && recalled < 0 {
			recalled = int(p.Done)
		}
	}
	answer = mustAsk(t, birth(t), ask.Question{Kind: ask.At, Condition: "X >= 35", Time: 30}, options)
	return answer, recalled
}

func TestCheckpointSparesWhatIsDone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "saved")
	unsaved, _ := resume(t, "", 0.02)
	first, recalled := resume(t, path, 0.02)
	if recalled != 0 || !reflect.DeepEqual(first, unsaved) {
		t.Errorf("a new checkpoint recalls %d and gives %+v, not %+v", recalled, first, unsaved)
	}
	again, recalled := resume(t, path, 0.02)
	if recalled == 0 || !reflect.DeepEqual(first, again) {
		t.Errorf("an old checkpoint recalls %d and gives %+v, not %+v", recalled, again, first)
	}
	const truth = 6.06032e-10 // a Poisson tail
	fine, recalled := resume(t, path, 0.008)
	if recalled != first.Sampling.Replicates || fine.StdErr > 0.008*fine.Estimate ||
		math.Abs(fine.Estimate-truth) > 4*fine.StdErr {
		t.Errorf("a smaller error recalls %d of %d and gives %+v", recalled, first.Sampling.Replicates, fine)
	}
}

func TestSpoiltCheckpointIsRefused(t *testing.T) {
	options := ask.Options{Checkpoint: filepath.Join(t.TempDir(), "saved")}
	mustAsk(t, birth(t), tail, options)
	whole, err := os.ReadFile(options.Checkpoint)
	if err != nil {
		t.Fatal(err)
	}
	for want, data := range map[string][]byte{
		"damaged":          whole[:len(whole)-1],
		"another version":  bytes.Replace(whole, []byte("checkpoint 1"), []byte("checkpoint 2"), 1),
		"not a checkpoint": whole[1:],
	} {
		if err := os.WriteFile(options.Checkpoint, data, 0o666); err != nil {
			t.Fatal(err)
		}
		_, err := birth(t).Ask(t.Context(), tail, options)
		after, _ := os.ReadFile(options.Checkpoint)
		if err == nil || !strings.Contains(err.Error(), want) || !bytes.Equal(after, data) {
			t.Errorf("the error is %v, and should say %q and leave the file", err, want)
		}
	}
}

func TestFailedSaveCostsOnlyAWarning(t *testing.T) {
	dir := t.TempDir()
	options := ask.Options{Method: ask.WE, Checkpoint: filepath.Join(dir, "saved")}
	options.Progress = func(ask.Progress) { _ = os.RemoveAll(dir) }
	answer := mustAsk(t, birth(t), tail, options)
	if !answer.Met() || len(answer.Notes) != 1 || !strings.Contains(answer.Notes[0].Text, "cannot write the checkpoint") {
		t.Errorf("the answer is %+v", answer)
	}
}
