package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

var fencedBlock = regexp.MustCompile("(?ms)^```(sh|text)\n(.*?)^```")

// TestManualCommands runs the sh blocks of a page in one shell, but for those that
// call make. The first line of each text block must be among what they print.
func TestManualCommands(t *testing.T) {
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(filepath.Join(testenv.Root(t), page))
			dir := t.TempDir()
			if err == nil {
				err = os.CopyFS(filepath.Join(dir, "docs", "examples"),
					os.DirFS(filepath.Join(testenv.Root(t), "docs", "examples")))
			}
			if err != nil {
				t.Fatal(err)
			}
			var script string
			var shown []string
			for _, block := range fencedBlock.FindAllStringSubmatch(string(text), -1) {
				if firstLine, _, _ := strings.Cut(block[2], "\n"); block[1] == "text" {
					shown = append(shown, firstLine)
				} else if !strings.Contains(block[2], "make ") {
					script += block[2]
				}
			}
			shell := exec.Command("bash", "-ec", script)
			shell.Dir = dir
			shell.Env = append(os.Environ(), "BNGPATH="+testenv.BioNetGen(t), "XDG_CACHE_HOME="+t.TempDir())
			output, err := shell.CombinedOutput()
			if err != nil || len(shown) == 0 {
				t.Fatalf("%v, with %d outputs shown\n%s", err, len(shown), output)
			}
			for _, line := range shown {
				if runtime.GOARCH == "amd64" && !strings.Contains(string(output), line) { // elsewhere the digits may differ
					t.Errorf("the page shows %q, but its commands print\n%s", line, output)
				}
			}
		})
	}
}

func TestManualLinks(t *testing.T) {
	root := testenv.Root(t)
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	readme, _ := os.ReadFile(filepath.Join(root, "README.md"))
	for _, page := range pages {
		if !strings.Contains(string(readme), "(docs/"+filepath.Base(page)+")") {
			t.Errorf("the README does not list %s", filepath.Base(page))
		}
	}
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		text, _ := os.ReadFile(page)
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`).FindAllSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), string(link[1]))); err != nil {
				t.Errorf("%s: %v", filepath.Base(page), err)
			}
		}
	}
}
