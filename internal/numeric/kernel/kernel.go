// Package kernel holds the inner loops: entrywise formulas, sums, filters and
// FFT passes. Each has AVX-512, AVX2 and NEON assembly and a plain Go twin, chosen at run
// time. RECON_SIMD=avx2 or off narrows the choice, and so does the purego build tag.
//
// The first array of a call sets the length, and an output may be the same slice
// as an input. Long arrays are spread over the cores. Sums are taken in fixed
// blocks and added in float64, so they do not depend on the number of cores.
package kernel

//go:generate go run -C gen . -out ../vector_gen_amd64.s -pkg kernel

import (
	"os"
	"sync"
	"unsafe"

	"github.com/recon/recon/internal/numeric/parallel"
)

// Float is an element type.
type Float interface{ float32 | float64 }

const (
	plainBytes   = 32 // plain Go and NEON lay out their FFT cells as AVX2 does
	mostLanes    = 16
	sumBlock     = 1 << 11 // entries summed in their own precision
	pieceSize    = 1 << 14
	parallelFrom = 4 * pieceSize
)

var vectorized, vectorBytes = choosePath(os.Getenv("RECON_SIMD"))

func choosePath(limit string) (vectorized bool, bytes int) {
	vectorized = hasVectors() && limit != "off"
	if vectorized && hasAVX512() && limit != "avx2" {
		return true, 64
	}
	return vectorized, plainBytes
}

// Size returns the bytes in a T.
func Size[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// Lanes returns the number of T in a vector.
func Lanes[T Float]() int { return vectorBytes / Size[T]() }

// Epsilon returns the distance from 1 to the next larger T.
func Epsilon[T Float]() float64 {
	if single[T]() {
		return 0x1p-23
	}
	return 0x1p-52
}

// Tiny returns a positive T that is safe to divide by and negligible beside data.
func Tiny[T Float]() float64 {
	if single[T]() {
		return 1e-30
	}
	return 1e-200
}

func smallest[T Float]() T {
	if single[T]() {
		return 1e-37
	}
	double := 1e-300
	return T(double)
}

// Fill sets every entry of dst to v.
func Fill[T Float](dst []T, v T) { fill(dst, float64(v)) }

// Copy is copy on all cores, for a src at least as long as dst.
func Copy[T Float](dst, src []T) { Scale(dst, src, 1) }

func single[T Float]() bool { return Size[T]() == 4 }

// as gives an array the type that it has, where single has told that.
func as[E, T Float](x []T) []E { return *(*[]E)(unsafe.Pointer(&x)) }

func sumLanes[T Float](v *[mostLanes]T) float64 {
	var even, odd float64
	for i := 0; i < mostLanes; i += 4 {
		even, odd = even+float64(v[i]+v[i+2]), odd+float64(v[i+1]+v[i+3])
	}
	return even + odd
}

func peakOfLanes[T Float](v *[mostLanes]T, peak float64) float64 {
	for _, lane := range v {
		if float64(lane) > peak {
			peak = float64(lane)
		}
	}
	return peak
}

type (
	arrays[T Float]  [17][]T
	scalars[T Float] [5]T
)

// job is a call of an entrywise kernel, cut into pieces.
type job[T Float] struct {
	kernel  int
	arrays  arrays[T]
	scalars scalars[T]
	sums    []float64
}

func (j *job[T]) Do(_, piece int) {
	lo := piece * pieceSize
	j.sums[piece] = Instance[func(*job[T], int, int) float64](pieceRunners())(j, lo, min(lo+pieceSize, len(j.arrays[0])))
}

//go:noinline
func pieceRunners() (single, double any) { return runPiece[float32], runPiece[float64] }

// jobPools holds idle jobs, of float32 and of float64.
var jobPools [2]sync.Pool

// spread runs a kernel on all cores, and returns the sum or the peak of its pieces' results.
func spread[T Float](kernel int, peak bool, a *arrays[T], s scalars[T]) (total float64) {
	pool := &jobPools[Size[T]()/8]
	j, ok := pool.Get().(*job[T])
	if !ok {
		j = new(job[T])
	}
	pieces := (len(a[0]) + pieceSize - 1) / pieceSize
	if len(j.sums) < pieces {
		j.sums = make([]float64, pieces)
	}
	j.kernel, j.arrays, j.scalars = kernel, *a, s
	parallel.Run(pieces, j)
	for _, part := range j.sums[:pieces] {
		if peak {
			total = max(total, part)
		} else {
			total += part
		}
	}
	j.arrays = arrays[T]{}
	pool.Put(j)
	return total
}
