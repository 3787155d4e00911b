package textfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.40q, %v; want %q", path, got, err, want)
	}
}

func TestFailedWriteLeavesTheFolderAsItWas(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("old", []byte("old"), 0o666))
	info, err := os.Stat("old")
	var limit syscall.Rlimit
	must(t, err, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 16, Max: limit.Max}))
	long := make([]byte, 1<<17)
	errs := []error{
		WriteFile("old", long, 0o666), WriteUnsynced("new", long, 0o666),
		output{path: "old", old: info}.overwrite(contents(long)),
		WriteStream("old", 0o666, func(w io.Writer) error {
			_, _ = w.Write(long)
			return nil
		}),
	}
	must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	for i, err := range errs {
		if !errors.Is(err, syscall.EFBIG) || strings.Contains(err.Error(), "partial") {
			t.Errorf("write %d: %v", i, err)
		}
	}
	if err := WriteStream("old", 0o666, func(io.Writer) error { return io.EOF }); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
	expect(t, "old", "old")
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
	must(t, output{path: "old", old: info}.overwrite(contents([]byte("o"))))
	expect(t, "old", "o")
}

func TestLinksAreFollowedAndModesKept(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o777), os.Symlink("a/b", "b"), os.Symlink("../file", "b/link"))
	must(t, WriteFile("b/link", []byte("first"), 0o666), os.Chmod("a/file", 0o662))
	must(t, WriteFile("b/link", []byte("next"), 0o600))
	expect(t, "a/file", "next")
	if info, err := os.Stat("a/file"); err != nil || info.Mode() != 0o662 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestPipesAndOpenFilesAreWrittenTo(t *testing.T) {
	t.Chdir(t.TempDir())
	reader, writer, errPipe := os.Pipe()
	log, errLog := os.Create("log")
	must(t, errPipe, errLog)
	for _, file := range []*os.File{writer, log} {
		path := fmt.Sprint("/dev/fd/", file.Fd())
		fmt.Fprint(file, "one ")
		must(t, CheckOutput(path), WriteFile(path, []byte("two"), 0o666), file.Close())
	}
	if got, err := io.ReadAll(reader); err != nil || string(got) != "one two" {
		t.Errorf("got %q, %v", got, err)
	}
	expect(t, "log", "one two")
	must(t, CheckOutput(os.DevNull, os.DevNull), WriteFile(os.DevNull, []byte("x"), 0o666))
}

func TestCheckOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("in", nil, 0o666), os.Symlink("in", "soft"), os.Link("in", "hard"))
	must(t, os.Symlink("loop", "loop"), os.Symlink("later", "early"))
	for path, want := range map[string]string{
		"./in": "the input in", "soft": "the input in", "hard": "the input in", "early": "the input later",
		".": "is a folder", "no/x": "no folder no/", "in/x": "not a directory", "loop": "symbolic links", "": "empty",
	} {
		if err := CheckOutput(path, "in", "later"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", path, err, want)
		}
	}
	must(t, CheckOutput("out", "in", "later", ""))
	if entries, _ := os.ReadDir("."); len(entries) != 5 {
		t.Errorf("the folder holds %v", entries)
	}
}
