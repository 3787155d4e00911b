package analysis

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/gowest-sim/gowest/westh5"
)

// streamMarks returns marks that two files have in common only if they are not independent.
func streamMarks(file *westh5.File) (marks []string, err error) {
	if streams := file.Header().Streams; streams != nil {
		marks = append(marks, fmt.Sprint("streams ", *streams))
	}
	// External dynamics may have seeds of their own, and WESTPA may have begun the run.
	if len(file.Header().Model) > 0 && marks != nil {
		return marks, nil
	}
	var first westh5.Iteration
	if err := file.Read(1, westh5.Totals, &first); err != nil {
		return nil, err
	}
	// Only copies agree in a measured time.
	if first.Summary.WallTime > 0 {
		marks = append(marks, fmt.Sprint("summary ", first.Summary))
	}
	opening, err := openingMark(file)
	if opening != "" {
		marks = append(marks, opening)
	}
	return marks, err
}

// openingMark hashes a run's first iterations, as many as chance would not repeat.
// It catches runs whose dynamics had one seed, although the file records none.
func openingMark(file *westh5.File) (string, error) {
	const enoughBits, mostIterations = 24, 20
	header, hash, bits := file.Header(), sha256.New(), 0.0
	var it westh5.Iteration
	for n := 1; n <= min(file.Finished(), mostIterations); n++ {
		if err := file.Read(n, westh5.Weights|westh5.Pcoords, &it); err != nil {
			return "", err
		}
		_ = binary.Write(hash, binary.LittleEndian, slices.Concat(it.Weight, it.Pcoord)) // a hash cannot fail
		bits += surprise(it.Pcoord, header.Points, header.Dimensions)
		if bits >= enoughBits {
			return fmt.Sprintf("opening %x", hash.Sum(nil)), nil
		}
	}
	return "", nil
}

// surprise estimates, in bits, how unlikely another run is to move every segment just as far.
func surprise(pcoord []float64, points, dimensions int) float64 {
	moves, segments := map[float64]float64{}, 0.0
	for start := 0; start < len(pcoord); start += points * dimensions {
		moves[pcoord[start+(points-1)*dimensions]-pcoord[start]]++
		segments++
	}
	coincidence := 0.0
	for _, count := range moves {
		coincidence += count * count
	}
	return -segments * math.Log2(coincidence/segments/segments)
}
