// Package checkpoint keeps the results of a question's replicates in a file.
//
// Tuning is deterministic, and a replicate is a pure function of its design and number. So a question
// goes on by running again from the start, and taking each result that is already known from the file.
// A result is filed under a digest of its design, so that it can never serve another.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/base/tuning"
	"github.com/gowest-sim/gowest/internal/base/version"
	"github.com/gowest-sim/gowest/internal/rare"
)

// A file is a heading, the SHA-256 of the rest, and contents as a gob.
const (
	magic   = "gowest checkpoint "
	heading = magic + "1\n"
)

type contents struct {
	Identity identity
	// FirstError is the error for which tuning was done, and LeastError the smallest asked since.
	FirstError, LeastError float64
	Results                map[rare.MemoKey][]byte
}

// identity is all that must stay the same.
type identity struct {
	Version   string
	Model     [sha256.Size]byte
	Question  string
	Untwisted bool
	Seed      uint64
}

// File is an open checkpoint. It implements rare.Memo.
type File struct {
	path string
	contents
	unsaved bool
	due     time.Time // of the next save
}

// Seed returns the seed of a checkpoint, and reports whether the file is one.
func Seed(path string) (uint64, bool) {
	stored, err := read(path)
	if err != nil {
		return 0, false
	}
	return stored.Identity.Seed, true
}

// Open reads a question's checkpoint, or begins one. It never replaces any other file.
func Open(path string, q rare.Question, options rare.Options, untwisted bool) (*File, error) {
	asked := identity{
		Version: version.Commit(), Model: sha256.Sum256(q.Network.Encode()), Untwisted: untwisted, Seed: options.Seed,
		Question: describe(q),
	}
	stored, err := read(path)
	if err == nil {
		err = stored.Identity.admit(asked)
	}
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s %w; it is left as it is, so remove it or give another name", path, err)
	}
	f := &File{path: path, contents: stored, unsaved: true}
	if err != nil || options.Error*tuning.RetunedRatio < stored.FirstError {
		f.contents = contents{Identity: asked, FirstError: options.Error, LeastError: options.Error}
	}
	if f.Results == nil {
		f.Results = map[rare.MemoKey][]byte{}
	}
	f.LeastError = min(f.LeastError, options.Error)
	return f, f.Save()
}

func describe(q rare.Question) string {
	text := q.Condition + map[rare.Kind]string{
		rare.At: fmt.Sprint(" at ", q.Time), rare.By: fmt.Sprint(" by ", q.Time),
		rare.Steady: " in the steady state", rare.MFPT: ", the mean time to it",
	}[q.Kind]
	if len(q.Hints) > 0 {
		text += fmt.Sprintf(", with the coordinates %q", q.Hints)
	}
	return text
}

func (stored identity) admit(asked identity) error {
	switch {
	case stored.Version != asked.Version:
		return fmt.Errorf("is a checkpoint of gowest %s, and this is %s", stored.Version, asked.Version)
	case stored.Model != asked.Model:
		return errors.New("is the checkpoint of another model, or of other parameters")
	case stored.Question != asked.Question:
		return fmt.Errorf("is the checkpoint of another question (%s)", stored.Question)
	case stored.Untwisted != asked.Untwisted:
		return errors.New("is the checkpoint of another question, which differs in whether it may be twisted")
	case stored.Seed != asked.Seed:
		return fmt.Errorf("is the checkpoint of the seed %d, not %d", stored.Seed, asked.Seed)
	}
	return nil
}

// read returns os.ErrNotExist if there is nothing to lose at the path.
func read(path string) (stored contents, err error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist), err == nil && info.Mode().IsRegular() && info.Size() == 0:
		return stored, os.ErrNotExist
	case err == nil && (!info.Mode().IsRegular() || info.Size() > textfile.MaxSize):
		return stored, errors.New("is not a checkpoint")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return stored, fmt.Errorf("cannot be read (%w)", err)
	}
	rest, known := bytes.CutPrefix(data, []byte(heading))
	switch {
	case !bytes.HasPrefix(data, []byte(magic)):
		return stored, errors.New("is not a checkpoint")
	case !known:
		return stored, errors.New("is a checkpoint in the format of another version of gowest")
	case len(rest) < sha256.Size || [sha256.Size]byte(rest) != sha256.Sum256(rest[sha256.Size:]):
		return stored, errors.New("is a damaged checkpoint")
	}
	if err := gob.NewDecoder(bytes.NewReader(rest[sha256.Size:])).Decode(&stored); err != nil {
		return contents{}, fmt.Errorf("is a damaged checkpoint (%w)", err)
	}
	return stored, nil
}

// TunedFor implements rare.Memo.
func (f *File) TunedFor() float64 { return f.FirstError }

// Recall implements rare.Memo.
func (f *File) Recall(key rare.MemoKey) []byte { return f.Results[key] }

// Remember implements rare.Memo. It saves often, but spends little of the time on that.
func (f *File) Remember(key rare.MemoKey, result []byte) {
	f.Results[key], f.unsaved = result, true
	if time.Now().After(f.due) {
		_ = f.Save() // a full disk must not cost the answer, and the last save tells of it
	}
}

// Save writes the file, whole or not at all, if anything is new.
func (f *File) Save() error {
	if !f.unsaved {
		return nil
	}
	const shortestWait, waitPerSave = 200 * time.Millisecond, 30
	began := time.Now()
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(f.contents); err != nil {
		return err
	}
	sum := sha256.Sum256(body.Bytes())
	data := bytes.Join([][]byte{[]byte(heading), sum[:], body.Bytes()}, nil)
	err := textfile.WriteFile(f.path, data, 0o666)
	f.unsaved, f.due = err != nil, time.Now().Add(max(shortestWait, waitPerSave*time.Since(began)))
	if err != nil {
		return fmt.Errorf("cannot write the checkpoint: %w", err)
	}
	return nil
}
