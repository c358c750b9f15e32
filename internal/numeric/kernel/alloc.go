package kernel

import (
	"sync/atomic"
	"unsafe"
)

const (
	cacheLine = 64
	hugePage  = 2 << 20
	// mappedFrom is the bytes of 256² in float32, at which huge pages already save a tenth of a TV deblurring run.
	mappedFrom = 256 << 10
)

var largeArrays atomic.Uint32

// Alloc returns n zeros that start on a cache line. Large arrays ask for huge
// pages, which makes their first use several times cheaper, and start at
// different places in a page, so that a pass over several does not crowd one cache set.
func Alloc[T Float](n int) []T {
	size := Size[T]()
	stagger := 0
	if n*size >= hugePage/2 {
		stagger = int(largeArrays.Add(5)%32) * 2 * cacheLine
	}
	all := make([]T, n+(stagger+cacheLine)/size)
	start := unsafe.Pointer(&all[0])
	if n*size >= mappedFrom {
		mapHugePages(start, len(all)*size)
	}
	skip := (int(-uintptr(start)%cacheLine) + stagger) / size
	return all[skip : skip+n : skip+n]
}

// Reserve returns n entries of a buffer, which grows as needed.
func Reserve[T Float](buffer *[]T, n int) []T {
	if len(*buffer) < n {
		*buffer = Alloc[T](n)
	}
	return (*buffer)[:n]
}

// Clone returns a copy of x made by Alloc.
func Clone[T Float](x []T) []T {
	out := Alloc[T](len(x))
	Copy(out, x)
	return out
}

// Convert returns x in another precision.
func Convert[To, From Float](x []From) []To {
	out := make([]To, len(x))
	for i, v := range x {
		out[i] = To(v)
	}
	return out
}
