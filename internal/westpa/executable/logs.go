package executable

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// A failure quotes this much of a log.
const (
	tailLines = 15
	tailBytes = 4096
)

func createLog(path string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_TRUNC
	file, err := os.OpenFile(path, flags, 0o666)
	if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(filepath.Dir(path), 0o777) == nil {
		file, err = os.OpenFile(path, flags, 0o666)
	}
	if err != nil {
		return nil, fmt.Errorf("its log cannot be written: %w", err)
	}
	return file, nil
}

// moveLogAside leaves alone what is not a plain file, such as /dev/null.
func moveLogAside(path string) error {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	return moveAside(path)
}

// logTail returns the end of the program's logs, as further lines of a message.
func (c *command) logTail(r role) string {
	logs := []string{c.stdout}
	if !c.merged && c.stderr != c.stdout {
		logs = append(logs, c.stderr)
	}
	var text strings.Builder
	for _, path := range logs {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			continue
		} else if tail, _ := readPart(path, max(0, info.Size()-tailBytes), tailBytes); len(tail) == 0 {
			fmt.Fprintf(&text, "\n  %s is empty", path)
		} else {
			fmt.Fprintf(&text, "\n  %s ends:\n    %s", path, strings.Join(lastLines(string(tail)), "\n    "))
		}
	}
	if text.Len() == 0 && !slices.Contains(logs, "") {
		return fmt.Sprintf("\n  its output was not kept; set %s.stdout to a file, with stderr: stdout, to see it", r.key())
	}
	return text.String()
}

// lastLines also keeps a log's control codes from the user's terminal.
func lastLines(text string) []string {
	printable := strings.Map(func(c rune) rune {
		if c == '\n' || c == '\r' {
			return '\n'
		} else if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
	lines := strings.FieldsFunc(printable, func(c rune) bool { return c == '\n' })
	return lines[max(0, len(lines)-tailLines):]
}

// readPart reads up to size bytes from an offset.
func readPart(path string, offset, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.NewSectionReader(file, offset, size))
}
