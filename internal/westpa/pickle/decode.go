package pickle

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

// maxWork limits the numbers that are read from one pickle.
const maxWork = 40 * bins.MaxBins

// Decode reads a mapper that WESTPA or gowest stored. It recognises the
// mappers of package bins and refuses any other by name; it runs nothing.
func Decode(pickle []byte) (bins.Mapper, error) {
	root, err := readPickle(pickle)
	if err == nil {
		u := &unpickler{budget: maxWork}
		var m bins.Mapper
		m, err = u.mapper(root, 0)
		if err == nil && u.err == nil {
			return m, nil
		}
		err = cmp.Or(u.err, err)
	}
	return nil, fmt.Errorf("cannot use the stored bins: %w", err)
}

// unpickler has a budget, since a pickle can use one value many times over.
type unpickler struct {
	budget int
	err    error
}

func (u *unpickler) spend(n int) bool {
	u.budget -= n + 1
	if u.budget < 0 {
		u.err = bins.ErrTooMany
	}
	return u.err == nil
}

// class is the full name of a global, or of what a call makes.
func (d *datum) class() string {
	if d.kind == callDatum {
		return d.callee.text
	}
	return d.text
}

func (d *datum) shortClass() string { return d.class()[strings.LastIndex(d.class(), ".")+1:] }

func (d *datum) item(i int) *datum {
	if i < len(d.items) {
		return d.items[i]
	}
	return &datum{}
}

// field looks a name up in a dict, or in an object's state.
func (d *datum) field(name string) *datum {
	if d.state != nil {
		d = d.state
	}
	const mostFields = 100
	for i := 0; i < min(len(d.items), 2*mostFields); i += 2 {
		if d.items[i].kind == textDatum && d.items[i].text == name {
			return d.item(i + 1)
		}
	}
	return &datum{}
}

// part is a constructor's argument in gowest's pickles, and a field in WESTPA's.
func (d *datum) part(position int, name string) *datum {
	if d.state == nil {
		return d.item(position)
	}
	return d.field(name)
}

func (u *unpickler) mapper(d *datum, depth int) (bins.Mapper, error) {
	if d.kind != callDatum || depth > 3*bins.MaxDepth || !u.spend(0) {
		return nil, errDamaged
	}
	if strings.HasPrefix(d.class(), "westpa.") {
		switch d.shortClass() {
		case "RectilinearBinMapper":
			return bins.NewRectilinear(u.table(d.part(0, "_boundaries")))
		case "NopMapper":
			return bins.NewRectilinear([][]float64{{math.Inf(-1), math.Inf(1)}})
		case "RecursiveBinMapper":
			return u.recursive(d, depth)
		case "MABBinMapper":
			return u.mab(d)
		case "VoronoiBinMapper":
			if distance := d.part(0, "dfunc"); distance.part(0, "pyfunc").text != "math.dist" {
				return nil, fmt.Errorf("their distance, %.200s, needs Python, which analysis does not start", distance.class())
			}
			return bins.NewVoronoi(u.table(d.part(1, "centers")))
		}
	}
	return nil, fmt.Errorf("%.200s needs Python, which analysis does not start", d.class())
}

func (u *unpickler) mab(d *datum) (bins.Mapper, error) {
	if d.state != nil {
		d = &datum{state: d.field("kwargs")}
	}
	integers := func(d *datum) (list []int) {
		for _, x := range u.numbers(d) {
			list = append(list, int(x))
		}
		return list
	}
	m, err := bins.NewMAB(bins.MABOptions{
		Bins:       integers(d.part(0, "nbins_per_dim")),
		Direction:  integers(d.part(1, "direction")),
		Skip:       integers(d.part(2, "skip")),
		Bottleneck: d.part(3, "bottleneck").number != 0,
	})
	if err != nil {
		return nil, err
	}
	u.spend(m.Len())
	return m, nil
}

func (u *unpickler) recursive(d *datum, depth int) (bins.Mapper, error) {
	base, err := u.mapper(d.field("base_mapper"), depth+1)
	if err != nil {
		return nil, err
	}
	targets := d.field("_recursion_targets")
	if len(targets.items) == 0 {
		return base, nil
	}
	children, starts := make([]bins.Mapper, base.Len()), make([]float64, base.Len())
	for i := 0; i < len(targets.items) && u.spend(0); i += 2 {
		bin, child := u.number(targets.item(i)), targets.item(i+1)
		if !(bin >= 0 && bin < float64(len(children))) {
			return nil, errDamaged
		}
		children[int(bin)], err = u.mapper(child, depth+1)
		if err != nil {
			return nil, err
		}
		starts[int(bin)] = u.number(child.field("_start_index"))
	}
	u.spend(len(children))
	// Older versions of WESTPA number children in the order they were added.
	order := make([]int, len(children))
	for bin := range order {
		order[bin] = bin
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(starts[a], starts[b]) })
	return bins.Nest(base, children, order)
}

func (u *unpickler) number(d *datum) float64 {
	switch {
	case d.kind == numberDatum:
		return d.number
	case d.shortClass() == "scalar":
		if values := u.decode(d.item(0), d.item(1)); len(values) == 1 {
			return values[0]
		}
	}
	u.err = errDamaged
	return 0
}

// numbers reads a list, a tuple or a numpy array, which it flattens.
func (u *unpickler) numbers(d *datum) (values []float64) {
	if d.kind == callDatum {
		values, _ = u.array(d)
	} else if u.spend(len(d.items)) {
		for _, item := range d.items {
			values = append(values, u.number(item))
		}
	}
	return values
}

func (u *unpickler) table(d *datum) (rows [][]float64) {
	if d.kind != callDatum {
		for i := 0; i < len(d.items) && u.err == nil; i++ {
			rows = append(rows, u.numbers(d.items[i]))
		}
		return rows
	}
	values, shape := u.array(d)
	if width := int(shape.item(1).number); width > 0 {
		rows = slices.Collect(slices.Chunk(values, width))
	}
	return rows
}

// array reads numpy's two forms of a pickled array, in C order.
func (u *unpickler) array(d *datum) (values []float64, shape *datum) {
	switch {
	case d.shortClass() == "_frombuffer" && d.item(3).text == "C":
		return u.decode(d.item(1), d.item(0)), d.item(2)
	case d.shortClass() == "_reconstruct" && d.state != nil && d.state.item(3).number == 0:
		return u.decode(d.state.item(2), d.state.item(4)), d.state.item(1)
	}
	u.err = errDamaged
	return nil, &datum{}
}

func (u *unpickler) decode(dtype, data *datum) (values []float64) {
	if !u.spend(len(data.text)/8 + len(data.item(0).text)/8) {
		return nil
	}
	raw := []byte(data.text)
	if data.class() == "_codecs.encode" { // bytes in protocol 2, as Latin-1 text
		for _, char := range data.item(0).text {
			raw = append(raw, byte(char))
		}
	}
	code, size := "", 0
	if name := dtype.item(0).text; len(name) == 2 && strings.Contains("1248", name[1:]) {
		code, size = name[:1], int(name[1]-'0')
	}
	if code == "" || len(raw)%size != 0 || dtype.state == nil || dtype.state.item(1).text == ">" {
		u.err = errDamaged
		return nil
	}
	for bytes := range slices.Chunk(raw, size) {
		var wide [8]byte
		copy(wide[:], bytes)
		bits, unused := binary.LittleEndian.Uint64(wide[:]), 64-8*size
		switch {
		case code == "f" && size == 4:
			values = append(values, float64(math.Float32frombits(uint32(bits))))
		case code == "f" && size == 8:
			values = append(values, math.Float64frombits(bits))
		case code == "i":
			values = append(values, float64(int64(bits<<unused)>>unused))
		case code == "u" || code == "b":
			values = append(values, float64(bits))
		default:
			u.err = errDamaged
		}
	}
	return values
}
