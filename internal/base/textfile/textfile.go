// Package textfile is the one place where text that people saved is read. It
// undoes what editors add (byte-order marks, UTF-16, Latin-1, CRLF), so that
// parsers see plain UTF-8 lines, and it gives errors a file and a line. It
// also writes every output, whole or not at all.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the size in bytes of the largest text file that is read.
const MaxSize = 256 << 20

// Read returns the file's text as UTF-8 with "\n" line ends.
func Read(path string) (string, error) {
	data, err := readBounded(path)
	if err != nil {
		var pathErr *fs.PathError
		if errors.As(err, &pathErr) {
			err = pathErr.Err
		}
		return "", fmt.Errorf("cannot read %s: %w", path, err)
	}
	return Decode(path, data)
}

func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	tooLarge := fmt.Errorf("it is larger than the limit of %d MiB for a text file", MaxSize>>20)
	var buffer bytes.Buffer
	if info, err := file.Stat(); err == nil {
		if info.Size() > MaxSize {
			return nil, tooLarge
		}
		buffer.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := buffer.ReadFrom(io.LimitReader(file, MaxSize+1)); err != nil {
		return nil, err
	}
	if buffer.Len() > MaxSize {
		return nil, tooLarge
	}
	return buffer.Bytes(), nil
}

// Decode does for bytes what Read does for a file; name is for errors.
func Decode(name string, data []byte) (string, error) {
	if from := detect(data); from != nil {
		decoded, err := from.NewDecoder().Bytes(data)
		if err != nil {
			return "", &Error{File: name, Cause: "its encoding cannot be read", Remedy: "save it as UTF-8"}
		}
		data = decoded
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", &Error{
			File: name, Cause: "it is not a text file", Remedy: "check the path, or save it as plain UTF-8 text",
		}
	}
	text := string(data)
	// Marks also turn up inside files that were joined; Ctrl-Z ends DOS files.
	text = strings.TrimSuffix(strings.ReplaceAll(text, "\uFEFF", ""), "\x1a")
	text = strings.ReplaceAll(text, "\u00a0", " ")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return text, nil
}

// detect returns the encoding of data, or nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Every format that gowest reads starts with an ASCII character, so a zero
	// byte beside it tells UTF-16 even without a mark.
	wide := len(data) >= 2 && len(data)%2 == 0
	switch {
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), wide && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"), wide && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(data):
		return charmap.Windows1252
	}
	return nil
}
