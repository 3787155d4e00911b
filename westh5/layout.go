package westh5

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
)

const (
	westpaVersion = 10 // of the layout that we write
	oldestVersion = 5  // the first with /iterations and tables of states
	ownVersion    = 1  // of gowest's additions
	defaultDigits = 8

	currentAttr = "west_current_iteration"
	hashAttr    = "binhash"
	hashSize    = 64
)

// The members of an iteration's group that an Iteration describes.
const (
	indexName      = "seg_index"
	pcoordName     = "pcoord"
	donorsName     = "wtgraph"
	binCountsName  = "bin_target_counts"
	newWeightsName = "new_weights"
	countsName     = "end_counts"
	variablesName  = "end_variables"
	metName        = "target_met"
	arrivalName    = "arrival_time"
)

var ownMembers = []string{
	indexName, pcoordName, donorsName, binCountsName, newWeightsName, countsName,
	variablesName, metName, arrivalName, basisKind.group, targetKind.group,
}

// fields lists several fields of one type.
func fields(t *hdf5.Type, names ...string) []hdf5.Field {
	list := make([]hdf5.Field, len(names))
	for i, name := range names {
		list[i] = hdf5.Field{Name: name, Type: t}
	}
	return list
}

func record(parts ...[]hdf5.Field) *hdf5.Type { return hdf5.Record(slices.Concat(parts...)...) }

var segmentType = record(
	fields(hdf5.Float64, "weight"), fields(hdf5.Int64, "parent_id"), fields(hdf5.Uint64, "wtg_n_parents", "wtg_offset"),
	fields(hdf5.Float64, "cputime", "walltime"), fields(hdf5.Uint8, "endpoint_type", "status"))

// Where the fields of segmentType start.
const (
	weightAt      = 0
	parentAt      = 8
	donorCountAt  = 16
	donorOffsetAt = 24
	cpuTimeAt     = 32
	wallTimeAt    = 40
	endpointAt    = 48
	statusAt      = 49
	segmentSize   = 50
)

var newWeightType = record(
	fields(hdf5.Uint8, "source_type"), fields(hdf5.Float64, "weight"),
	fields(hdf5.Int64, "prev_seg_id", "target_state_id", "initial_state_id"))

// Where the fields of newWeightType start.
const (
	newWeightAt  = 1
	newSegmentAt = 9
	newTargetAt  = 17
	newInitialAt = 25
)

func (f *File) iterationPath(n int) string {
	return fmt.Sprintf("iterations/iter_%0*d", f.header.Digits, n)
}

// as views numbers as others of the same size: mostly as their bit patterns.
func as[To, From any](values []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}

// resize sets the length of a slice that is about to be filled, and returns it.
func resize[T any](values *[]T, length int) []T {
	*values = slices.Grow((*values)[:0], length)[:length]
	return *values
}

type number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~float32 | ~float64
}

func convertInto[To, From number](to []To, from []From) {
	to = to[:len(from)]
	for i, value := range from {
		to[i] = To(value)
	}
}

func convert[To, From number](to *[]To, from []From) []To {
	convertInto(resize(to, len(from)), from)
	return *to
}

// inTurn runs steps until one fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
