package fused

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
)

// Convolution is an operator that may be a periodic convolution on any grid that holds its
// input, cut to its output shape, with an adjoint that is zero outside the input.
type Convolution[T framework.Float] interface {
	// Response returns its table for a Fourier plan of this grid and these axes, or nil.
	Response(plan fft.Plan[T], grid framework.Shape, axes []int) []T
}

// Symmetric is an operator that may be diagonal in the cosine basis.
type Symmetric[T framework.Float] interface {
	// CosineGains returns that diagonal, with length 1 on the axes along which it is constant. It has
	// no data if there is none, or if a transform takes longer than the operator.
	CosineGains() framework.Array[T]
}
