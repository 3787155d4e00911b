package bngl

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/gowest-sim/gowest/internal/base/interrupt"
)

// A cache entry is the .net file between a head of notes and a last line that
// shows it to be whole. All of these are comments, so any tool can read it.
const (
	notePrefix = "# note\t"
	lastLine   = "# whole\n"
)

// cached returns the job's network, and runs BNG2.pl only if no process has yet.
func cached(j *job) (result, error) {
	entry := entryPath(j)
	if found, ok := readEntry(entry); ok {
		return found, nil
	}
	limit, err := timeLimit()
	if err != nil {
		return result{}, err
	}
	// Whichever program this is, a signal must not leave Perl running.
	ctx, stop := interrupt.Context()
	defer stop()
	defer lock(ctx, entry, limit)()
	if found, ok := readEntry(entry); ok {
		return found, nil
	}
	made, err := run(ctx, j, limit)
	if err != nil {
		return result{}, err
	}
	if err := writeEntry(entry, made); err != nil {
		made.Notes = append(made.Notes, note{
			text: fmt.Sprintf("its network cannot be cached, and is generated each time (%v); "+
				"set GOWEST_CACHE to a folder that you can write to", err),
		})
	}
	return made, nil
}

func entryPath(j *job) string {
	folder := os.Getenv("GOWEST_CACHE")
	if folder == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return ""
		}
		folder = filepath.Join(base, "gowest", "networks")
	}
	sum := sha256.New()
	for i := range j.parts {
		sum.Write([]byte(j.text(i) + "\x00"))
	}
	return filepath.Join(folder, fmt.Sprintf("%x.net", sum.Sum(nil)))
}

func readEntry(path string) (found result, ok bool) {
	data, err := os.ReadFile(path)
	if err != nil {
		return found, false
	}
	found.Net, ok = strings.CutSuffix(string(data), lastLine)
	for strings.HasPrefix(found.Net, notePrefix) {
		var line string
		var n note
		line, found.Net, _ = strings.Cut(found.Net, "\n")
		if _, err := fmt.Sscanf(line[len(notePrefix):], "%d %d %q", &n.part, &n.line, &n.text); err != nil {
			return found, false
		}
		found.Notes = append(found.Notes, n)
	}
	return found, ok
}

// writeEntry renames a finished file into place, so readers need no lock.
func writeEntry(path string, made result) error {
	if path == "" {
		return os.ErrNotExist
	}
	var head strings.Builder
	for _, n := range made.Notes {
		fmt.Fprintf(&head, "%s%d %d %q\n", notePrefix, n.part, n.line, n.text)
	}
	file, err := os.CreateTemp(filepath.Dir(path), "partial-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if _, err := file.WriteString(head.String() + made.Net + lastLine); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// lock keeps processes from generating one network side by side. It only saves
// work, so where it cannot be had in time, the caller goes on without.
func lock(ctx context.Context, entry string, patience time.Duration) (unlock func()) {
	if entry == "" || os.MkdirAll(filepath.Dir(entry), 0o777) != nil {
		return func() {}
	}
	file, err := os.OpenFile(entry+".lock", os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return func() {}
	}
	deadline := time.Now().Add(patience)
	for ctx.Err() == nil && time.Now().Before(deadline) {
		err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if err != syscall.EWOULDBLOCK { //nolint:errorlint // a bare errno
			break
		}
		time.Sleep(20 * time.Millisecond)
	}
	return func() { file.Close() }
}
