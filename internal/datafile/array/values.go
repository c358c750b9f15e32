package array

import (
	"errors"
	"math"
	"unsafe"
)

// Float is a type that arrays are read into.
type Float interface{ float32 | float64 }

// ErrOverflow reports a finite value that float32 would turn into an infinity.
var ErrOverflow = errors.New(`a value is too large for float32 (past 3.4e38); set precision = "float64"`)

// Values is a []float32 or a []float64, so that formats need not be generic.
type Values interface {
	Len() int
	Type() Type
	At(i int) float64
	// Set fails with ErrOverflow.
	Set(i int, v float64) error
	// Bytes returns the memory of n values from index at.
	Bytes(at, n int) []byte
	// Decode stores the values in src at indices at, at+step, and so on. It may overwrite src.
	Decode(at, step int, src []byte, e Encoding) error
}

// Wrap returns data as Values.
func Wrap[T Float](data []T) Values { return floatValues[T](data) }

type floatValues[T Float] []T

func (f floatValues[T]) Len() int               { return len(f) }
func (f floatValues[T]) Type() Type             { return Type{IEEE, int(unsafe.Sizeof(T(0)))} }
func (f floatValues[T]) At(i int) float64       { return float64(f[i]) }
func (f floatValues[T]) Bytes(at, n int) []byte { return view[byte](f[at : at+n]) }

func (f floatValues[T]) Set(i int, v float64) error {
	f[i] = T(v)
	if math.Abs(v) > math.MaxFloat32 && math.IsInf(float64(f[i]), 0) && !math.IsInf(v, 0) {
		return ErrOverflow
	}
	return nil
}

// view reinterprets the memory of a slice of numbers.
func view[To, From any](from []From) []To {
	var to To
	var one From
	n := len(from) * int(unsafe.Sizeof(one)) / int(unsafe.Sizeof(to))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(from))), n)
}

// Make returns n zeros, in memory that is quick to fill.
func Make[T Float](n int) []T {
	data := make([]T, n)
	preferHugePages(view[byte](data))
	return data
}
