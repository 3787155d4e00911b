package flat

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const unlimited = uint64(math.MaxUint64)

func systemMemory() uint64 {
	root := os.DirFS("/")
	limit := cgroupLimit(root)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		limit = min(limit, (info.Totalram+info.Totalswap)*uint64(info.Unit))
	}
	return min(limit, addressRoom(root, unix.RLIMIT_AS, "VmSize:"), addressRoom(root, unix.RLIMIT_DATA, "VmData:"))
}

// addressRoom returns the bytes that fit under ulimit -v or -d. Those count addresses, of which Go
// reserves over a gigabyte at the start. It never gives any back, so the blocks that a growing
// slice has left behind count too, and only half of the rest can be relied on.
func addressRoom(root fs.FS, resource int, usage string) uint64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return unlimited
	}
	kilobytes, _ := numberAfter(usage, read(root, "/proc/self/status"))
	return (limit.Cur - min(limit.Cur, kilobytes<<10)) / 2
}

// cgroupLimit returns the tightest limit on this process's cgroups and their ancestors, in v1 or v2.
func cgroupLimit(root fs.FS) uint64 {
	limit := unlimited
	for _, folder := range cgroupFolders(root) {
		// In v1, memory.stat also knows of ancestors that a container hides.
		for file, key := range map[string]string{
			"memory.max": "", "memory.limit_in_bytes": "", "memory.stat": "hierarchical_memory_limit ",
		} {
			if bytes, ok := numberAfter(key, read(root, path.Join(folder, file))); ok {
				limit = min(limit, bytes)
			}
		}
	}
	return limit
}

// cgroupFolders lists the folders of the cgroups that control this process's memory.
func cgroupFolders(root fs.FS) (folders []string) {
	hasMemory := func(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }
	groups := map[string]string{} // by the type of file system
	for line := range strings.Lines(read(root, "/proc/self/cgroup")) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		if controllers == "" {
			groups["cgroup2"] = group
		} else if hasMemory(controllers) {
			groups["cgroup"] = group
		}
	}
	unescape := strings.NewReplacer(`\040`, " ", `\134`, `\`).Replace
	for line := range strings.Lines(read(root, "/proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 3 {
			continue
		}
		group, found := groups[system[0]]
		if !found || system[0] == "cgroup" && !hasMemory(system[2]) {
			continue
		}
		// A container mounts only its own branch of the tree.
		branch, point := unescape(mount[3]), unescape(mount[4])
		below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(branch, "/")+"/")
		if !inside {
			continue
		}
		folders = append(folders, point)
		for below = path.Clean("/" + below); below != "/"; below = path.Dir(below) {
			folders = append(folders, point+below)
		}
	}
	return folders
}

// read returns nothing for a file that is missing, as most of them are on any one system.
func read(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/"))
	return string(text)
}

func numberAfter(key, text string) (number uint64, ok bool) {
	_, rest, _ := strings.Cut(text, key)
	words := strings.Fields(rest)
	if len(words) == 0 {
		return 0, false
	}
	number, err := strconv.ParseUint(words[0], 10, 64)
	return number, err == nil
}
