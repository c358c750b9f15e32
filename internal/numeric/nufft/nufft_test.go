package nufft

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

// sums applies the transform's matrix, or its conjugate transpose, to pairs.
func sums(shape []int, points, pairs []float64, adjoint bool) []float64 {
	size, count := grid.Size(shape), len(points)/len(shape)
	result := make([]float64, 2*count)
	if adjoint {
		result = make([]float64, 2*size)
	}
	for j := range size {
		at := grid.Unravel(j, shape)
		for point := range count {
			from, to, phase := j, point, 0.0
			for axis, n := range shape {
				phase -= 2 * math.Pi * points[point*len(shape)+axis] * float64(at[axis]-n/2) / float64(n)
			}
			if adjoint {
				from, to, phase = point, j, -phase
			}
			z := cmplx.Rect(1/math.Sqrt(float64(size)), phase) * complex(pairs[2*from], pairs[2*from+1])
			result[2*to], result[2*to+1] = result[2*to]+real(z), result[2*to+1]+imag(z)
		}
	}
	return result
}

func TestTheTransformItsAdjointAndTheirProductMatchTheirSums(t *testing.T) {
	for _, shape := range [][]int{{2, 3}, {21, 8}, {7, 30}, {13, 4, 5}} {
		// The points cover several periods, and the first is the origin.
		points, size := random.Normal[float64](150*len(shape), 1), grid.Size(shape)
		kernel.Scale(points, points, 15)
		clear(points[:len(shape)])
		x, y := random.Normal[float64](2*size, 2), random.Normal[float64](300, 3)
		plan := New[float64](shape, points).Fork()
		z, got := kernel.ReservePlanar(new(kernel.Planar[float64]), size), make([]float64, 300)
		z.Deinterleave(x)
		plan.Forward(got, z)
		want := sums(shape, points, x, false)
		optest.Close(t, fmt.Sprint(shape, " forward"), got, want, 3e-5)

		NewToeplitz(plan, points).Fork().Apply(z)
		z.Interleave(x)
		optest.Close(t, fmt.Sprint(shape, " normal"), x, sums(shape, points, want, true), 3e-5)

		plan.Adjoint(z, y)
		z.Interleave(x)
		optest.Close(t, fmt.Sprint(shape, " adjoint"), x, sums(shape, points, y, true), 3e-5)
	}
}
