package features

// Projector evaluates many features at once, to the same bits as Feature.of. It
// skips the species that are absent, and keeps four sums in flight. Each goroutine needs its own.
type Projector struct {
	offsets      [][4]float64
	coefficients [][4]float64 // four features at one place after another, and then the next four
	present      []int32      // scratch
	values       []float64
}

// NewProjector returns a projector onto some features of the space.
func (s *Space) NewProjector(features []Feature) *Projector { return newProjector(features, s.Size()) }

func newProjector(features []Feature, size int) *Projector {
	blocks := (len(features) + 3) / 4
	p := &Projector{
		offsets: make([][4]float64, blocks), coefficients: make([][4]float64, blocks*size),
		present: make([]int32, size), values: make([]float64, 4*blocks),
	}
	for i, f := range features {
		p.offsets[i/4][i%4] = f.Offset
		for place, coefficient := range f.Coefficients {
			p.coefficients[i/4*size+place][i%4] = coefficient
		}
	}
	return p
}

// Project returns the features' values, and some padding. They are valid until the next call.
func (p *Projector) Project(v Vector) []float64 {
	count := 0
	for place, value := range v {
		p.present[count] = int32(place)
		if value != 0 {
			count++
		}
	}
	for block := range p.offsets {
		var s0, s1, s2, s3 float64
		coefficients := p.coefficients[block*len(v):][:len(v)]
		for _, place := range p.present[:count] {
			c, value := &coefficients[place], v[place]
			s0 += float64(c[0] * value)
			s1 += float64(c[1] * value)
			s2 += float64(c[2] * value)
			s3 += float64(c[3] * value)
		}
		offset := &p.offsets[block]
		values := (*[4]float64)(p.values[4*block:])
		*values = [4]float64{offset[0] + s0, offset[1] + s1, offset[2] + s2, offset[3] + s3}
	}
	return p.values
}
