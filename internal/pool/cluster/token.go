package cluster

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/gowest-sim/gowest/internal/base/textfile"
)

// secrets are what a token file holds. They are kept out of the host-info file,
// which job scripts print into their logs.
type secrets struct {
	Program string `json:"program"`
	Run     string `json:"run"`
	Token   string `json:"token"`
	// Logins stand in for the host-info file's URLs, if those had passwords.
	Logins []string `json:"logins,omitempty"`
}

const tokenSuffix = ".token"

var (
	errNoToken   = errors.New("its token file cannot be read")
	errNotTokens = errors.New("it is not a gowest token file")
)

// split parts what may be shown from what may not.
func (info *hostInfo) split(tokenFile string) (hostInfo, secrets) {
	public, secret := *info, secrets{Program: programName, Run: info.Run, Token: info.Token}
	public.Token, public.TokenFile, public.URLs = "", tokenFile, nil
	for _, address := range info.URLs {
		shown := withoutLogin(address)
		if shown != address {
			secret.Logins = info.URLs
		}
		public.URLs = append(public.URLs, shown)
	}
	return public, secret
}

// withoutLogin leaves out the passwords that a site's URL, or list of URLs, may hold.
func withoutLogin(address string) string { return address[strings.LastIndex(address, "@")+1:] }

// readSecrets never quotes the file's text.
func readSecrets(path string) (*secrets, error) {
	data, err := readOwn(path)
	if err != nil {
		return nil, err
	}
	var s secrets
	text, err := textfile.Decode("", data)
	if err != nil || json.Unmarshal([]byte(text), &s) != nil || s.Program != programName || s.Token == "" {
		return nil, errNotTokens
	}
	return &s, nil
}

// findToken completes the info that was read from path. It also looks beside
// that file, since both may have been copied, or be mounted elsewhere on this node.
func (info *hostInfo) findToken(path string) error {
	dir := filepath.Dir(path)
	places := []string{path + tokenSuffix, filepath.Join(dir, filepath.Base(info.TokenFile)), info.TokenFile}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		places = append(places, target+tokenSuffix)
	}
	obstacle := info.TokenFile + " does not exist"
	for _, place := range places {
		s, err := readSecrets(place)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			obstacle = fmt.Sprintf("%s: %v", place, err)
		case s.Run != info.Run:
			obstacle = place + " is of another run"
		default:
			info.Token = s.Token
			if len(s.Logins) > 0 {
				info.URLs = s.Logins
			}
			return nil
		}
	}
	return fmt.Errorf("%w (%s); on a node that does not share that file, copy it beside the host-info file",
		errNoToken, obstacle)
}
