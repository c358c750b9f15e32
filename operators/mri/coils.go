package mri

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// coilMatrix has a row for each coil that it makes, and a column for each that it takes.
type coilMatrix [][]complex128

func newCoilMatrix(rows, columns int) coilMatrix {
	return slices.Collect(slices.Chunk(make([]complex128, rows*columns), columns))
}

func (m coilMatrix) times(other coilMatrix) coilMatrix {
	product := newCoilMatrix(len(m), len(other[0]))
	for i, row := range m {
		for k, factor := range row {
			cmplxs.AddScaled(product[i], factor, other[k])
		}
	}
	return product
}

func (m coilMatrix) adjoint() coilMatrix {
	other := newCoilMatrix(len(m[0]), len(m))
	for i, row := range m {
		for j, v := range row {
			other[j][i] = cmplx.Conj(v)
		}
	}
	return other
}

// covariance returns the mean of v·vᴴ over some vectors.
func covariance(coils, count int, value func(coil, number int) complex128) coilMatrix {
	c, v := newCoilMatrix(coils, coils), make([]complex128, coils)
	for number := range count {
		for coil := range v {
			v[coil] = cmplx.Conj(value(coil, number))
		}
		for i, row := range c {
			cmplxs.AddScaled(row, cmplx.Conj(v[i])/complex(float64(count), 0), v)
		}
	}
	return c
}

// principal returns a Hermitian matrix's eigenvalues, the largest first, and the matrix whose rows take each one's component.
// They come from its real form, which has each eigenvector twice.
func (m coilMatrix) principal() (values []float64, components coilMatrix) {
	n := len(m)
	embedded := mat.NewSymDense(2*n, nil)
	for i, row := range m {
		for j, v := range row {
			embedded.SetSym(i, j, real(v))
			embedded.SetSym(n+i, n+j, real(v))
			embedded.SetSym(n+i, j, imag(v))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(embedded, true) // which converges on finite entries
	eigen.VectorsTo(&vectors)
	for k, value := range slices.Backward(eigen.Values(nil)) {
		row := make([]complex128, n)
		for i := range row {
			row[i] = complex(vectors.At(i, k), -vectors.At(n+i, k))
		}
		for _, earlier := range components {
			cmplxs.AddScaled(row, -cmplxs.Dot(earlier, row), earlier)
		}
		const leastNew = 1e-3 // of a vector that is no multiple of earlier ones
		if length := cmplxs.Norm(row, 2); length > leastNew && len(components) < n {
			// The largest entry is made real, so that the phase does not depend on rounding.
			top := row[cmplxs.MaxAbsIdx(row)]
			cmplxs.Scale(cmplx.Conj(top)/complex(length*cmplx.Abs(top), 0), row)
			values, components = append(values, max(0, value)), append(components, row)
		}
	}
	return values, components
}

// whitening returns the matrix that makes noise of this covariance independent between coils, and keeps its mean variance.
func (m coilMatrix) whitening() coilMatrix {
	const leastShare = 1e-4 // of the mean variance, so that a dead coil is not amplified
	values, components := m.principal()
	mean, back := kernel.Sum(values)/float64(len(values)), components.adjoint()
	for k, value := range values {
		cmplxs.ScaleReal(math.Sqrt(mean/max(value, leastShare*mean)), components[k])
	}
	return back.times(components)
}

// mostSamples of k-space go into a covariance.
const mostSamples = 1 << 14

// outerCovariance returns that of the tenth of the samples that lie furthest out in k-space, which are mostly noise. Radius takes a point.
func (k kspace[T]) outerCovariance(radius func(frame, point int) float64) coilMatrix {
	type sample struct {
		frame, point int
		radius       float64
	}
	var all []sample
	sampled, points := k.pattern(), k.samples.Size()
	for i := 0; i < len(sampled); i += len(sampled)/(10*mostSamples) | 1 {
		if sampled[i] > 0 {
			all = append(all, sample{i / points, i % points, radius(i/points, i%points)})
		}
	}
	slices.SortStableFunc(all, func(a, b sample) int { return cmp.Compare(b.radius, a.radius) })
	return covariance(k.coils, (len(all)+9)/10, func(coil, i int) complex128 { return k.at(coil, all[i].frame, all[i].point) })
}

// signalCovariance returns that of all the data.
func (k kspace[T]) signalCovariance() coilMatrix {
	c, points := newCoilMatrix(k.coils, k.coils), k.samples.Size()
	var work kernel.Planar[T]
	all := kernel.ReservePlanar(&work, k.coils*points)
	for frame := range k.frames {
		for i := range k.coils {
			a := all.Part(i*points, points)
			a.Deinterleave(k.of(i, frame))
			for j := range i + 1 {
				b := all.Part(j*points, points)
				c[i][j] += complex(kernel.Dot(a.Re, b.Re)+kernel.Dot(a.Im, b.Im), kernel.Dot(a.Im, b.Re)-kernel.Dot(a.Re, b.Im))
				c[j][i] = cmplx.Conj(c[i][j])
			}
		}
	}
	return c
}

// mix sets each coil of dst, which are functions that return pairs, to its row's sum over those of src.
func mix[T framework.Float](m coilMatrix, dst, src func(coil int) []T) {
	parallel.Each(len(m), len(src(0)), func(coil int) {
		out := dst(coil)
		clear(out)
		for from, factor := range m[coil] {
			re, im, in := T(real(factor)), T(imag(factor)), src(from)
			for i := 0; i < len(in); i += 2 {
				out[i] += re*in[i] - im*in[i+1]
				out[i+1] += re*in[i+1] + im*in[i]
			}
		}
	})
}

// asArray returns the matrix as pairs.
func asArray[T framework.Float](m coilMatrix) framework.Array[T] {
	a := framework.Array[T]{Shape: framework.Shape{len(m), len(m[0]), 2}}
	for _, v := range slices.Concat(m...) {
		a.Data = append(a.Data, T(real(v)), T(imag(v)))
	}
	return a
}
