package lease

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

// claimSize is the length to which a claim is padded, so that it covers the one before.
const claimSize = 512

// Owner is a process that holds a lease, or did.
type Owner struct {
	Host    string    `json:"host"`
	PID     int       `json:"pid"`
	Since   time.Time `json:"since"`
	Locked  bool      `json:"locked"`  // it also holds a lock
	Space   string    `json:"space"`   // the boot and the namespace in which PID has meaning
	Started string    `json:"started"` // tells it from a later process with the same PID
	Nonce   string    `json:"nonce"`

	renewed time.Time
}

func (o Owner) String() string {
	if o.PID == 0 {
		return "another gowest process"
	}
	return fmt.Sprintf("gowest process %d on %s, started %s", o.PID, o.Host, o.Since.Local().Format(time.DateTime))
}

func self(locked bool) Owner {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	return Owner{
		Host: host, PID: os.Getpid(), Since: time.Now().Truncate(time.Second), Locked: locked,
		Space: strings.TrimSpace(string(boot)) + namespace, Started: startOf(os.Getpid()), Nonce: rand.Text(),
	}
}

// startOf returns when a process started, in the kernel's ticks, or "" if it has ended.
// Without /proc it is always "", and the lock or the time stamp must show that an owner has ended.
func startOf(pid int) string {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	const state, start = 0, 19
	if len(fields) <= start || fields[state] == "Z" {
		return ""
	}
	return fields[start]
}

// ended tells whether the owner no longer counts. lockIsFree says that we have just got the lock.
func (o Owner) ended(lockIsFree bool) bool {
	me := self(false)
	switch {
	case lockIsFree && o.Locked && o.Host == me.Host:
		return true
	case o.Space == me.Space && o.Started != "" && startOf(o.PID) != o.Started:
		return true
	}
	return time.Since(o.renewed) > Term
}

func (o Owner) encode() []byte {
	text, _ := json.Marshal(o) // strings and numbers cannot fail
	return fmt.Appendf(nil, "%-*s\n", claimSize-1, text)
}

// readOwner opens the lock file anew, which makes a network file system look at it anew.
func readOwner(dir *os.Root, name string) (owner Owner, found bool) {
	file, err := dir.Open(name)
	if err != nil {
		return Owner{}, false
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil || json.NewDecoder(io.LimitReader(file, 2*claimSize)).Decode(&owner) != nil {
		return Owner{}, false
	}
	owner.renewed = info.ModTime()
	return owner, true
}
