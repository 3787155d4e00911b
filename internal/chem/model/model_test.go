package model

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func write(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustLoad(t *testing.T, path string, options Options) *network.Network {
	t.Helper()
	net, err := Load(path, options)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func useBioNetGen(t *testing.T) {
	t.Setenv("BNGPATH", testenv.BioNetGen(t))
	t.Setenv("GOWEST_CACHE", t.TempDir())
}

func TestEveryWayOfSavingGivesTheSameNetwork(t *testing.T) {
	useBioNetGen(t)
	for _, path := range []string{"../../../models/schlogl/model.net", "../../../models/schlogl/model.bngl",
		"../../../models/fceri/model.net", testenv.Data(t, "dsmts", "00033", "00033-sbml-l2v4.xml")} {
		want := mustLoad(t, path, Options{}).Encode()
		text, err := readText(path)
		if err != nil {
			t.Fatal(err)
		}
		text = strings.NewReplacer("# Created", "# Créé", "<model", "<!-- modèle --><model").Replace(text)
		savings := testenv.Savings(text)
		savings["tabs"] = []byte(strings.ReplaceAll(text, " ", "\t"))
		savings["exponents"] = []byte(strings.NewReplacer("1e-3", "1E-03", "0.001", "1E-03", "1e5", "1.0E+05").Replace(text))
		for way, data := range savings {
			// The name says nothing of the format.
			net, err := Load(write(t, filepath.Join(t.TempDir(), "mon modèle.txt"), data), Options{})
			if err != nil || !bytes.Equal(net.Encode(), want) {
				t.Errorf("%s saved with %s is read differently (%v)", path, way, err)
			}
		}
	}
}

const withVolume = `begin parameters
  side 2
  V side^3
  k 4
  n 5*V
end parameters
begin compartments
  cell 3 V
end compartments
begin seed species
  A(b)@cell n
end seed species
begin observables
  Molecules free A(b)
end observables
begin functions
  supply() = tfun('feed.tfun', time) / 2
end functions
begin reaction rules
  A(b) + A(b) -> A(b!1).A(b!1) k
  0 -> A(b)@cell supply()
end reaction rules
`

func TestOverridingAVolumeGeneratesTheNetworkAgain(t *testing.T) {
	useBioNetGen(t)
	folder := t.TempDir()
	write(t, filepath.Join(folder, "feed.tfun"), []byte("# time supply\n0 6\n1 8\n"))
	path := write(t, filepath.Join(folder, "m.bngl"), []byte(withVolume))
	for side, want := range map[float64]string{2: "40 0.25 24", 1: "5 2 3"} {
		net := mustLoad(t, path, Options{Set: map[string]float64{"side": side}})
		got := fmt.Sprint(net.Species[0].Initial, net.Reactions[0].Constant, net.Reactions[1].Propensity(net.Initial()))
		if got != want {
			t.Errorf("with side %v: %s, want %s", side, got, want)
		}
	}
	files, err := Files(path)
	if err != nil || len(files) != 2 || files[0].Name != "m.bngl" || files[1].Name != "feed.tfun" {
		t.Errorf("its files are %v, %v", files, err)
	}
}

func TestAParameterMayUseALaterOne(t *testing.T) {
	useBioNetGen(t)
	const text = "begin parameters\nn 2*m\nm 5\nend parameters\nbegin seed species\nA() 1\n" +
		"end seed species\nbegin reaction rules\nA() -> 0 n\nend reaction rules\n"
	path := write(t, filepath.Join(t.TempDir(), "m.bngl"), []byte(text))
	for name, want := range map[string]float64{"m": 6, "n": 3} {
		if net := mustLoad(t, path, Options{Set: map[string]float64{name: 3}}); net.Reactions[0].Constant != want {
			t.Errorf("with %s = 3: %s", name, net.Encode())
		}
	}
}

func TestAFileComesBeforeABuiltInNameButAFolderDoesNot(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("futile", 0o700); err != nil {
		t.Fatal(err)
	}
	write(t, "switch", []byte("begin species\n1 Z 1\nend species\nbegin reactions\nend reactions\n"))
	if len(mustLoad(t, "futile", Options{}).Species) != 6 || mustLoad(t, "switch", Options{}).Species[0].Name != "Z" {
		t.Error("the wrong model was read")
	}
}

func TestFaults(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "notes.txt", []byte("hello"))
	write(t, "empty.net", nil)
	write(t, "west.h5", []byte("\x89HDF\r\n\x1a\n\x00\x00\x00"))
	for name, want := range map[string]string{
		"shlogl": "did you mean schlogl?", "none.net": "cannot read none.net", "notes.txt": "not a .net, BNGL or SBML model",
		"empty.net": "no reactions block", "west.h5": "not a text file", ".": "is a directory",
		"schlogl": "no parameter \"X0\" to set; did you mean X_0?",
	} {
		_, err := Load(name, Options{Set: map[string]float64{"X0": 1}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", name, err, want)
		}
	}
	for _, arguments := range [][]string{{"k"}, {"=1"}, {"k=1,5"}, {"k=nan"}, {"k=inf"}, {"k=1", "k=2"}} {
		if set, err := ParseSet(arguments); err == nil {
			t.Errorf("%q is read as %v", arguments, set)
		}
	}
}
