package mri

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// This file follows Uecker and others, "ESPIRiT: an eigenvalue approach to autocalibrating parallel MRI". The patches of all coils' k-space
// lie in a subspace. The projector on that is a small matrix at each pixel, whose leading eigenvector is the sensitivities there.

const (
	// signalShare of the largest eigenvalue parts the subspace from the rest, as in BART.
	signalShare = 1e-3
	// The projector's cost is the cube of a patch's entries, so they are kept near mostEntries, by a smaller patch and then by fewer coils.
	widestPatch, narrowestPatch, mostEntries = 6, 4, 1024
	// Below this eigenvalue a pixel holds no signal. It keeps its sensitivities all the same, so that no faint part is cut off.
	leastEigenvalue = 0.8
)

// sensitivities returns pairs of shape (coils, picture), with a unit norm at each pixel. They take up the picture's smooth phase.
// The noise's variance keeps noise out of the subspace. It also returns the share of the pixels that hold signal.
func sensitivities[T framework.Float](c calibration, picture framework.Shape, noise float64) (maps framework.Array[T], held float64) {
	patch := slices.Clone(c.shape)
	for side := widestPatch; side >= narrowestPatch; side-- {
		for axis, n := range c.shape {
			patch[axis] = min(side, (n+1)/2)
		}
		if patch.Size()*len(c.coils) <= mostEntries {
			break
		}
	}
	_, components := covariance(len(c.coils), c.shape.Size(), func(coil, i int) complex128 { return c.coils[coil][i] }).principal()
	components = components[:min(len(components), mostEntries/patch.Size())]
	virtual, size := calibration{c.shape, components.times(c.coils)}, picture.Size()
	field := newMatrixField(virtual.projector(patch, noise), patch, len(components))
	found := make([]T, 2*len(components)*size)
	held = leadingVectors(found, field, picture)
	alignPhases(found, virtual, picture)
	maps = framework.NewArray[T](slices.Concat([]int{len(c.coils)}, picture, []int{2})...)
	mix(components.adjoint(), func(coil int) []T { return maps.Data[2*coil*size:][:2*size] }, func(coil int) []T { return found[2*coil*size:][:2*size] })
	return maps, held
}

// complexRows is a complex matrix whose rows hold their real parts and then their imaginary ones.
type complexRows struct {
	rows, columns int
	values        []float32
}

func newComplexRows(rows, columns int) complexRows {
	return complexRows{rows, columns, kernel.Alloc[float32](2 * rows * columns)}
}

func (m complexRows) at(i, j int) complex128 {
	return complex(float64(m.values[2*i*m.columns+j]), float64(m.values[(2*i+1)*m.columns+j]))
}

// timesAdjoint returns m·mᴴ.
func (m complexRows) timesAdjoint() complexRows {
	n, product := m.rows, newComplexRows(m.rows, m.rows)
	// The real form of mᴴ is cut into panels that stay in cache.
	const panelWidth = 32
	parallel.Each(2*n/panelWidth, 1<<20, func(panel int) {
		other, out := make([]float32, 2*m.columns*panelWidth), make([]float32, n*panelWidth)
		for k := range panelWidth {
			column := panel*panelWidth + k
			for j := range m.columns {
				z := m.at(column%n, j)
				if column >= n {
					z *= 1i
				}
				other[j*panelWidth+k], other[(m.columns+j)*panelWidth+k] = float32(real(z)), float32(imag(z))
			}
		}
		kernel.Product(out, m.values, other, panelWidth)
		for i := range n {
			copy(product.values[2*i*n+panel*panelWidth:], out[i*panelWidth:][:panelWidth])
		}
	})
	return product
}

// projector returns that on the signal's subspace, with an entry for each coil and place in a patch. It sharpens the patches' covariance by
// Niklasson's "Expansion algorithm for the density matrix", whose products are far quicker here than an eigendecomposition.
func (c calibration) projector(patch framework.Shape, noise float64) complexRows {
	const rowsTogether, sharpenings = 16, 6
	places := slices.Clone(c.shape)
	for axis := range places {
		places[axis] -= patch[axis] - 1
	}
	entries := len(c.coils) * patch.Size()
	patches, unit, starts := newComplexRows((entries+rowsTogether-1)/rowsTogether*rowsTogether, places.Size()), cmplxs.Norm(c.coils[0], 2), make([]int, places.Size())
	for j := range starts {
		starts[j] = grid.Offset(j, places, c.shape)
	}
	for i := range entries {
		from := c.coils[i/patch.Size()][grid.Offset(i%patch.Size(), patch, c.shape):]
		for j, start := range starts {
			patches.values[2*i*len(starts)+j], patches.values[(2*i+1)*len(starts)+j] = float32(real(from[start])/unit), float32(imag(from[start])/unit)
		}
	}
	p := patches.timesAdjoint()
	largest := p.largestEigenvalue()
	kernel.Scale(p.values, p.values, 1/largest)
	// Noise alone gives eigenvalues up to Marchenko and Pastur's edge.
	edge := noise / (unit * unit) * math.Pow(math.Sqrt(float64(entries))+math.Sqrt(float64(len(starts))), 2) / largest
	const mostShare = 0.05
	for threshold, left := max(signalShare, min(mostShare, edge)), sharpenings; left > 0; {
		square := p.timesAdjoint()
		if threshold > 1.0/3 {
			left--
		}
		if threshold > 0.5 {
			p, threshold = square, threshold*threshold
			continue
		}
		kernel.Combine(p.values, p.values, square.values, 2, -1)
		threshold *= 2 - threshold
	}
	return p
}

// largestEigenvalue returns a bound a little above that of a Hermitian matrix without negative ones: ‖m⁴‖^¼ in Frobenius' norm.
func (m complexRows) largestEigenvalue() float64 {
	scale := math.Sqrt(kernel.Dot(m.values, m.values))
	m.values = kernel.Clone(m.values)
	kernel.Scale(m.values, m.values, 1/scale)
	fourth := m.timesAdjoint().timesAdjoint()
	return scale * math.Pow(kernel.Dot(fourth.values, fourth.values), 1.0/8)
}

// matrixField is a matrix at each pixel, as a Fourier series with a term for each lag.
type matrixField struct {
	coils int
	lags  framework.Shape
	terms []complex128 // [lag][coil][coil]
}

func newMatrixField(projector complexRows, patch framework.Shape, coils int) matrixField {
	f, size := matrixField{coils: coils, lags: slices.Clone(patch)}, patch.Size()
	for axis := range f.lags {
		f.lags[axis] = 2*patch[axis] - 1
	}
	f.terms = make([]complex128, f.lags.Size()*coils*coils)
	for p := range size * size {
		lag := f.lags.Size()/2 + grid.Offset(p/size, patch, f.lags) - grid.Offset(p%size, patch, f.lags)
		for i := range coils * coils {
			f.terms[lag*coils*coils+i] += projector.at(i/coils*size+p/size, i%coils*size+p%size) / complex(float64(size), 0)
		}
	}
	return f
}

// at returns the field of one axis fewer, at an index of n along the first.
func (f matrixField) at(index, n int, room []complex128) matrixField {
	rest := matrixField{f.coils, f.lags[1:], append(room[:0], make([]complex128, len(f.terms)/f.lags[0])...)}
	for lag := range f.lags[0] {
		turn := cmplx.Rect(1, 2*math.Pi*float64((lag-f.lags[0]/2)*(index-n/2))/float64(n))
		cmplxs.AddScaled(rest.terms, turn, f.terms[lag*len(rest.terms):][:len(rest.terms)])
	}
	return rest
}

// leadingVectors sets pairs of shape (coils, picture), and returns the share of pixels whose eigenvalue shows signal.
// Along a row, the power method starts from the last pixel's vector.
func leadingVectors[T framework.Float](maps []T, f matrixField, picture framework.Shape) float64 {
	const firstSteps, laterSteps = 20, 3
	width, size := picture[len(picture)-1], picture.Size()
	held := make([]float64, picture[0])
	parallel.Each(picture[0], 1<<20, func(outer int) {
		plane, v, next := f.at(outer, picture[0], nil), make([]complex128, f.coils), make([]complex128, f.coils)
		var pixel matrixField
		for inner := range size / width / picture[0] {
			row := plane
			if len(picture) == 3 {
				row = plane.at(inner, picture[1], nil)
			}
			clear(v)
			v[0] = 1
			for column, steps := 0, firstSteps; column < width; column, steps = column+1, laterSteps {
				pixel = row.at(column, width, pixel.terms)
				var value float64
				for range steps {
					for i := range next {
						next[i] = cmplxs.Dot(pixel.terms[i*f.coils:][:f.coils], v) // so v is the conjugate of the eigenvector
					}
					value = math.Sqrt(real(cmplxs.Dot(next, next)))
					cmplxs.ScaleRealTo(v, 1/max(value, kernel.Tiny[float64]()), next)
				}
				if value > leastEigenvalue {
					held[outer]++
				}
				for coil, s := range v {
					at := 2 * (coil*size + outer*size/picture[0] + inner*width + column)
					maps[at], maps[at+1] = T(real(s)), T(-imag(s))
				}
			}
		}
	})
	return kernel.Sum(held) / float64(size)
}

// alignPhases turns each pixel's sensitivities so that the picture from the centre alone is real. The phase of any one
// coil, or of a fixed mixture, has points around which it winds, where a penalty would leave a dark line.
func alignPhases[T framework.Float](maps []T, c calibration, picture framework.Shape) {
	placements, size := make([]fft.Placement, len(picture)), picture.Size()
	for axis, n := range picture {
		placements[axis] = fft.Placement{Axis: axis, Length: n, In: fft.Centred(c.shape[axis], n), Out: fft.Centred(n, n)}
	}
	planar := func(n int) kernel.Planar[T] { return kernel.ReservePlanar(new(kernel.Planar[T]), n) }
	transform, centre, seen, own, sum := fft.NewComplex[T](c.shape, placements), planar(c.shape.Size()), planar(size), planar(size), planar(size)
	unit := cmplxs.Norm(c.coils[0], 2)
	for coil, values := range c.coils {
		for i, z := range values {
			window := 1 / unit // Hann's
			for axis, index := range grid.Unravel(i, c.shape) {
				window *= 1 + math.Cos(2*math.Pi*float64(index-c.shape[axis]/2)/float64(c.shape[axis]+1))
			}
			centre.Re[i], centre.Im[i] = T(window*real(z)), T(-window*imag(z))
		}
		transform.Forward(seen, centre) // the conjugate of the coil's picture
		own.Deinterleave(maps[2*coil*size:])
		kernel.Scale(seen.Im, seen.Im, -1)
		kernel.AddConjugateProduct(sum.Re, sum.Im, seen.Re, seen.Im, own.Re, own.Im)
	}
	for i := range sum.Re {
		sin, cos := math.Sincos(math.Atan2(float64(sum.Im[i]), float64(sum.Re[i])))
		sum.Re[i], sum.Im[i] = T(cos), T(sin)
	}
	for coil := range c.coils {
		own.Deinterleave(maps[2*coil*size:])
		kernel.MulComplex(own.Re, own.Im, own.Re, own.Im, sum.Re, sum.Im)
		own.Interleave(maps[2*coil*size:])
	}
}
