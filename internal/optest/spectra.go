package optest

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// checkSpectra compares ‖K x‖² with what each spectrum predicts, on the operator's
// own grid and on a larger one.
func checkSpectra[T framework.Float](t testing.TB, op framework.Operator[T], x []T) {
	t.Helper()
	kx, larger := Apply(op, x), slices.Clone(op.InShape())
	larger[0] += 3
	for _, on := range []framework.Shape{op.InShape(), larger} {
		padded := make([]T, on.Size())
		grid.Pull[T](grid.Window(on, op.InShape(), nil, grid.Zero)).Apply(padded, x)
		for _, basis := range []framework.Basis{framework.Cosine, framework.Fourier} {
			fit := framework.FitOf(op, basis, on)
			if fit < framework.UpperBound {
				continue
			}
			spectrum, gains := framework.TraitsOf(op).Spectrum(basis, on), make([]T, on.Size())
			grid.Pull[T](grid.Broadcast(on, spectrum.Shape)).Apply(gains, spectrum.Data)
			var predicted float64
			for k, c := range coefficients(padded, on, basis) {
				predicted += float64(gains[k]) * math.Pow(cmplx.Abs(c), 2)
			}
			actual := kernel.Dot(kx, kx)
			if slack := 1000 * kernel.Epsilon[T]() * actual; predicted < actual-slack || fit >= framework.Exact && predicted > actual+slack {
				t.Errorf("basis %d on %v, fit %d: the spectrum gives ‖K x‖² = %v, but it is %v", basis, on, fit, predicted, actual)
			}
		}
	}
}

// coefficients is the orthonormal transform, from its definition.
func coefficients[T framework.Float](x []T, shape framework.Shape, basis framework.Basis) []complex128 {
	c := make([]complex128, len(x))
	for i, v := range x {
		c[i] = complex(float64(v), 0)
	}
	for axis := range shape {
		_, n, inner := grid.Around(shape, axis)
		next := make([]complex128, len(c))
		for i := range next {
			k := i / inner % n
			for j := range n {
				entry := cmplx.Rect(math.Sqrt(1/float64(n)), 2*math.Pi*float64(j*k)/float64(n))
				if basis == framework.Cosine {
					entry = complex(math.Sqrt(float64(min(k+1, 2))/float64(n))*math.Cos(math.Pi*float64(k*(2*j+1))/float64(2*n)), 0)
				}
				next[i] += entry * c[i+(j-k)*inner]
			}
		}
		c = next
	}
	return c
}
