// Package kernel holds the inner loops: entrywise formulas, sums, filters and
// FFT passes. Each has AVX2 assembly and a plain Go twin, chosen at run time;
// RECON_SIMD=off or the purego build tag forces the twin.
//
// The first array of a call sets the length, and an output may be the same slice
// as an input. Long arrays are spread over the cores. Sums are taken in fixed
// blocks and added in float64, so they do not depend on the number of cores.
package kernel

//go:generate go run -C gen . -out ../avx2_gen_amd64.s -pkg kernel

import (
	"os"
	"sync"
	"unsafe"

	"github.com/recon/recon/internal/parallel"
)

// Float is an element type.
type Float interface{ float32 | float64 }

const (
	vectorBytes  = 32
	sumBlock     = 1 << 10 // entries summed in their own precision
	pieceSize    = 1 << 14
	parallelFrom = 4 * pieceSize
)

var vectorized = hasAVX2() && os.Getenv("RECON_SIMD") != "off"

// Path names the kernels in use.
func Path() string {
	if vectorized {
		return "avx2"
	}
	return "go"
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

// Fill sets every entry of dst to v.
func Fill[T Float](dst []T, v T) {
	for i := range dst {
		dst[i] = v
	}
}

// SumGroups replaces each entry by the sum of its run of size neighbours.
func SumGroups[T Float](x []T, size int) {
	for lo := 0; size > 1 && lo < len(x); lo += size {
		var sum float64
		for _, v := range x[lo : lo+size] {
			sum += float64(v)
		}
		Fill(x[lo:lo+size], T(sum))
	}
}

func single[T Float]() bool { return Size[T]() == 4 }

func asF32[T Float](p *T) *float32 { return (*float32)(unsafe.Pointer(p)) }
func asF64[T Float](p *T) *float64 { return (*float64)(unsafe.Pointer(p)) }

// vectorPart returns how many of n entries the assembly takes.
func vectorPart[T Float](n int) int {
	if !vectorized {
		return 0
	}
	return n &^ (Lanes[T]() - 1)
}

func sumLanes[T Float](v *[8]T) float64 {
	return ((float64(v[0]) + float64(v[1])) + (float64(v[2]) + float64(v[3]))) +
		((float64(v[4]) + float64(v[5])) + (float64(v[6]) + float64(v[7])))
}

type (
	arrays[T Float]  [5][]T
	scalars[T Float] [3]T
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
	j.sums[piece] = j.run(lo, min(lo+pieceSize, len(j.arrays[0])))
}

// jobPools holds idle jobs, of float32 and of float64.
var jobPools [2]sync.Pool

func spread[T Float](kernel int, a arrays[T], s scalars[T]) (sum float64) {
	pool := &jobPools[Size[T]()/8]
	j, ok := pool.Get().(*job[T])
	if !ok {
		j = new(job[T])
	}
	pieces := (len(a[0]) + pieceSize - 1) / pieceSize
	if len(j.sums) < pieces {
		j.sums = make([]float64, pieces)
	}
	j.kernel, j.arrays, j.scalars = kernel, a, s
	parallel.Run(pieces, j)
	for _, part := range j.sums[:pieces] {
		sum += part
	}
	j.arrays = arrays[T]{}
	pool.Put(j)
	return sum
}
