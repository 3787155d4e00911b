package project

import (
	"errors"
	"fmt"

	"github.com/gowest-sim/gowest/internal/westpa/executable"
	"github.com/gowest-sim/gowest/westh5"
)

// exitStatusPath is where an iteration keeps its scripts' exit statuses, if any is not 0.
const exitStatusPath = "exit_status"

// blameParents adds to the failure of segments that a parent of theirs exited badly, which is the likelier cause.
func (r *run) blameParents(err error) error {
	var failures *executable.Failures
	var statuses westh5.Array
	it := r.loop.Current()
	if !errors.As(err, &failures) || it.Number == 1 || r.writer.ReadArray(it.Number-1, exitStatusPath, &statuses) != nil {
		return err
	}
	for _, segment := range failures.Segments {
		parent := int(it.Parent[segment])
		if parent >= 0 && parent < len(statuses.Values) && statuses.Values[parent] != 0 {
			return fmt.Errorf("%w\nthe parent of segment %d, segment %d of iteration %d, exited with status %g and still "+
				"counted, so its files may be at fault; set executable.check_exit_status to true, and repeat "+
				"that iteration after gowest truncate -n %[4]d", err, segment, parent, it.Number-1, statuses.Values[parent])
		}
	}
	return err
}
