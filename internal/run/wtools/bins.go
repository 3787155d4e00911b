package wtools

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/pickle"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/westh5"
)

// ErrNoStoredBins reports an iteration for which the file names no mapper.
var ErrNoStoredBins = errors.New("the file holds no bins for this iteration")

// Census is the starts of one iteration's segments, to be counted by bin.
type Census struct {
	Iteration int
	Current   bool // whether it is the file's last iteration
	Targets   int
	Weight    []float64
	Starts    bins.Points

	dims   int
	placed bins.Points // the ends of the iteration before, which placed any moving bins
	pickle []byte
}

// ReadCensus reads iteration n, or the current one for 0.
func ReadCensus(path string, n int) (*Census, error) {
	file, err := westh5.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	n, err = iterationOr(file, n, file.Current())
	if err != nil {
		return nil, err
	}
	targets, err := file.TargetStates(n)
	if err != nil {
		return nil, err
	}
	var it, before westh5.Iteration
	if err := file.Read(n, westh5.Weights|westh5.Pcoords|westh5.Binning, &it); err != nil {
		return nil, err
	}
	dims := file.Header().Dimensions
	stride := file.Header().Points * dims
	c := &Census{Iteration: n, Current: n == file.Current(), Targets: len(targets), Weight: it.Weight,
		Starts: bins.Points{Coords: it.Pcoord, Stride: stride}, dims: dims, pickle: it.Mapper}
	if n > 1 {
		if err := file.Read(n-1, westh5.Weights|westh5.Pcoords, &before); err != nil {
			return nil, err
		}
		ends := before.Pcoord[min(stride-dims, len(before.Pcoord)):]
		c.placed = bins.Points{Coords: ends, Stride: stride, Weights: before.Weight}
	}
	return c, nil
}

// StoredBins returns the bins with which the iteration was made.
func (c *Census) StoredBins() (bins.Mapper, error) {
	if len(c.pickle) == 0 {
		return nil, ErrNoStoredBins
	}
	return pickle.Decode(c.pickle)
}

// Fits refuses bins that have more dimensions than the coordinate.
func (c *Census) Fits(mapper bins.Mapper) error {
	if mapper.Dims() > c.dims {
		return fmt.Errorf("the bins have %d dimensions, but the coordinate has %d", mapper.Dims(), c.dims)
	}
	return nil
}

type binTotal struct {
	count               int
	sum, least, largest float64
}

func (t *binTotal) add(weight float64) {
	t.count++
	if t.count == 1 {
		t.least = weight
	}
	t.sum, t.least, t.largest = t.sum+weight, min(t.least, weight), max(t.largest, weight)
}

// Print writes the table of w_bins, with a row for each bin if detailed.
func (c *Census) Print(to io.Writer, mapper bins.Mapper, detailed bool) error {
	mapper, totals, err := c.count(mapper)
	if err != nil {
		return err
	}
	var byBin, bySegment binTotal
	for _, total := range totals {
		if total.count > 0 {
			byBin.add(total.sum)
		}
	}
	for _, weight := range c.Weight {
		bySegment.add(weight)
	}
	var text strings.Builder
	active := float64(max(1, mapper.Len()-c.Targets))
	fmt.Fprintf(&text, "Bin information for iteration %d\n", c.Iteration)
	fmt.Fprintf(&text, "%d segments\n%d bins total, %d targets, %d (%.*f%%) occupied\n",
		len(c.Weight), mapper.Len(), c.Targets, byBin.count, int(math.Ceil(math.Log10(active))),
		100*float64(byBin.count)/active)
	for i, total := range []binTotal{byBin, bySegment} {
		by := []string{"bin", "segment"}[i]
		fmt.Fprintf(&text, "%-32s%.17e\n%-32s%.17e\n",
			"Minimum probability by "+by+":", total.least, "Maximum probability by "+by+":", total.largest)
		fmt.Fprintf(&text, "%-32s%.6g kT\n", "Dynamic range (by "+by+"):", math.Log(total.largest)-math.Log(total.least))
	}
	const epsilon = 0x1p-52
	fmt.Fprintf(&text, "Norm = %.6g, error in norm = %.6g (%.0f epsilon)\n",
		byBin.sum, byBin.sum-1, math.Abs(byBin.sum-1)/epsilon)
	if detailed {
		printBins(&text, mapper, totals)
	}
	_, err = io.WriteString(to, text.String())
	return err
}

// count returns the mapper with its bins placed, and what each holds.
func (c *Census) count(mapper bins.Mapper) (bins.Mapper, []binTotal, error) {
	if err := c.Fits(mapper); err != nil {
		return nil, nil, err
	}
	if placed, err := bins.Place(mapper, c.placed); err == nil { // an end in a sink may lie outside the bins
		mapper = placed
	}
	assigned := make([]int32, len(c.Weight))
	if err := mapper.Assign(assigned, c.Starts); err != nil {
		return nil, nil, fmt.Errorf("at the start of a segment of iteration %d, %w", c.Iteration, err)
	}
	totals := make([]binTotal, mapper.Len())
	for segment, bin := range assigned {
		totals[bin].add(c.Weight[segment])
	}
	return mapper, totals, nil
}

func printBins(to io.Writer, mapper bins.Mapper, totals []binTotal) {
	fmt.Fprintf(to, "\n%6s    %6s    %-23s    %-23s    %-23s    %12s    Label\n", "Index", "Count", "Total weight",
		"Min seg weight", "Max seg weight", "Weight ratio")
	for bin, total := range totals {
		ratio := 0.0
		if total.count > 0 {
			ratio = total.largest / total.least
		}
		fmt.Fprintf(to, "%6d    %6d    %.17e    %.17e    %.17e    %12.6g    %s\n",
			bin, total.count, total.sum, total.least, total.largest, ratio, mapper.Label(bin))
	}
}

// ParseTargetCounts reads one count for all of n bins, or one for each, separated by commas or blanks.
func ParseTargetCounts(text string, n int) ([]int, error) {
	var counts []int
	for _, field := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		count, err := strconv.ParseFloat(field, 64)
		if err != nil || count != math.Trunc(count) || math.Abs(count) > math.MaxInt32 {
			return nil, fmt.Errorf("%.80q is not a number of walkers", field)
		}
		counts = append(counts, int(count))
	}
	if len(counts) == 1 {
		counts = slices.Repeat(counts, n)
	}
	return counts, westcfg.CheckTargetCounts(counts, n)
}

// ConfiguredCounts stretches west.cfg's target counts over n bins, if that has one meaning.
func ConfiguredCounts(counts []int, n int) ([]int, error) {
	switch {
	case len(counts) == n:
		return counts, nil
	case slices.Min(counts) == slices.Max(counts):
		return slices.Repeat(counts[:1], n), nil
	}
	return nil, fmt.Errorf("west.cfg has %d target counts, and there are now %d bins; give --target-counts",
		len(counts), n)
}
