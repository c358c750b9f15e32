package kernel

import "unsafe"

// Ahead names runs of cells that will be needed soon. FFT passes fetch them
// into cache bit by bit while they compute, which hides the wait for memory. They
// fetch from the first two runs together, and from the third once the second is over.
type Ahead [3]stream

type stream struct{ address, stepBytes, cells int }

// Fetch sets a run of n cells' worth of x, each step entries after the last.
func Fetch[T Float](a *Ahead, which int, x []T, step, n int) {
	a[which] = stream{}
	if len(x) > 0 {
		a[which] = stream{int(uintptr(unsafe.Pointer(&x[0]))), step * Size[T](), n}
	}
}

// take returns the start and step of the next n cells. Once the run is over, it stays on idle.
func (s *stream) take(n int, idle unsafe.Pointer) (address, stepBytes int) {
	if s.cells <= 0 {
		return int(uintptr(idle)), 0
	}
	address = s.address
	s.address, s.cells = address+n*s.stepBytes, s.cells-n
	return address, s.stepBytes
}
