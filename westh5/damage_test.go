package westh5

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

// readEverything returns the iterations of a file as text, or the first error.
func readEverything(path string) (string, error) {
	f, err := Open(path)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	for n := 1; n <= f.Current() && err == nil; n++ {
		var it Iteration
		_, basisErr := f.BasisStates(n)
		_, initialErr := f.InitialStates(n, 0)
		err = cmp.Or(f.Read(n, All, &it), basisErr, initialErr)
		fmt.Fprintf(&text, "%s%s%s%s", hdf5.Bytes(it.Weight), hdf5.Bytes(it.Parent),
			hdf5.Bytes(it.Pcoord), hdf5.Bytes(it.State))
	}
	return text.String(), cmp.Or(err, f.Close())
}

func TestDamageGivesOneSentenceOrLeavesTheResultsRight(t *testing.T) {
	w := createSample(t, 4, 600)
	must(t, w.Close())
	want, err := readEverything(w.Path())
	must(t, err)
	whole, err := os.ReadFile(w.Path())
	must(t, err)
	random, noticed := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 300 {
		data := bytes.Clone(whole)
		switch at := random.IntN(len(data)); trial % 10 {
		case 0:
			data = data[:at]
		case 1:
			clear(data[at:min(at+4096, len(data))])
		default:
			data[at] ^= 1 << random.IntN(8)
		}
		must(t, os.WriteFile(w.Path(), data, 0o600))
		got, err := readEverything(w.Path())
		switch {
		case err == nil && got != want:
			t.Errorf("trial %d: wrong results without an error", trial)
		case err == nil:
		case strings.Contains(err.Error(), "\n") || !strings.HasPrefix(err.Error(), w.Path()+": "):
			t.Errorf("trial %d: %v", trial, err)
		default:
			noticed++
		}
	}
	if noticed < 150 {
		t.Errorf("only %d of the faults were noticed", noticed)
	}
}

func TestOtherFilesAreRefusedByKindAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	other, err := hdf5.Open(filepath.Join(dir, "other.h5"), hdf5.Create)
	must(t, err)
	must(t, other.Close())
	must(t, os.WriteFile(filepath.Join(dir, "empty"), nil, 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "text"), bytes.Repeat([]byte("west:\n"), 1000), 0o600))
	newer := createSample(t, 1, 1)
	own, err := newer.root.OpenGroup(ownGroup)
	must(t, err)
	must(t, cmp.Or(own.SetAttr("version", ownVersion+1), newer.Commit(), newer.Close()))
	must(t, os.Rename(newer.Path(), filepath.Join(dir, "newer.h5")))

	for name, want := range map[string]string{
		"other.h5": "holds no weighted-ensemble run", "empty": "is empty", "text": "not an HDF5 file",
		"newer.h5": "newer gowest", ".": "folder", "absent": "no such file",
	} {
		path := filepath.Join(dir, name)
		before, _ := os.ReadFile(path)
		_, readErr := Open(path)
		_, editErr := Edit(path, Options{})
		for _, err := range []error{readErr, editErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
		}
		if after, _ := os.ReadFile(path); !bytes.Equal(before, after) {
			t.Errorf("%s changed", name)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 4 {
		t.Errorf("the folder holds %v", files)
	}
}
