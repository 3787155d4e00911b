package main

import (
	"encoding/json"
	"math"
	"path/filepath"
	"testing"
)

func TestKeptRunsGiveTheIntervalOfTheirQuestion(t *testing.T) {
	model, err := filepath.Abs(filepath.Join("testdata", "analysis", "gene.net"))
	if err != nil {
		t.Fatal(err)
	}
	interval := func(dir string, args ...string) [2]float64 {
		var got struct{ Interval [2]float64 }
		if err := json.Unmarshal([]byte(gowest(t, dir, args...)), &got); err != nil {
			t.Fatal(err)
		}
		return got.Interval
	}
	dir := t.TempDir()
	asked := interval(dir, "prob", model, "P >= 25", "--at", "2",
		"--seed", "1", "--error", "0.2", "--out", "runs", "--json")
	analysed := interval(filepath.Join(dir, "runs"), "pdist", "--where", "P >= 25", "--at", "2", "--json")
	for end := range asked {
		if !(math.Abs(analysed[end]/asked[end]-1) < 1e-9) {
			t.Errorf("prob gives %v, and pdist %v", asked, analysed)
		}
	}
}
