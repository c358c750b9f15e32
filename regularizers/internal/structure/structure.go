// Package structure holds the symmetric, nonnegative matrices S that say which
// entries of an array compete. None is stored densely.
package structure

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/csr"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Layout views an array as (Outer, N, Inner); S acts along the middle axis.
type Layout struct{ Outer, N, Inner int }

// Matrix is an S on a layout.
type Matrix[T framework.Float] struct {
	Layout
	// Apply sets dst = S m. The two must not overlap.
	Apply func(dst, m []T)
	Row   func(i int, visit func(j int, s float64))
}

// Groups links the entries within each run of the given size. The last run may be shorter.
func Groups[T framework.Float](l Layout, size int) Matrix[T] {
	sums := make([]float64, l.Inner)
	apply := func(dst, m []T) {
		for line := 0; line < len(m); line += l.N * l.Inner {
			for first := 0; first < l.N; first += size {
				lo, hi := line+first*l.Inner, line+min(first+size, l.N)*l.Inner
				clear(sums)
				for row := lo; row < hi; row += l.Inner {
					for i, v := range m[row : row+l.Inner] {
						sums[i] += float64(v)
					}
				}
				for row := lo; row < hi; row += l.Inner {
					for i, sum := range sums {
						dst[row+i] = T(sum - float64(m[row+i]))
					}
				}
			}
		}
	}
	return Matrix[T]{l, apply, func(i int, visit func(int, float64)) {
		for j := i - i%size; j < min(i-i%size+size, l.N); j++ {
			if j != i {
				visit(j, 1)
			}
		}
	}}
}

// Neighborhood links entries within a radius of each other along every axis of a
// block of the given shape, which has l.N entries. Along each axis the link falls
// linearly from 1 at distance 1 to far at the radius.
func Neighborhood[T framework.Float](l Layout, block framework.Shape, radius int, far float64) Matrix[T] {
	link := func(distance int) float64 {
		return 1 + (far-1)*float64(max(distance, -distance, 1)-1)/float64(max(radius-1, 1))
	}
	shape := append(append(framework.Shape{l.Outer}, block...), l.Inner)
	window := make(framework.Shape, len(block))
	var factors []framework.Array[T]
	for axis, n := range block {
		reach := min(radius, n-1)
		window[axis] = 2*reach + 1
		factor := framework.Array[T]{Shape: arrays.Ones(len(shape))}
		for d := -reach; d <= reach; d++ {
			factor.Data = append(factor.Data, T(link(d)))
		}
		factor.Shape[axis+1], factors = window[axis], append(factors, factor)
	}
	filter := conv.New(shape, factors, conv.Zero, conv.Quickest)
	apply := func(dst, m []T) {
		_ = filter.Forward(dst, m) // a convolution cannot fail
		kernel.Sub(dst, dst, m)
	}
	return Matrix[T]{l, apply, func(i int, visit func(int, float64)) {
		for tap := range window.Size() {
			j, s, rest, stride := i, 1.0, tap, 1
			for axis := len(block) - 1; axis >= 0 && s != 0; axis-- {
				d := rest%window[axis] - window[axis]/2
				if j, s = j+d*stride, s*link(d); grid.Zero(i/stride%block[axis]+d, block[axis]) < 0 {
					s = 0
				}
				rest, stride = rest/window[axis], stride*block[axis]
			}
			if s != 0 && j != i {
				visit(j, s)
			}
		}
	}}
}

// Stored is a checked l.N×l.N matrix.
func Stored[T framework.Float](l Layout, s *framework.Sparse[T]) Matrix[T] {
	product := csr.New(s, framework.Shape{l.Inner})
	apply := func(dst, m []T) {
		for lo, size := 0, l.N*l.Inner; lo < len(m); lo += size {
			_ = product.Forward(dst[lo:lo+size], m[lo:lo+size]) // a product cannot fail
		}
	}
	return Matrix[T]{l, apply, func(i int, visit func(int, float64)) {
		for k := s.RowStart[i]; k < s.RowStart[i+1]; k++ {
			if s.Value[k] != 0 {
				visit(int(s.Col[k]), float64(s.Value[k]))
			}
		}
	}}
}

// FromSource returns a dense or sparse source as a checked matrix.
func FromSource[T framework.Float](source framework.Source[T]) (*framework.Sparse[T], error) {
	s := source.Sparse
	if a := source.Array; s == nil {
		if len(a.Shape) != 2 {
			return nil, fmt.Errorf("it has shape %v, but must be a square matrix", a.Shape)
		}
		s = csr.Build(a.Shape[0], a.Shape[1], func(i, j int) T { return a.Data[i*a.Shape[1]+j] })
	}
	return s, Check(s)
}

// Check reports a matrix that is not square, nonnegative and symmetric with a zero diagonal.
func Check[T framework.Float](s *framework.Sparse[T]) error {
	if err := csr.Check(s); err != nil {
		return err
	}
	if s.Rows != s.Cols {
		return fmt.Errorf("it has shape (%d, %d), but must be square", s.Rows, s.Cols)
	}
	t, row, column := csr.Transposed(s), make([]float64, s.Rows), make([]float64, s.Rows)
	for i := range s.Rows {
		own, mirrored := s.Col[s.RowStart[i]:s.RowStart[i+1]], t.Col[t.RowStart[i]:t.RowStart[i+1]]
		for k, j := range own {
			row[j] += float64(s.Value[s.RowStart[i]+k])
		}
		for k, j := range mirrored {
			column[j] += float64(t.Value[t.RowStart[i]+k])
		}
		for _, cols := range [][]int32{own, mirrored} {
			for _, j := range cols {
				if err := checkEntry(i, int(j), row[j], column[j]); err != nil {
					return err
				}
				row[j], column[j] = 0, 0
			}
		}
	}
	return nil
}

func checkEntry(i, j int, value, mirror float64) error {
	switch {
	case value < 0:
		return fmt.Errorf("entry (%d, %d) is %g, but no entry may be negative", i, j, value)
	case mirror < 0:
		return checkEntry(j, i, mirror, value)
	case i == j && value != 0:
		return fmt.Errorf("entry (%d, %[1]d) is %g, but the diagonal must be zero, as an entry cannot exclude itself", i, value)
	case math.Abs(value-mirror) > 1e-6*max(value, mirror):
		return fmt.Errorf("entry (%d, %d) is %g and entry (%[2]d, %[1]d) is %[4]g, but the matrix must be symmetric; use (S + Sᵀ)/2", i, j, value, mirror)
	}
	return nil
}
