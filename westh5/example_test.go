package westh5_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/gowest-sim/gowest/westh5"
)

// A run of one complete iteration is written, and then read for the probability
// that the coordinate ends at 2 or more.
func Example() {
	dir, err := os.MkdirTemp("", "westh5")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(dir, "west.h5")
	if err := errors.Join(write(path), read(path), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	// Output: iteration 1: 2 segments, P(x >= 2) = 0.25
}

func write(path string) error {
	w, err := westh5.Create(path, westh5.Header{Points: 2, Dimensions: 1}, westh5.Options{})
	if err != nil {
		return err
	}
	return errors.Join(
		w.SetBasisStates(0, []westh5.BasisState{{Label: "rest", Probability: 1, Pcoord: []float64{0}}}),
		w.PutInitialStates(1, []westh5.InitialState{
			{Used: 1, Origin: westh5.FromBasis, Readiness: westh5.Ready, Pcoord: []float64{0}},
		}),
		w.Write(&westh5.Iteration{
			Number: 1, Weight: []float64{0.75, 0.25}, Parent: []int64{-1, -1},
			Pcoord: []float64{0, 1, 0, 3}, Endpoint: []westh5.Endpoint{westh5.Continues, westh5.Continues},
		}),
		w.Write(&westh5.Iteration{Number: 2, Weight: []float64{0.75, 0.25}, Parent: []int64{0, 1}, Pcoord: []float64{1, 3}}),
		w.Commit(),
		w.Close())
}

func read(path string) error {
	file, err := westh5.Open(path)
	if err != nil {
		return err
	}
	points := file.Header().Points
	var it westh5.Iteration // reused, so that memory does not grow with the run
	for n := 1; n <= file.Complete(); n++ {
		if err := file.Read(n, westh5.Weights|westh5.Pcoords, &it); err != nil {
			return errors.Join(err, file.Close())
		}
		probability := 0.0
		for segment, weight := range it.Weight {
			if end := it.Pcoord[(segment+1)*points-1]; end >= 2 {
				probability += weight
			}
		}
		fmt.Printf("iteration %d: %d segments, P(x >= 2) = %g\n", n, len(it.Weight), probability)
	}
	return file.Close()
}
