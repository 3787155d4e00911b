package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/westh5"
)

type questionJSON struct {
	Estimate, Stderr       float64
	Replicates, Relaxation int
}

func questionModel(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(testenv.Root(t), "internal", "rare", "testdata", name)
}

// keptRuns asks a question with --out, and returns the answer, the folder and its west.h5 files.
func keptRuns(t *testing.T, command, model string, question ...string) (
	answer questionJSON, dir string, files []string,
) {
	t.Helper()
	model = questionModel(t, model)
	args := slices.Concat([]string{command, model, "--seed", "1", "--method", "we"}, question)
	dir = t.TempDir()
	answer = analysisJSON[questionJSON](t, dir, append(args, "--out", ".")...)
	if unkept := analysisJSON[questionJSON](t, dir, append(args, "--twist", "off")...); unkept != answer {
		t.Errorf("with --out the answer is %+v, and without it %+v", answer, unkept)
	}
	files, _ = filepath.Glob(filepath.Join(dir, "replicates", "*", "*"))
	if len(files) != answer.Replicates {
		t.Fatalf("%d replicates left the files %q", answer.Replicates, files)
	}
	if page := string(readOrFail(t, dir, "report.html")); !strings.Contains(page, "95% interval") {
		t.Error("the report lacks the answer")
	}
	gowest(t, dir, "check")
	return answer, dir, files
}

func TestKeptRunsGiveTheProbability(t *testing.T) {
	t.Run("split", func(t *testing.T) {
		checkKeptProbability(t, "poisson.net", "X >= 25", "--by", "2", "--set", "birth=8")
	})
	t.Run("forced", func(t *testing.T) { checkKeptProbability(t, "twohit.net", "B >= 20", "--by", "50") })
}

func checkKeptProbability(t *testing.T, model string, question ...string) {
	t.Helper()
	answer, dir, files := keptRuns(t, "prob", model, question...)
	got := analysisJSON[questionJSON](t, dir, slices.Concat([]string{"pdist", "--where", question[0]}, files)...)
	if math.Abs(got.Estimate/answer.Estimate-1) > 1e-9 || math.Abs(got.Stderr/answer.Stderr-1) > 1e-6 {
		t.Errorf("pdist gives %+v, and prob %+v", got, answer)
	}
	testenv.Peer(t, dir, "w_pdist", "-W", files[0], "-o", "pdist.h5", "--serial")
	if _, err := os.Stat(filepath.Join(dir, "pdist.h5")); err != nil {
		t.Error(err)
	}
	if trace := testenv.Peer(t, dir, "w_trace", "-W", files[0], "20:0"); strings.Contains(trace, "Traceback") {
		t.Error(trace)
	}
}

func TestKeptRunsOwnUpToATerminalRefinement(t *testing.T) {
	_, dir, _ := keptRuns(t, "prob", "stiff.net", "P >= 30", "--at", "10", "--error", "0.3")
	if !strings.Contains(string(readOrFail(t, dir, "report.html")), "terminal refinement") {
		t.Error("the report does not say that the files lack the last steps")
	}
}

func TestKeptRunsGiveTheMFPT(t *testing.T) {
	answer, dir, files := keptRuns(t, "mfpt", "poisson.net", "X >= 27", "--set", "birth=8")
	flux := analysisJSON[struct{ Targets []struct{ MFPT float64 } }](t, dir,
		slices.Concat([]string{"flux", "--first-iter", fmt.Sprint(answer.Relaxation + 1)}, files)...)
	// mfpt also removes the bias of an inverse, which is the square of the relative error.
	relative := answer.Stderr / answer.Estimate
	if math.Abs(flux.Targets[0].MFPT/answer.Estimate-1) > 1.5*relative*relative {
		t.Errorf("flux gives %+v, and mfpt %+v", flux, answer)
	}
}

func TestKeptRunsClaimNoBins(t *testing.T) {
	_, dir, files := keptRuns(t, "prob", "poisson.net", "X >= 20", "--at", "2", "--error", "0.3")
	page := string(readOrFail(t, dir, "report.html"))
	claims := strings.Contains(page, "Walkers per bin") || strings.Contains(page, "with the edges")
	if claims || !strings.Contains(page, "no bin mapper can express") {
		t.Error("the report states bins that the runs did not use")
	}
	file, err := westh5.Open(files[0])
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var it westh5.Iteration
	if err := file.Read(5, westh5.Binning, &it); err != nil || len(it.Mapper)+len(it.TargetCounts) > 0 {
		t.Errorf("the file has a mapper of %d bytes and the counts %v; error %v", len(it.Mapper), it.TargetCounts, err)
	}
}

func TestInterruptedQuestionKeepsItsRunsAndReport(t *testing.T) {
	dir := t.TempDir()
	model := questionModel(t, "poisson.net")
	command := exec.Command("gowest", "prob", model, "X >= 25", "--at", "2",
		"--seed", "1", "--error", "0.002", "--out", ".", "--n-workers", "1")
	var output strings.Builder
	command.Dir, command.Stdout, command.Stderr = dir, &output, &output
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(5 * time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, "replicates", "03")); err == nil {
			break
		}
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if command.Wait() == nil {
		t.Error("the exit status is 0")
	}
	files, _ := filepath.Glob(filepath.Join(dir, "replicates", "*", "*"))
	said := fmt.Sprintf("kept %s and report.html", counted(len(files), "replicate"))
	if len(files) == 0 || !strings.Contains(output.String(), said) {
		t.Errorf("it left %q, and printed:\n%s", files, &output)
	}
	readOrFail(t, dir, "report.html")
}
