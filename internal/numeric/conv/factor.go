package conv

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Factor splits a kernel into one factor for each axis, if it is their outer
// product to within rounding. Otherwise the kernel is its only factor.
func Factor[T framework.Float](h framework.Array[T]) []framework.Array[T] {
	whole, peak := []framework.Array[T]{h}, kernel.MaxAbs(h.Data)
	at := slices.IndexFunc(h.Data, func(v T) bool { return math.Abs(float64(v)) == peak })
	var factors []framework.Array[T]
	for axis, index := range grid.Unravel(at, h.Shape) {
		_, n, stride := grid.Around(h.Shape, axis)
		if n == 1 || peak == 0 {
			continue
		}
		line := framework.Array[T]{Shape: arrays.Ones(len(h.Shape)), Data: make([]T, n)}
		line.Shape[axis] = n
		for k := range n {
			if line.Data[k] = h.Data[at+(k-index)*stride]; len(factors) > 0 {
				line.Data[k] /= h.Data[at]
			}
		}
		factors = append(factors, line)
	}
	if len(factors) < 2 || !agree(outerProduct(factors).Data, h.Data) {
		return whole
	}
	return factors
}

// outerProduct multiplies arrays of one rank. If there are several, each extends along an axis of its own.
func outerProduct[T framework.Float](factors []framework.Array[T]) framework.Array[T] {
	// Later axes come first, so that each factor repeats the product so far.
	factors = slices.SortedFunc(slices.Values(factors), func(a, b framework.Array[T]) int { return slices.Compare(a.Shape, b.Shape) })
	product := factors[0]
	for _, f := range factors[1:] {
		inner, shape := product.Data, slices.Clone(product.Shape)
		for axis, n := range f.Shape {
			shape[axis] *= n
		}
		product = framework.Array[T]{Shape: shape, Data: kernel.Alloc[T](shape.Size())}
		parallel.Each(len(f.Data), len(inner), func(i int) {
			kernel.Scale(product.Data[i*len(inner):][:len(inner)], inner, float64(f.Data[i]))
		})
	}
	return product
}

// agree reports whether two kernels differ by no more than rounding.
func agree[T framework.Float](a, b []T) bool {
	difference := make([]T, len(a))
	kernel.Sub(difference, a, b)
	return kernel.SumAbs(difference) <= 8*kernel.Epsilon[T]()*kernel.SumAbs(b)
}

// isSymmetric reports whether mirroring any one axis about index size/2 keeps the kernel.
func isSymmetric[T framework.Float](h framework.Array[T]) bool {
	mirrored := make([]T, len(h.Data))
	for flip := range h.Shape {
		grid.Pull[T](grid.Map{Target: h.Shape, From: h.Shape, Source: func(axis, i int) int {
			if n := h.Shape[axis]; axis == flip {
				return grid.Zero(n/2*2-i, n)
			}
			return i
		}}).Apply(mirrored, h.Data)
		if !agree(mirrored, h.Data) {
			return false
		}
	}
	return true
}
