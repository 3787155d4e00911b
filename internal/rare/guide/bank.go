package guide

// bank evaluates many features at once, to the same bits as Feature.of. It
// skips the species that are absent, and keeps four sums in flight.
type bank struct {
	offsets      [][4]float64
	coefficients [][4]float64 // four features at one place after another, and then the next four
	present      []int32      // scratch
	values       []float64
}

func newBank(features []Feature, size int) *bank {
	blocks := (len(features) + 3) / 4
	b := &bank{
		offsets: make([][4]float64, blocks), coefficients: make([][4]float64, blocks*size),
		present: make([]int32, size), values: make([]float64, 4*blocks),
	}
	for i, f := range features {
		b.offsets[i/4][i%4] = f.Offset
		for place, coefficient := range f.Coefficients {
			b.coefficients[i/4*size+place][i%4] = coefficient
		}
	}
	return b
}

// of returns the features' values, and some padding. They are valid until the next call.
func (b *bank) of(v Vector) []float64 {
	count := 0
	for place, value := range v {
		if b.present[count] = int32(place); value != 0 {
			count++
		}
	}
	for block := range b.offsets {
		var s0, s1, s2, s3 float64
		coefficients := b.coefficients[block*len(v):][:len(v)]
		for _, place := range b.present[:count] {
			c, value := &coefficients[place], v[place]
			s0 += float64(c[0] * value)
			s1 += float64(c[1] * value)
			s2 += float64(c[2] * value)
			s3 += float64(c[3] * value)
		}
		offset := &b.offsets[block]
		*(*[4]float64)(b.values[4*block:]) = [4]float64{offset[0] + s0, offset[1] + s1, offset[2] + s2, offset[3] + s3}
	}
	return b.values
}
