package nufft

import (
	"math"

	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Toeplitz applies a plan's AᴴA as a convolution on a grid of twice the size, which needs no interpolation.
type Toeplitz[T kernel.Float] struct {
	transform *fft.Complex[T]
	gains     []T
	spectrum  kernel.Planar[T]
}

// NewToeplitz takes the points of the plan.
func NewToeplitz[T kernel.Float](p *Plan[T], points []float64) *Toeplitz[T] {
	rank, size := len(p.shape), grid.Size(p.shape)
	placements := make([]fft.Placement, rank)
	for axis, n := range p.shape {
		length := fft.FastSize(2 * n)
		placements[axis] = fft.Placement{Axis: axis, Length: length, In: grid.Ascending(n), Out: grid.Ascending(length)}
	}
	t := &Toeplitz[T]{transform: fft.NewComplex[T](p.shape, placements)}
	total := grid.Size(t.transform.OutShape())
	t.gains = kernel.Alloc[T](total)
	// The point spread function spans 2n lags on each axis. Each corner of n is the adjoint of a shifted impulse.
	values, lags, spectrum := make([]T, 2*len(points)/rank), kernel.ReservePlanar(new(kernel.Planar[T]), size), kernel.ReservePlanar(&t.spectrum, total)
	for corner := range 1 << rank {
		for axis, n := range p.shape {
			placements[axis].In = make([]int, n)
			for j := range n {
				placements[axis].In[j] = grid.Wrap(j-corner>>axis&1*n, placements[axis].Length)
			}
		}
		parallel.Each(len(values)/2, 50, func(point int) {
			var phase float64
			for axis, n := range p.shape {
				phase += points[point*rank+axis] * float64(n/2-corner>>axis&1*n) / float64(n)
			}
			sin, cos := math.Sincos(2 * math.Pi * phase)
			values[2*point], values[2*point+1] = T(cos), T(sin)
		})
		p.Adjoint(lags, values)
		fft.NewComplex[T](p.shape, placements).Forward(spectrum, lags)
		kernel.Combine(t.gains, t.gains, spectrum.Re, 1, 1/(float64(total)*math.Sqrt(float64(size))))
	}
	return t
}

// Fork returns the same map with working memory of its own.
func (t *Toeplitz[T]) Fork() *Toeplitz[T] {
	return &Toeplitz[T]{transform: t.transform.Fork(), gains: t.gains}
}

// Apply works in place.
func (t *Toeplitz[T]) Apply(x kernel.Planar[T]) {
	spectrum := kernel.ReservePlanar(&t.spectrum, len(t.gains))
	t.transform.Forward(spectrum, x)
	spectrum.MulReal(t.gains)
	t.transform.Adjoint(x, spectrum)
}
