// Package rundigest lets tests compare the contents of west.h5 files.
package rundigest

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/gowest-sim/gowest/internal/store/hdf5"
	"github.com/gowest-sim/gowest/westh5"
)

// OfPath is Of for a file that is not open.
func OfPath(path string) (string, error) {
	file, err := westh5.Open(path)
	if err != nil {
		return "", err
	}
	digest, err := Of(file)
	return digest, errors.Join(err, file.Close())
}

// Of sums up all that a file holds, but for measured times and notes.
func Of(file *westh5.File) (string, error) {
	sum := sha256.New()
	header := file.Header()
	fmt.Fprint(sum, header.Streams)
	header.Streams, header.Notes = nil, nil
	fmt.Fprint(sum, header)
	for n := 1; n <= file.Current(); n++ {
		if err := Iteration(sum, file, n); err != nil {
			return "", err
		}
	}
	unused, total, unusedErr := file.UnusedInitialStates(file.Current())
	history, historyErr := file.Reweightings(westh5.WESS)
	fmt.Fprint(sum, unused, total, history)
	return fmt.Sprintf("%d iterations, %.8x", file.Current(), sum.Sum(nil)), cmp.Or(unusedErr, historyErr)
}

// Iteration writes out all that belongs to iteration n, but for measured times.
func Iteration(out io.Writer, file *westh5.File, n int) error {
	var it westh5.Iteration
	if err := file.Read(n, westh5.All, &it); err != nil {
		return err
	}
	it.Summary.CPUTime, it.Summary.WallTime = 0, 0
	for _, column := range [][]byte{
		hdf5.Bytes(it.Weight), hdf5.Bytes(it.Parent), hdf5.Bytes(it.Donors),
		hdf5.Bytes(it.DonorCount), hdf5.Bytes(it.Status), hdf5.Bytes(it.Endpoint),
		hdf5.Bytes(it.Pcoord), hdf5.Bytes(it.State), hdf5.Bytes(it.Target),
		hdf5.Bytes(it.Arrival), it.Mapper, hdf5.Bytes(it.TargetCounts),
	} {
		fmt.Fprintf(out, "%d:%s", len(column), column)
	}
	var ids []int
	for _, parent := range it.Parent {
		if parent < 0 {
			ids = append(ids, int(-parent-1))
		}
	}
	initial, initialErr := file.InitialStates(n, ids...)
	basis, basisErr := file.BasisStates(n)
	targets, targetErr := file.TargetStates(n)
	names, err := file.AuxNames(n)
	fmt.Fprint(out, it.Summary, it.NewWeights, initial, basis, targets, names)
	for _, name := range names {
		var array westh5.Array
		err = cmp.Or(err, file.ReadArray(n, "auxdata/"+name, &array))
		fmt.Fprintf(out, "%v%s", array.Shape, hdf5.Bytes(array.Values))
	}
	return cmp.Or(err, initialErr, basisErr, targetErr)
}
