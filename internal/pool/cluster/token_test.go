package cluster

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func save(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestTheHostInfoFileHoldsNoSecret(t *testing.T) {
	_, site := startSite(t)
	r := newRig(t, patient, func(o *ManagerOptions) { o.Site, o.Listen = site, "" })
	text := must(os.ReadFile(r.node.HostInfo))
	if bytes.Contains(text, []byte(r.depot.info.Token)) || bytes.Contains(text, []byte("hunter2")) {
		t.Errorf("it holds a secret:\n%s", text)
	}
	if mode := must(os.Stat(r.node.HostInfo + ".token")).Mode().Perm(); mode != 0o600 {
		t.Errorf("the token file has mode %v", mode)
	}
	r.worker(t.Context(), 1, nil)
	r.mustRun(1, nil, echo)
	r.close()
	if left := must(os.ReadDir(filepath.Dir(r.node.HostInfo))); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

func TestTheTokenIsFoundFromElsewhere(t *testing.T) {
	info, _ := sampleHostInfo()
	t.Chdir(t.TempDir())
	if err := info.write("hosts.json"); err != nil {
		t.Fatal(err)
	}
	original := must(filepath.Abs("hosts.json.token"))
	public, secret := must(os.ReadFile("hosts.json")), must(os.ReadFile(original))
	t.Chdir(t.TempDir())
	found := func(how, path string) {
		if got, err := readHostInfo(path); err != nil || got.Token != info.Token {
			t.Errorf("%s: %v", how, err)
		}
	}
	found("a copy alone", save(t, "copy.json", public))

	save(t, original, bytes.ReplaceAll(secret, []byte(info.Run), []byte("later")))
	_, err := readHostInfo("copy.json")
	wantError(t, err, "is of another run")
	os.Remove(original)
	_, err = readHostInfo("copy.json")
	wantError(t, err, "hosts.json.token does not exist")

	for _, name := range []string{"hosts.json.token", "copy.json.token"} {
		for how, data := range testenv.Savings(string(secret)) {
			save(t, name, data)
			found(name+", "+how, "copy.json")
		}
		os.Remove(name)
	}
}

func TestAHostInfoFileWithItsTokenInsideIsStillRead(t *testing.T) {
	r := newRig(t, patient)
	info := r.depot.info
	r.node.HostInfo = save(t, filepath.Join(t.TempDir(), "old.json"), must(json.Marshal(map[string]any{
		"program": "gowest", "run": info.Run, "urls": info.URLs, "token": info.Token,
		"certificate": info.Certificate, "timeout_seconds": 60,
	})))
	r.worker(t.Context(), 1, nil)
	r.mustRun(1, nil, echo)
}

func TestAHostInfoFileWithoutItsTokenFileIsStale(t *testing.T) {
	info, _ := sampleHostInfo()
	path := filepath.Join(t.TempDir(), "hosts.json")
	if err := info.write(path); err != nil {
		t.Fatal(err)
	}
	os.Remove(path + ".token")
	err := Work(t.Context(), WorkerOptions{Node: Node{HostInfo: path, Startup: short / 10}})
	wantError(t, err, "copy it beside the host-info file")
	r := newRig(t, patient, func(o *ManagerOptions) { o.HostInfo, o.Slots = path, 1 })
	r.mustRun(1, nil, echo)
}
