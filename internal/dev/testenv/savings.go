package testenv

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Savings returns a clean text as various editors would save it, by name.
func Savings(clean string) map[string][]byte {
	encode := func(to encoding.Encoding, text string) []byte {
		data, _ := encoding.ReplaceUnsupported(to.NewEncoder()).Bytes([]byte(text))
		return data
	}
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	return map[string][]byte{
		"clean":            []byte(clean),
		"byte-order mark":  []byte("\uFEFF" + clean),
		"CRLF":             []byte(crlf),
		"CR":               []byte(strings.ReplaceAll(clean, "\n", "\r")),
		"no final newline": []byte(strings.TrimRight(clean, "\n")),
		"blank lines":      []byte(strings.ReplaceAll(clean, "\n", "\n\n")),
		"trailing blanks":  []byte(strings.ReplaceAll(clean, "\n", " \t\n")),
		"Latin-1":          encode(charmap.ISO8859_1, clean),
		"UTF-16 LE":        encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16 BE":        encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16, no mark":  encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
	}
}
