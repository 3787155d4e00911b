package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"github.com/gowest-sim/gowest/internal/base/flagvalue"
	"github.com/gowest-sim/gowest/internal/base/rng"
	"github.com/gowest-sim/gowest/internal/chem/expr"
	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/sim/ssa"
)

// stateName is the STATE file in a segment's folder.
const stateName = "seg.state"

// maxValues limits points × coordinates.
const maxValues = 1 << 24

// segment is one walker and what to do with it.
type segment struct {
	model   string // a file or a built-in name
	net     *network.Network
	pcoord  []*expr.Node
	names   []string // of pcoord
	targets []*expr.Node
	state   []float64
	tau     float64
	points  int
	saveAs  []string // STATE files for the end
	from    string   // the STATE file that was read, if any
	inPlace bool     // whether the end may replace that file

	key    rng.Key
	stream int
}

// run leaves the pcoord to the last, since WESTPA takes it as the sign of success.
func (s *segment) run() error {
	if s.points > maxValues/len(s.pcoord) {
		return fmt.Errorf("%d points of %d coordinates are over the limit of %d values", s.points, len(s.pcoord), maxValues)
	}
	pcoordFile, arrivalFile := os.Getenv("WEST_PCOORD_RETURN"), os.Getenv("WEST_ARRIVAL_RETURN")
	if err := s.checkOutputs(pcoordFile, arrivalFile); err != nil {
		return err
	}
	batch := &ssa.Batch{
		State: s.state, Stream: s.key, First: s.stream, Duration: s.tau,
		Points: s.points, Samples: make([]float64, s.points*len(s.pcoord)),
		Target: make([]int32, 1), Arrival: make([]float64, 1),
	}
	if err := s.advance(batch); err != nil {
		return err
	}
	rows, err := s.rows(batch)
	if err != nil {
		return err
	}
	for _, path := range s.saveAs {
		if err := s.saveState(path); err != nil {
			return err
		}
	}
	if arrivalFile != "" {
		if err := save(arrivalFile, append(appendNumber(nil, batch.Arrival[0]), '\n')); err != nil {
			return err
		}
	}
	if pcoordFile != "" {
		return save(pcoordFile, rows)
	}
	_, err = os.Stdout.Write(rows)
	return err
}

// advance only measures a segment of no length, which has no stream to draw from.
func (s *segment) advance(batch *ssa.Batch) error {
	if s.tau == 0 {
		for i := range batch.Samples {
			batch.Samples[i] = s.pcoord[i%len(s.pcoord)].Eval(s.state)
		}
		met := func(target *expr.Node) bool { return target.Eval(s.state) != 0 }
		batch.Target[0] = int32(1 + slices.IndexFunc(s.targets, met))
		return nil
	}
	engine, err := ssa.Compile(s.net, ssa.Options{Observed: s.pcoord, Targets: s.targets})
	if err == nil {
		_, err = engine.NewWorker().Advance(context.Background(), batch)
	}
	return err
}

// rows gives targets one more column: 0, and from the arrival on, the number of the target met.
func (s *segment) rows(batch *ssa.Batch) (text []byte, err error) {
	for point := range s.points {
		for d, value := range batch.Samples[point*len(s.pcoord):][:len(s.pcoord)] {
			if math.IsNaN(value) {
				return nil, fmt.Errorf("the coordinate %s is not a number at point %d; guard it with if(…)", s.names[d], point)
			}
			text = append(appendNumber(text, value), ' ')
		}
		if len(s.targets) > 0 {
			target := batch.Target[0]
			if point < s.points-1 && s.tau*float64(point)/float64(s.points-1) < batch.Arrival[0] {
				target = 0
			}
			text = append(appendNumber(text, float64(target)), ' ')
		}
		text[len(text)-1] = '\n'
	}
	return text, nil
}

// appendNumber writes counts in full, so that a shell can compute with them.
func appendNumber(text []byte, value float64) []byte {
	if network.IsCount(math.Abs(value)) {
		return strconv.AppendInt(text, int64(value), 10)
	}
	return strconv.AppendFloat(text, value, 'g', -1, 64)
}

// seed gives the segment the stream that gowest would give it in process. A
// seed alone is not enough: WESTPA's random numbers can repeat between segments.
func (s *segment) seed(seed uint64, given bool) (err error) {
	if random := os.Getenv("WEST_RAND64"); !given && random != "" {
		seed, err = parseSeed(random)
		if err != nil {
			return fmt.Errorf("WEST_RAND64: %w", err)
		}
	} else if !given {
		seed = rand.Uint64N(1 << 53)
		fmt.Fprintln(os.Stderr, "# seed", seed)
	}
	iteration, iterationErr := wholeVariable("WEST_CURRENT_ITER")
	id, idErr := wholeVariable("WEST_CURRENT_SEG_ID")
	// Outside a run, the starting time keeps apart the links of a chain that share one seed.
	var start uint64
	if iteration == 0 {
		start = math.Float64bits(s.state[len(s.state)-1])
	}
	s.key, s.stream = rng.NewKey(seed, 0, rng.Dynamics, uint64(iteration)).With(start), id
	return cmp.Or(iterationErr, idErr)
}

// parseSeed keeps the low 64 bits of a larger number, such as WEST_RAND128.
func parseSeed(text string) (uint64, error) {
	number, ok := flagvalue.Whole(text)
	if !ok || number.Sign() < 0 {
		return 0, fmt.Errorf("%.40q is not a whole number of 0 or more", text)
	}
	return number.And(number, new(big.Int).SetUint64(math.MaxUint64)).Uint64(), nil
}

// wholeVariable returns 0 for a variable that is not set.
func wholeVariable(name string) (int, error) {
	number, err := strconv.Atoi(cmp.Or(os.Getenv(name), "0"))
	if err != nil || number < 0 {
		return 0, fmt.Errorf("%s is %.40q, which is not a whole number of 0 or more", name, os.Getenv(name))
	}
	return number, nil
}
