package regularizers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// axisNorms is a sum of ℓ2 norms over an (outer, n, inner) array. Each norm spans
// the middle axis and a run of channels along the inner one.
type axisNorms[T framework.Float] struct {
	outer, n, inner, channels int
	tile, tiles               int // the inner axis is taken in tiles that stay in cache
	perPiece, pieces          int
	weights                   []T // of the norms, along the inner axis; nil for ones

	goal    goal
	dst, v  []T
	step    float64
	results []float64
	squares [parallel.MaxWorkers][]T
	groups  [parallel.MaxWorkers]*kernel.Groups[T]
}

type goal int

const (
	sumNorms goal = iota
	largestNorm
	shrinkNorms
	writeNorms
)

func newAxisNorms[T framework.Float](outer, n, inner, channels int) *axisNorms[T] {
	if inner == channels { // each norm is over contiguous entries
		outer, n, inner, channels = 1, 1, outer*n*inner, n*inner
	}
	f := &axisNorms[T]{outer: outer, n: n, inner: inner, channels: channels}
	f.tile = min(inner, max(1, 1024/channels)*channels)
	f.tiles = (inner + f.tile - 1) / f.tile
	f.perPiece, f.pieces = parallel.Split(outer*f.tiles, n*f.tile)
	return f
}

func (f *axisNorms[T]) Value(v []T) (sum float64) {
	for _, part := range f.run(sumNorms, v) {
		sum += part
	}
	return sum / float64(f.channels)
}

func (f *axisNorms[T]) DualNorm(p []T) float64 { return math.Sqrt(slices.Max(f.run(largestNorm, p))) }

func (f *axisNorms[T]) Prox(dst, v []T, step float64) {
	f.dst, f.step = dst, max(step, kernel.Tiny[T]())
	f.run(shrinkNorms, v)
}

func (f *axisNorms[T]) run(g goal, v []T) []float64 {
	if f.results == nil {
		f.results = make([]float64, f.pieces)
	}
	f.goal, f.v = g, v
	parallel.Run(f.pieces, f)
	return f.results
}

func (f *axisNorms[T]) Do(worker, piece int) {
	if f.squares[worker] == nil {
		f.squares[worker], f.groups[worker] = kernel.Alloc[T](f.tile), kernel.NewGroups[T](f.channels, f.tile)
	}
	var result float64
	for item := piece * f.perPiece; item < min((piece+1)*f.perPiece, f.outer*f.tiles); item++ {
		within := item % f.tiles * f.tile
		start := item/f.tiles*f.n*f.inner + within
		squares := f.squares[worker][:min(f.tile, f.inner-within)]
		kernel.Mul(squares, f.v[start:], f.v[start:], 1)
		for k := 1; k < f.n; k++ {
			kernel.AddProduct(squares, f.v[start+k*f.inner:], f.v[start+k*f.inner:], 1)
		}
		f.groups[worker].Sum(squares)
		switch {
		case f.goal == sumNorms && f.weights == nil:
			result += kernel.SumRoots(squares)
		case f.goal == sumNorms:
			kernel.Sqrt(squares, squares)
			result += kernel.Dot(squares, f.weights[within:])
		case f.goal == writeNorms:
			kernel.Sqrt(f.dst[within:][:len(squares)], squares)
		case f.goal == largestNorm:
			result = max(result, kernel.MaxAbs(squares))
		default:
			if f.weights == nil {
				kernel.ShrinkFactor(squares, squares, f.step, 1, 0)
			} else {
				kernel.ShrinkFactorBy(squares, squares, f.weights[within:], f.step, 1, 0)
			}
			for k := range f.n {
				kernel.Mul(f.dst[start+k*f.inner:][:len(squares)], f.v[start+k*f.inner:], squares, 1)
			}
		}
	}
	f.results[piece] = result
}
