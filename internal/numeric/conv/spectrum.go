package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Fit implements framework.Spectral.
func (c *Operator[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	fit := framework.Diagonal
	for _, s := range c.stages {
		padded := slices.ContainsFunc(s.axes, func(axis int) bool { return on[axis] != s.in[axis] })
		suits := basis == framework.Fourier || s.symmetric
		own := basis == framework.Fourier && s.boundary == Periodic || basis == framework.Cosine && s.boundary == Reflect
		switch {
		case len(s.axes) == 0, suits && own && !padded:
		case suits && s.boundary == Open:
			fit = min(fit, framework.UpperBound)
		default:
			fit = framework.Approximate
		}
	}
	return fit
}

// Spectrum implements framework.Spectral.
func (c *Operator[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	spectra := make([]framework.Array[T], len(c.stages))
	for i, s := range c.stages {
		if basis == framework.Fourier {
			spectra[i] = s.power(on)
		} else {
			spectra[i] = s.cosinePower(on)
		}
	}
	return outerProduct(spectra)
}

// power returns |H|² at the grid's Fourier frequencies.
func (s *stage[T]) power(on framework.Shape) framework.Array[T] {
	var h framework.Array[T]
	h.Data, h.Shape = fft.Wrap(on, s.factor.Data, s.factor.Shape, s.origin())
	if len(s.axes) == 0 {
		h.Data[0] *= h.Data[0]
	} else {
		fft.Power(h.Data, h.Shape, s.axes)
	}
	return h
}

// doubled returns the grid with twice the length on the factor's axes, and 1 on the others.
func (s *stage[T]) doubled(on framework.Shape) framework.Shape {
	shape := arrays.Ones(len(on))
	for _, axis := range s.axes {
		shape[axis] = 2 * on[axis]
	}
	return shape
}

// cosinePower returns |H|² at the cosine frequencies, which are those of a grid
// twice as long. A cosine mixes the signs of its frequencies, so it averages over them.
func (s *stage[T]) cosinePower(on framework.Shape) framework.Array[T] {
	if s.sumsCosines() {
		h := s.cosineGains(on)
		kernel.Mul(h.Data, h.Data, h.Data, 1)
		return h
	}
	power, shape := s.power(s.doubled(on)), arrays.Ones(len(on))
	for _, axis := range s.axes {
		shape[axis] = on[axis]
	}
	signs := 1
	if !s.symmetric {
		signs <<= len(s.axes) - 1 // negating all of them changes nothing
	}
	mean, part := framework.NewArray[T](shape...), make([]T, shape.Size())
	for negative := range signs {
		grid.Pull[T](grid.Map{Target: shape, From: power.Shape, Source: func(axis, k int) int {
			if bit := slices.Index(s.axes, axis); bit >= 0 && negative>>bit&1 == 1 {
				return grid.Wrap(-k, power.Shape[axis])
			}
			return k
		}}).Apply(part, power.Data)
		kernel.Combine(mean.Data, mean.Data, part, 1, 1/float64(signs))
	}
	return mean
}
