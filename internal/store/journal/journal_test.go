package journal

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(random *rand.Rand, size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	return data
}

// scribble overwrites and extends a file, and its model.
func scribble(random *rand.Rand, f *File, model []byte) []byte {
	for range 1 + random.IntN(5) {
		at, data := random.IntN(len(model)+1), noise(random, 1+random.IntN(2*pageSize))
		if random.IntN(3) == 0 {
			at = max(len(model)-random.IntN(100), 0)
		}
		f.Store(data, int64(at))
		model = append(model, make([]byte, max(0, at+len(data)-len(model)))...)
		copy(model[at:], data)
	}
	return model
}

func contents(v *View) ([]byte, error) {
	data := make([]byte, v.Size())
	return data, v.Load(data, 0)
}

func existing(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

func TestViewsKeepTheirCommitThroughLaterJournalsAndWriters(t *testing.T) {
	Intercept(t, nil)
	RestartAt(t, 30_000)
	random := rand.New(rand.NewPCG(3, 4))
	model := noise(random, 10_000)
	path := existing(t, model)
	views := map[*View][]byte{}
	look := func(committed []byte) {
		view, err := OpenView(path)
		check(t, err)
		t.Cleanup(func() { check(t, view.Close()) })
		views[view] = bytes.Clone(committed)
		for view, want := range views {
			if got, err := contents(view); err != nil || !bytes.Equal(got, want) {
				t.Fatalf("a view of %d bytes has changed (%v)", len(want), err)
			}
		}
	}
	for range 3 {
		look(model)
		f, err := Open(path, false)
		check(t, err)
		for range 12 {
			committed := bytes.Clone(model)
			model = scribble(random, f, model)
			look(committed)
			check(t, errors.Join(f.Commit(), f.Wait()))
		}
		look(model)
		check(t, f.Close())
	}
}

func TestAViewThatMissedAChangeSaysSo(t *testing.T) {
	path := existing(t, []byte("before"))
	view, err := OpenView(path)
	check(t, err)
	check(t, os.WriteFile(path, []byte("and after"), 0o600))
	if _, err := contents(view); !errors.Is(err, ErrOvertaken) {
		t.Errorf("got %v", err)
	}
	check(t, view.Close())
}

func TestSpaceGoesBackAtTheCloseAndOlderViewsKnow(t *testing.T) {
	path := existing(t, bytes.Repeat([]byte{7}, 3*keptSlack))
	view, err := OpenView(path)
	check(t, err)
	f, err := Open(path, false)
	check(t, err)
	f.Resize(5000)
	check(t, errors.Join(f.Commit(), view.Load(make([]byte, 1), 6000), f.Close()))
	if after, _ := os.ReadFile(path); len(after) != 5000 {
		t.Errorf("the file has %d bytes", len(after))
	}
	kept, cut := view.Load(make([]byte, 1), 4000), view.Load(make([]byte, 1), 6000)
	if kept != nil || !errors.Is(cut, ErrOvertaken) {
		t.Errorf("reading what stays gives %v, and what has gone %v", kept, cut)
	}
	check(t, view.Close())
}

// crashedCopy copies a file and its journal, as they are, to a new folder.
func crashedCopy(t *testing.T, path string) string {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(filepath.Dir(path))))
	check(t, os.Remove(filepath.Join(dir, "file-lock")))
	return filepath.Join(dir, "file")
}

func TestAJournalBelongsToOneStateOfOneFile(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	original := noise(random, 50*pageSize)
	path := existing(t, original)
	f, err := Open(path, false)
	check(t, err)
	model := scribble(random, f, bytes.Clone(original))
	f.Store([]byte("tail"), int64(len(model)))
	model = append(model, "tail"...)
	check(t, errors.Join(f.Commit(), f.Wait()))
	defer func() { check(t, f.Close()) }()

	flipped := func(at int) []byte {
		data := bytes.Clone(model)
		data[at]++
		return data
	}
	for name, data := range map[string][]byte{
		"replaced": noise(random, len(model)), "restored from before": original, "cut": model[:len(model)-2],
		"changed at the start": flipped(9), "changed in the middle": flipped(len(model) / 2),
		"changed at the end": flipped(len(model) - 1),
	} {
		crashed := crashedCopy(t, path)
		check(t, os.WriteFile(crashed, data, 0o600))
		if _, err := Open(crashed, false); !errors.Is(err, ErrForeign) {
			t.Errorf("%s: got %v", name, err)
		}
		if after, _ := os.ReadFile(crashed); !bytes.Equal(after, data) {
			t.Errorf("%s: the refusal changed the file", name)
		}
	}
	moved, err := Open(crashedCopy(t, path), false)
	check(t, err)
	if !moved.Recovered() {
		t.Error("a copied folder was not recovered")
	}
	check(t, moved.Close())
}

func TestACommitCostsTheSameInAnyFile(t *testing.T) {
	cost := func(size int64) (written int) {
		path := existing(t, nil)
		check(t, os.Truncate(path, size))
		Intercept(t, func(s Step, do func() error) error {
			written += len(s.Data)
			return do()
		})
		f, err := Open(path, false)
		check(t, err)
		for _, at := range []int64{100, size / 2, size} {
			f.Store([]byte("change"), at)
		}
		check(t, errors.Join(f.Commit(), f.Wait()))
		last := f.log.last
		if sum, err := last.sum.over(f.data, nil, 0, last.size); err != nil || sum != last.sum.value {
			t.Errorf("the checksum of %d bytes has drifted (%v)", size, err)
		}
		check(t, f.Close())
		return written
	}
	if small, large := cost(1<<20), cost(1<<40); small != large {
		t.Errorf("%d bytes written for a megabyte, %d for a terabyte", small, large)
	}
}

func encoded(r *record) (data []byte) {
	r.encode(func(piece []byte) { data = append(data, piece...) })
	return data
}

func FuzzRecords(f *testing.F) {
	whole := encoded(&record{token: 1, size: 2, changes: []change{{0, []byte("ab"), []byte("cd")}}})
	f.Add(whole)
	f.Add(whole[frameSize : len(whole)-4])
	f.Add(append(whole, whole[:40]...))
	f.Fuzz(func(t *testing.T, data []byte) {
		end, err := scan(bytes.NewReader(data), 0, int64(len(data)), func(*record) {})
		if err != nil || end > int64(len(data)) {
			t.Errorf("ended at %d (%v)", end, err)
		}
		if len(data) < fixedSize {
			return
		}
		if r := decodeBody(data); r != nil && !bytes.Equal(encoded(r)[frameSize:][:len(data)], data) {
			t.Error("a body does not encode as it was")
		}
	})
}
