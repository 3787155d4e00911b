package bins

// Tie says that most walkers are at the extremes of one dimension of a MAB. An
// extreme's bin takes all walkers at that value, so they miss the bins of the others.
type Tie struct {
	Dim   int // from 0
	Other int // a dimension in which those walkers differ
}

// FindTie looks for a Tie among the weighted ends of an iteration.
func FindTie(m Mapper, ends Points) (Tie, bool) {
	if !Moves(m) || m.Dims() < 2 || len(ends.Weights) == 0 {
		return Tie{}, false
	}
	switch m := m.(type) {
	case *MAB:
		return m.findTie(ends)
	case *Recursive:
		return m.findTie(ends)
	}
	return Tie{}, false
}

func (r *Recursive) findTie(ends Points) (Tie, bool) {
	outer := make([]int32, len(ends.Weights))
	tie, found := FindTie(r.base, ends)
	if found || r.base.Assign(outer, ends) != nil {
		return tie, found
	}
	for bin, inside := range r.members(outer) {
		if len(inside) > 0 && Moves(r.children[bin]) {
			if tie, found := FindTie(r.children[bin], gather(ends, inside, r.dims)); found {
				return tie, true
			}
		}
	}
	return Tie{}, false
}

func (m *MAB) findTie(ends Points) (Tie, bool) {
	n := len(ends.Weights)
	for dim := range m.even {
		low, high := ends.extremes(n, dim)
		var tied []int
		for i := range n {
			x := ends.at(i, dim)
			if x == low && m.has(minimum, dim) || x == high && m.has(maximum, dim) {
				tied = append(tied, i)
			}
		}
		if 2*len(tied) <= n {
			continue
		}
		for other := range m.even {
			if other != dim && m.options.Skip[other] == 0 && differ(ends, tied, dim, other) {
				return Tie{dim, other}, true
			}
		}
	}
	return Tie{}, false
}

// differ tells whether two of the points that are equal in one dimension differ in another.
func differ(points Points, which []int, dim, other int) bool {
	seen := map[float32]float32{}
	for _, i := range which {
		x, y := points.at(i, dim), points.at(i, other)
		if earlier, found := seen[x]; found && earlier != y {
			return true
		}
		seen[x] = y
	}
	return false
}
