package chunk

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

// mixed has planes of every kind: noise, few values, runs of any length, and constants.
func mixed(random *rand.Rand, count int) []uint64 {
	values := make([]uint64, count)
	var short, long uint64
	for i := range values {
		if random.IntN(60) == 0 {
			short = random.Uint64N(256)
		}
		if random.IntN(400) == 0 {
			long = random.Uint64N(256)
		}
		values[i] = random.Uint64N(256) | random.Uint64N(3)<<8 | short<<16 | long<<24 | 0xff<<40
	}
	return values
}

func TestChunksAreWhatZlibReadsAndUnpackToTheirValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var p Packer
	var u Unpacker
	for trial, count := range []int{
		1, 2, 3, 4, 9, 258, 259, 260, 261, 262, 5000, 5001, piece, piece + 1, 5*piece + 7, 5*piece + 8,
	} {
		values, room := mixed(random, count), count+trial%3
		p.Thorough = trial%2 == 1
		p.Begin(room)
		Add(&p, values)
		Add(&p, []uint16{0x1234})
		packed := p.End()

		inflate, err := zlib.NewReader(bytes.NewReader(packed))
		if err != nil {
			t.Fatal(err)
		}
		planes, err := io.ReadAll(inflate) // this verifies the Adler sum
		if err != nil || len(planes) != 10*room || planes[3*room+count-1] != byte(values[count-1]>>24) ||
			planes[len(planes)-1] != 0x12 {
			t.Fatalf("%d values: zlib gives %d bytes (%v)", count, len(planes), err)
		}
		elements, err := u.Unpack(packed, room, 8)
		if err != nil {
			t.Fatal(err)
		}
		got := make([]uint64, count-count/2)
		Field(got, elements.From(count/2), 0)
		if !slices.Equal(got, values[count/2:]) {
			t.Errorf("%d values do not come back", count)
		}
		packed[random.IntN(len(packed))] ^= 4
		if _, err := u.Unpack(packed, room, 1); !errors.Is(err, ErrDamaged) {
			t.Errorf("%d values: a flipped bit gives %v", count, err)
		}
	}
}

func FuzzPack(f *testing.F) {
	f.Add([]byte{1}, false)
	f.Add(append(bytes.Repeat([]byte{200}, 600), "and then some noise"...), true)
	f.Fuzz(func(t *testing.T, values []byte, thorough bool) {
		var u Unpacker
		_, _ = u.Unpack(values, 3, 2) // any bytes must be harmless as a chunk
		p := Packer{Thorough: thorough}
		p.Begin(len(values))
		Add(&p, values)
		elements, err := u.Unpack(p.End(), len(values), 1)
		got := make([]byte, len(values))
		if err == nil {
			Field(got, elements, 0)
		}
		if !bytes.Equal(got, values) {
			t.Errorf("got %v (%v)", got, err)
		}
	})
}
