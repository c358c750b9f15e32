// Package fft filters real arrays of any size in the Fourier or cosine basis, and transforms complex ones.
//
// Each vector lane carries a different line of the array, so every length and
// axis vectorises alike. The last transform, the product and the first transform
// back are done while a panel is in cache; the multipliers are kept as tables in
// that order, which only the plan that made them understands.
package fft

import "github.com/recon/recon/internal/numeric/kernel"

// Plan transforms some axes of arrays of one shape. It is not safe for concurrent use.
// It is an interface so that its code is compiled in this package alone.
type Plan[T kernel.Float] interface {
	// NewTable returns a table of zeros.
	NewTable() []T

	// Arrange makes a table of real gains from their values at every frequency,
	// with length 1 on the axes along which they are constant. In the Fourier basis
	// they must be equal at opposite frequencies. Tables may be combined entry by
	// entry; their padding is zero. Work is overwritten, if it is long enough to be of use.
	Arrange(gains []T, shape []int, work []T) []T

	// Tabulate returns the transform of x as a table.
	Tabulate(x []T) []T

	// Filter sets dst = F⁻¹(gain·(F src + offset)). The offset comes from Tabulate,
	// or is nil. dst may be src.
	Filter(dst, src Array[T], gain, offset []T)

	// Response returns the table with which Convolve applies a kernel. The kernel has
	// its centre at the origin and is repeated along the axes that are not transformed.
	Response(impulse []T) []T

	// Convolve sets dst to the periodic convolution of src, or with adjoint to its
	// correlation, with the kernel of a Response. dst may be src.
	Convolve(dst, src Array[T], response []T, adjoint bool)

	// Balance sets m = F⁻¹(gain·(F pull + conj(response)·F dual)), and image to m's convolution with the
	// response: the work of three round trips in two. The plan must have several axes. In the cosine
	// basis the response is a table of real gains. m has the view of pull, and image that of dual.
	Balance(m, image []T, pull, dual Array[T], gain, response []T)

	// View returns the view of a shape that is the plan's own on the axes that it does not transform.
	View(shape []int) *View[T]
}

// Cosine plans the DCT-II along one or more axes, given in rising order.
func Cosine[T kernel.Float](shape, axes []int) Plan[T] {
	return kernel.Instance[func(shape, axes []int, cosine bool) Plan[T]](planners())(shape, axes, true)
}

// Fourier plans the DFT along one or more axes, given in rising order.
func Fourier[T kernel.Float](shape, axes []int) Plan[T] {
	return kernel.Instance[func(shape, axes []int, cosine bool) Plan[T]](planners())(shape, axes, false)
}

//go:noinline
func planners() (single, double any) { return planFor[float32], planFor[float64] }

func planFor[T kernel.Float](shape, axes []int, cosine bool) Plan[T] {
	return newPlan[T](shape, axes, cosine, len(axes) > 1)
}

// Power replaces x by the squared modulus of its DFT along the axes.
func Power[T kernel.Float](x []T, shape, axes []int) {
	kernel.Instance[func(x []T, shape, axes []int)](powers())(x, shape, axes)
}

//go:noinline
func powers() (single, double any) { return power[float32], power[float64] }
