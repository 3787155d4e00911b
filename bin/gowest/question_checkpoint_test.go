package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

// killOnceGrown starts a question, and kills it as soon as its checkpoint has grown beyond a size.
// It returns the new size, or 0 if the question ended first.
func killOnceGrown(t *testing.T, dir, checkpoint string, size int64, args []string) int64 {
	t.Helper()
	command := exec.Command("gowest", args...)
	command.Dir = dir
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- command.Wait() }()
	for {
		select {
		case err := <-ended:
			if err != nil {
				t.Fatal(err)
			}
			return 0
		case <-time.After(time.Millisecond):
		}
		if info, err := os.Stat(filepath.Join(dir, checkpoint)); err == nil && info.Size() > size {
			_ = command.Process.Kill() // it may just have ended
			t.Logf("the question ended at %d bytes: %v", info.Size(), <-ended)
			return info.Size()
		}
	}
}

func TestKilledQuestionGoesOnToTheSameAnswer(t *testing.T) {
	model := questionModel(t, "poisson.net")
	for checkpoint, args := range map[string][]string{
		"twisted":         {"prob", model, "X >= 35", "--at", "5", "--error", "0.003", "--checkpoint", "twisted"},
		"steady":          {"mfpt", model, "X >= 30", "--error", "0.04", "--checkpoint", "steady"},
		"runs/checkpoint": {"prob", model, "X >= 20", "--at", "1", "--error", "0.15", "--out", "runs"},
	} {
		t.Run(checkpoint, func(t *testing.T) {
			args := slices.Concat(args, []string{"--method", "we", "--seed", "1", "--json"})
			calm, killed := t.TempDir(), t.TempDir()
			want := analysisJSON[questionJSON](t, calm, args...)
			const withoutResults = 1000
			size := killOnceGrown(t, killed, checkpoint, withoutResults, append(args, "--n-workers", "1"))
			if size == 0 {
				t.Fatal("the question ended before it could be killed")
			}
			killOnceGrown(t, killed, checkpoint, size, args)
			if got := analysisJSON[questionJSON](t, killed, args...); got != want {
				t.Errorf("after kills the answer is %+v, and without them %+v", got, want)
			}
			kept, _ := filepath.Glob(filepath.Join(killed, "runs", "replicates", "*", "*"))
			if slices.Contains(args, "--out") && len(kept) != want.Replicates {
				t.Errorf("%d replicates left the files %q", want.Replicates, kept)
			}
		})
	}
}

func TestSmallerErrorAddsToKeptRuns(t *testing.T) {
	dir, first := t.TempDir(), filepath.Join("replicates", "01", "west.h5")
	args := []string{"prob", questionModel(t, "poisson.net"), "X >= 20", "--at", "1", "--out", ".", "--seed", "1"}
	rough := analysisJSON[questionJSON](t, dir, append(args, "--error", "0.4")...)
	before := readOrFail(t, dir, first)
	fine := analysisJSON[questionJSON](t, dir, append(args, "--error", "0.3")...)
	if fine.Replicates <= rough.Replicates || !bytes.Equal(before, readOrFail(t, dir, first)) {
		t.Errorf("%+v became %+v, or its first run was made again", rough, fine)
	}
	if again := analysisJSON[questionJSON](t, dir, append(args, "--error", "0.4")...); again != fine {
		t.Errorf("a larger error turns %+v into %+v", fine, again)
	}
}
