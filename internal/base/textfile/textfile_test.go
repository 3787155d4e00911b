package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func TestEveryWayOfSavingReadsAlike(t *testing.T) {
	const clean = "# café\nA 1\nB 2\n"
	for name, data := range testenv.Savings(clean) {
		text, err := Decode(name, data)
		got, want := strings.Fields(text), strings.Fields(clean)
		if err != nil || strings.Join(got, " ") != strings.Join(want, " ") || strings.Contains(text, "\r") {
			t.Errorf("%s: got %q, %v", name, text, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	_, err := Decode("x.h5", []byte("\x89HDF\r\n\x1a\n\x00\x00"))
	if err == nil || !strings.Contains(err.Error(), "x.h5: it is not a text file") {
		t.Errorf("binary file: %v", err)
	}
	huge := filepath.Join(t.TempDir(), "huge")
	if err := os.WriteFile(huge, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(huge, MaxSize+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(huge); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("huge file: %v", err)
	}
}
