package westcfg

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func exampleText(t testing.TB) string {
	data, err := os.ReadFile(filepath.Join(testenv.Root(t), "west.cfg.example"))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestExampleHasEveryKeyThatTheCodeReads(t *testing.T) {
	example := exampleText(t)
	sources, _ := filepath.Glob("*.go")
	keys := 0
	for _, source := range sources {
		code, err := os.ReadFile(source)
		if err != nil {
			t.Fatal(err)
		}
		for _, call := range regexp.MustCompile(`\.get\(([^)]*)\)`).FindAllStringSubmatch(string(code), -1) {
			for _, quoted := range strings.Split(call[1], ", ") {
				key := strings.Trim(quoted, `"`)
				keys++
				if !regexp.MustCompile(`(?m)^[ #-]*` + key + `:|also called ` + key + `$`).MatchString(example) {
					t.Errorf("%s reads %s, which west.cfg.example lacks", source, quoted)
				}
			}
		}
	}
	if keys < 90 {
		t.Errorf("only %d keys were found in the code", keys)
	}
}

func TestExampleLoadsWithItsAlternatives(t *testing.T) {
	example := exampleText(t)
	if c := mustLoad(t, example); len(c.Warnings) > 0 {
		t.Error(c.Warnings)
	}
	// Of several keys alike the last holds, which is the Voronoi bins.
	all := strings.Replace(regexp.MustCompile(`(?m)^( {4,})# `).ReplaceAllString(example, "$1"), "target: X", "#", 1)
	c := mustLoad(t, all)
	if got := c.System.TargetCounts; len(got) != 3 || got[0] != 5 || len(c.SSA.Targets) != 2 || len(c.Warnings) != 2 {
		t.Errorf("the alternatives were not read: %+v", c)
	}
	c = mustLoad(t, all, "bins:             # the points", "unused: #", "adaptvoronoi.AdaptiveVoronoiDriver",
		"off\n      enabled: false")
	if c.System.Bins.Len() != 15 || len(c.Warnings) != 2 {
		t.Errorf("the recursive bins number %d: %v", c.System.Bins.Len(), c.Warnings)
	}
}
