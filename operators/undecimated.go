package operators

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/kernel"
)

// undecimated stacks the detail bands of a wavelet transform at every shift, the finest first. A band of level j is the periodic convolution with
// its wavelet over 2^(j·axes), so that the ℓ1 norm of all is the mean, over shifts, of that of the orthogonal transform's details.
type undecimated[T framework.Float] struct {
	shapes
	bands []*conv.Operator[T]
	term  []T
	bound float64
}

func newUndecimated[T framework.Float](in framework.Shape, axes []int, lowPass []float64, levels int) *undecimated[T] {
	highPass := slices.Clone(lowPass)
	slices.Reverse(highPass)
	for i := 1; i < len(highPass); i += 2 {
		highPass[i] = -highPass[i]
	}
	u, smooth := &undecimated[T]{bound: math.Pow(0.5, float64(len(axes))/2)}, []float64{1}
	for level := range levels {
		filters := [2][]float64{dilatedProduct(smooth, lowPass, 1<<level), dilatedProduct(smooth, highPass, 1<<level)}
		for band := 1; band < 1<<len(axes); band++ {
			var factors []framework.Array[T]
			for k, axis := range axes {
				h := wrapped(filters[band>>k&1], in[axis])
				factors = append(factors, place(framework.Array[T]{Shape: framework.Shape{len(h)}, Data: kernel.Convert[T](h)}, []int{axis}, len(in)))
			}
			u.bands = append(u.bands, conv.New(in, factors, conv.Periodic, conv.Quickest))
		}
		smooth = filters[0]
	}
	u.shapes = shapes{in, append(framework.Shape{len(u.bands)}, in...)}
	return u
}

// dilatedProduct returns half the convolution of a filter with another whose taps lie a step apart.
func dilatedProduct(a, b []float64, step int) []float64 {
	product := make([]float64, len(a)+(len(b)-1)*step)
	for k, tap := range b {
		kernel.Combine(product[k*step:][:len(a)], product[k*step:], a, 1, tap/2)
	}
	return product
}

// wrapped folds a filter that is longer than its periodic axis.
func wrapped(h []float64, n int) []float64 {
	folded := make([]float64, min(n, len(h)))
	for i, v := range h {
		folded[i%n] += v
	}
	return folded
}

func (u *undecimated[T]) Forward(dst, x []T) (err error) {
	for k := 0; k < len(u.bands) && err == nil; k++ {
		err = u.bands[k].Forward(dst[k*len(x):][:len(x)], x)
	}
	return err
}

func (u *undecimated[T]) Adjoint(dst, y []T) error {
	err, term := u.bands[0].Adjoint(dst, y[:len(dst)]), kernel.Reserve(&u.term, len(dst))
	for k := 1; k < len(u.bands) && err == nil; k++ {
		err = u.bands[k].Adjoint(term, y[k*len(dst):][:len(dst)])
		kernel.Combine(dst, dst, term, 1, 1)
	}
	return err
}

func (u *undecimated[T]) Workspace() int {
	total := u.in.Size()
	for _, band := range u.bands {
		total += band.Workspace()
	}
	return total
}

// NormBound is that of the tight frame whose bands these are, times the finest level's factor.
func (u *undecimated[T]) NormBound() float64 { return u.bound }

func (u *undecimated[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	if basis == framework.Fourier && on.Equal(u.in) {
		return framework.Exact
	}
	return framework.UpperBound
}

func (u *undecimated[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	if u.Fit(basis, on) != framework.Exact {
		return framework.Array[T]{Shape: arrays.Ones(len(on)), Data: []T{T(u.bound * u.bound)}}
	}
	sum := u.bands[0].Spectrum(basis, on)
	for _, band := range u.bands[1:] {
		kernel.Combine(sum.Data, sum.Data, band.Spectrum(basis, on).Data, 1, 1)
	}
	return sum
}
