package chunk

import (
	"bytes"
	"strings"
	"testing"
)

var lzfCases = []struct {
	chunk, want string // want is empty for a chunk that must be refused
}{
	{"\x02abc", "abc"},
	{"\x02abc\x20\x02\x00d", "abcabcd"},
	{"\x01ab\xa0\x01", "ababababa"},
	{"\x00x\xe0\xff\x00", strings.Repeat("x", 265)},
	{"\x02abc\xe0\xff\x00\x21\x0a", "ab" + strings.Repeat("c", 265) + "abc"},
	{"\x02ab", ""},
	{"\x00a\x20", ""},
	{"\x00a\xe0", ""},
	{"\x00a\xe0\x01", ""},
	{"\x00a\x20\x01", ""},
	{"\x00x\xe0\xff\x00\xe0\xff\x00", ""},
}

func TestLZF(t *testing.T) {
	for _, c := range lzfCases {
		got, err := DecodeLZF([]byte(c.chunk), 300)
		if string(got) != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%q gives %q (%v), want %q", c.chunk, got, err, c.want)
		}
	}
}

// FuzzLZF checks that the limit holds exactly, and that chunks which decode alone also decode when joined.
func FuzzLZF(f *testing.F) {
	for _, c := range lzfCases {
		f.Add([]byte(c.chunk))
	}
	f.Fuzz(func(t *testing.T, chunk []byte) {
		out, err := DecodeLZF(chunk, 1<<16)
		if err != nil || len(out) == 0 {
			return
		}
		if _, err := DecodeLZF(chunk, len(out)-1); err == nil {
			t.Errorf("%d bytes pass a lower limit", len(out))
		}
		twice, err := DecodeLZF(bytes.Repeat(chunk, 2), 2*len(out))
		if err != nil || !bytes.Equal(twice, bytes.Repeat(out, 2)) {
			t.Errorf("twice the chunk gives %q (%v), but once %q", twice, err, out)
		}
	})
}
