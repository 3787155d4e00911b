package bngl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

const script = "BNG2.pl"

// findTools returns the paths of Perl and BNG2.pl, or says what is missing.
func findTools(ctx context.Context) (perl, bng string, err error) {
	var missing []string
	perl, err = exec.LookPath("perl")
	if err != nil {
		missing = append(missing, "Perl was not found on PATH (install it with: sudo apt-get install perl)")
	}
	bng, looked := findScript(ctx)
	if bng == "" {
		missing = append(missing, fmt.Sprintf("BioNetGen's %s was not found in %s "+
			"(install it with: pip install bionetgen, or set BNGPATH to its folder)",
			script, strings.Join(looked, ", nor in ")))
	}
	if missing != nil {
		return "", "", errors.New("reading BNGL needs Perl and BioNetGen: " + strings.Join(missing, "; "))
	}
	return perl, bng, nil
}

func findScript(ctx context.Context) (path string, looked []string) {
	given := os.Getenv("BNGPATH")
	if given == "" {
		looked = append(looked, "BNGPATH (not set)")
	} else {
		path = scriptIn(strings.TrimSuffix(given, script))
		if path != "" {
			return path, nil
		}
		looked = append(looked, "BNGPATH ("+given+")")
	}
	path = scriptIn(filepath.SplitList(os.Getenv("PATH"))...)
	if path != "" {
		return path, nil
	}
	looked = append(looked, "PATH", "a bionetgen package of the Python on PATH")
	platform := "bng-linux"
	if runtime.GOOS == "darwin" {
		platform = "bng-mac"
	}
	for _, folder := range pythonPackages(ctx) {
		path = scriptIn(filepath.Join(folder, platform))
		if path != "" {
			return path, nil
		}
	}
	return "", looked
}

// scriptIn returns the real path of the first BNG2.pl in the folders, or "".
func scriptIn(folders ...string) string {
	for _, folder := range folders {
		path, err := filepath.EvalSymlinks(filepath.Join(folder, script))
		if err != nil || folder == "" {
			continue
		}
		path, err = filepath.Abs(path)
		if err == nil {
			return path
		}
	}
	return ""
}

// pythonPackages returns the folders of installed bionetgen packages.
func pythonPackages(ctx context.Context) (folders []string) {
	// Importing the package would take seconds; finding it does not.
	const find = `import importlib.util as u; print(u.find_spec("bionetgen").submodule_search_locations[0])`
	for _, python := range []string{"python3", "python"} {
		command := exec.CommandContext(ctx, python, "-c", find)
		command.Dir = "/" // so that no local file stands in for a module
		if output, err := command.Output(); err == nil {
			folders = append(folders, strings.TrimSpace(string(output)))
		}
	}
	// pipx and its like put only the package's command on PATH.
	if command, err := exec.LookPath("bionetgen"); err == nil {
		command, _ = filepath.EvalSymlinks(command)
		found, _ := filepath.Glob(filepath.Join(filepath.Dir(command), "..", "lib", "python*", "site-packages", "bionetgen"))
		folders = append(folders, found...)
	}
	return folders
}
