package cluster

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// hostInfo is all that a worker needs to join. Its file leaves the secrets to a token file.
type hostInfo struct {
	Program string `json:"program"`
	// Run keeps the subjects and streams of several runs on one server apart.
	Run string `json:"run"`
	// URLs are ways to one server, to be tried in order.
	URLs []string `json:"urls"`
	// Token is in the file itself only if an earlier version wrote it.
	Token     string `json:"token,omitempty"`
	TokenFile string `json:"token_file,omitempty"`
	// Certificate is the PEM text to trust. If empty, the system's roots are trusted.
	Certificate string `json:"certificate,omitempty"`
	// Site is set for a server that is not the manager's own.
	Site        bool    `json:"site,omitempty"`
	Credentials string  `json:"credentials,omitempty"`
	Timeout     float64 `json:"timeout_seconds"`

	// own is the server, in the process that embeds it.
	own nats.InProcessConnProvider
}

const (
	programName     = "gowest"
	maxHostInfoSize = 1 << 20
)

// MinTimeout is the shortest silence after which a process may be given up.
const MinTimeout = 100 * time.Millisecond

var (
	errWESTPA = errors.New("it was written by WESTPA's ZeroMQ manager, which gowest cannot join; " +
		"the manager and all workers must be gowest")
	errForeign    = errors.New("it is not a gowest host-info file; name the file that the manager was given")
	errOtherOwner = errors.New("it belongs to another user, whose manager could run anything in your name; " +
		"use a file of your own")
	errEmpty = errors.New("it is empty")
)

func notOurs(path string) error {
	return fmt.Errorf("%s exists and is not a host-info file of yours; remove it, or name another", path)
}

func newHostInfo(timeout time.Duration) *hostInfo {
	return &hostInfo{
		Program: programName, Run: rand.Text()[:12], Token: rand.Text() + rand.Text(), Timeout: timeout.Seconds(),
	}
}

func (info *hostInfo) pace() pace { return pace(info.Timeout * float64(time.Second)) }

// readHostInfo reads a host-info file, and the token file that it names.
func readHostInfo(path string) (*hostInfo, error) {
	info, err := readPublicInfo(path)
	if err != nil || info.Token != "" {
		return info, err
	}
	return info, info.findToken(path)
}

func readPublicInfo(path string) (*hostInfo, error) {
	data, err := readOwn(path)
	if err != nil {
		return nil, err
	}
	return parseHostInfo(data)
}

// readOwn reads a small file that no other user can have planted.
func readOwn(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	stat, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if stat.IsDir() {
		return nil, errForeign
	}
	if owner, ok := stat.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 && int(owner.Uid) != os.Geteuid() {
		return nil, errOtherOwner
	}
	return io.ReadAll(io.LimitReader(file, maxHostInfoSize))
}

// parseHostInfo never quotes the text, which may hold a token.
func parseHostInfo(data []byte) (*hostInfo, error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, errEmpty
	}
	var file struct {
		hostInfo
		WESTPA *string `json:"rr_endpoint"`
	}
	text, err := textfile.Decode("", data)
	if err != nil || json.Unmarshal([]byte(text), &file) != nil {
		return nil, errForeign
	}
	if file.WESTPA != nil {
		return nil, errWESTPA
	}
	const mostSeconds = 1e9
	if file.Program != programName || file.Run == "" || file.Token+file.TokenFile == "" || len(file.URLs) == 0 ||
		file.Timeout < MinTimeout.Seconds() || file.Timeout > mostSeconds {
		return nil, errForeign
	}
	return &file.hostInfo, nil
}

// write writes the token file first, so that whoever sees the host-info file finds both.
func (info *hostInfo) write(path string) error {
	tokenFile, err := filepath.Abs(path + tokenSuffix)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(tokenFile); err == nil {
		if _, err := readSecrets(tokenFile); err != nil {
			return fmt.Errorf("%s exists and is not a token file of yours; remove it, or name another host-info file",
				path+tokenSuffix)
		}
	}
	public, secret := info.split(tokenFile)
	err = writePrivate(tokenFile, secret)
	if err == nil {
		err = writePrivate(path, public)
	}
	if err != nil {
		info.remove(path)
		return fmt.Errorf("cannot write the host-info file %s: %w", path, err)
	}
	return nil
}

// writePrivate makes a JSON file appear whole, and never readable by others.
func writePrivate(path string, value any) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".host-info-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	if err := errors.Join(encoder.Encode(value), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// remove deletes both files, unless another run has taken them since.
func (info *hostInfo) remove(path string) {
	if now, err := readPublicInfo(path); err == nil && now.Run == info.Run {
		os.Remove(path)
	}
	if now, err := readSecrets(path + tokenSuffix); err == nil && now.Run == info.Run {
		os.Remove(path + tokenSuffix)
	}
}
