package ssa

import (
	"sync"

	"github.com/gowest-sim/gowest/internal/base/fmath"
	"github.com/gowest-sim/gowest/internal/base/rng"
)

// ziggurat draws exponential numbers by the method of Marsaglia and Tsang (2000).
// Outside vector lanes, where its rare branches cost little, it is far cheaper than a logarithm.
type ziggurat struct {
	// Layer i is edges[i] wide, and lies between heights[i] and heights[i+1].
	edges, heights [layers + 1]float64
}

const (
	layers = 256
	// Every layer has layerArea, the lowest with the tail beyond tailStart.
	tailStart = 7.69711747013104972
	layerArea = 0.0039496598225815571993
)

var theZiggurat = sync.OnceValue(func() *ziggurat {
	z := &ziggurat{}
	z.edges[1], z.heights[1], z.heights[layers] = tailStart, fmath.Exp(-tailStart), 1
	z.edges[0] = layerArea / z.heights[1]
	for i := 2; i < layers; i++ {
		z.heights[i] = z.heights[i-1] + layerArea/z.edges[i-1]
		z.edges[i] = -fmath.Log(z.heights[i])
	}
	return z
})

// try turns a random word into a point of a layer, and says if it is surely under the curve.
func (z *ziggurat) try(word uint64) (x float64, sure bool) {
	layer := word >> 4 % layers
	x = (oneToTwo(word) - 1) * z.edges[layer]
	return x, x < z.edges[layer+1]
}

// finish completes a draw of which try was not sure.
func (z *ziggurat) finish(word uint64, stream *rng.Stream) float64 {
	for ; ; word = stream.Uint64() {
		x, sure := z.try(word)
		switch layer := word >> 4 % layers; {
		case sure:
			return x
		case layer == 0:
			return tailStart - fmath.Log(1-stream.Float64())
		case z.heights[layer]+float64(stream.Float64()*(z.heights[layer+1]-z.heights[layer])) < fmath.Exp(-x):
			return x
		}
	}
}
