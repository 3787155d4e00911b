package executable

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

// emptyFolder makes a segment's folder, wiping what an earlier attempt left.
func emptyFolder(dir string) error {
	err := os.Mkdir(dir, 0o777)
	if errors.Is(err, fs.ErrExist) {
		if info, _ := os.Lstat(dir); info == nil || !info.IsDir() {
			return fmt.Errorf("%s is in the way, and is not a folder; move it, or change data.data_refs.segment", dir)
		}
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.MkdirAll(dir, 0o777)
}

// moveAside renames path to the first free name of path.lost1, path.lost2 and so on.
func moveAside(path string) error {
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.lost%d", path, n)
		if _, err := os.Lstat(aside); err != nil {
			return ignore(os.Rename(path, aside), fs.ErrNotExist)
		}
	}
}

// keepsakes maps each path that must not be wiped, and each folder above one, to what it holds.
type keepsakes map[string]string

// add notes a path both as it is spelled and as its links lead.
func (k keepsakes) add(path, what string) {
	k.addSpelling(path, what)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		k.addSpelling(resolved, what)
	}
}

func (k keepsakes) addSpelling(path, what string) {
	for path = filepath.Clean(path); k[path] == ""; path = filepath.Dir(path) {
		k[path] = what
	}
}

// heldBy returns what wiping dir would destroy, or "".
func (k keepsakes) heldBy(dir string) string {
	if what := k[dir]; what != "" {
		return what
	}
	if _, err := os.Lstat(dir); err != nil {
		return ""
	}
	resolved, _ := filepath.EvalSymlinks(dir)
	return k[resolved]
}

func wipeError(cfg *westcfg.Config, iteration int, id int64, dir, what string) error {
	return cfg.At(segmentKey,
		fmt.Sprintf("the folder of segment %d of iteration %d, %s, is wiped before it runs, and that would destroy %s",
			id, iteration, dir, what),
		"give each segment a folder of its own, such as $WEST_SIM_ROOT/traj_segs/{segment.n_iter:06d}/{segment.seg_id:06d}")
}
