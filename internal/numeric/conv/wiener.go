package conv

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

const wienerName = "Wiener filter"

// The data past the frame, and those that are excluded, are found in this many steps of two transforms each. With that,
// photographs score as well as by the best damping of scikit-image's filter.
const (
	extensionSteps     = 20
	extensionTolerance = 1e-2
)

// wienerFilter sets x = F⁻¹(conj(H)·F y / (|H|² + λ·Dᵖ)), where D is the Laplacian's gain and λ·Dᵖ the ratio of the noise's
// power to the scene's. The data are first continued over a periodic grid, with the values that are likeliest under the same
// model (Reeves, "Fast image restoration without boundary artifacts").
func wienerFilter[T framework.Float](c *Operator[T], x []T, y framework.Observation[T], axes []int) {
	on := wienerGrid(c, axes)
	pad := grid.Pull[T](grid.Window(on, c.OutShape(), nil, grid.Zero))
	data, known, work := kernel.Alloc[T](on.Size()), kernel.Alloc[T](on.Size()), kernel.Alloc[T](on.Size())
	for i := range y.Data {
		if y.Weights == nil || y.Weights[i] != 0 {
			work[i] = 1
		}
	}
	pad.Apply(data, y.Data)
	pad.Apply(known, work[:len(y.Data)])
	copy(work, known)
	for _, axis := range slices.Backward(axes) {
		standard.FillGaps(data, work, on, axis, true)
	}

	plan, power := fft.Fourier[T](on, axes), centredKernel(c, on, work)
	response := plan.Response(power)
	fft.Power(power, on, axes)
	copy(work, data)
	fft.Power(work, on, axes)
	ratio := laplacianGains[T](on, axes)
	lambda, exponent := fitPowerLaw(work, power, ratio)
	least := T(max(kernel.Epsilon[T]()*kernel.MaxAbs(power), kernel.Tiny[T]()))
	for i, d := range ratio {
		if d > 0 {
			ratio[i] = T(lambda * math.Pow(float64(d), exponent))
		}
		power[i] = 1 / max(power[i]+ratio[i], least)
	}

	// The likeliest values minimise yᵀQ y, where Q = λ·Dᵖ / (|H|² + λ·Dᵖ) keeps what the filter takes for noise.
	kernel.Mul(ratio, ratio, power, 1)
	noiseShare := plan.Arrange(ratio, on, nil)
	for i := range known {
		known[i] = 1 - known[i]
	}
	missingNoise := func(dst, v []T) error {
		plan.Filter(fft.Whole(dst), fft.Whole(v), noiseShare, nil)
		kernel.Mul(dst, dst, known, 1)
		return nil
	}
	_ = missingNoise(work, data) // neither can fail
	kernel.Scale(work, work, -1)
	_ = standard.ConjugateGradients(data, work, missingNoise, extensionSteps, extensionTolerance)

	plan.Filter(fft.Whole(data), fft.Whole(data), plan.Arrange(power, on, nil), nil)
	plan.Convolve(fft.Whole(data), fft.Whole(data), response, true)
	start, _ := c.Window()
	for axis := range start {
		start[axis] = -start[axis]
	}
	grid.Pull[T](grid.Window(c.InShape(), on, start, grid.Wrap)).Apply(x, data)
}

// wienerArrays is how many arrays of its grid's size the filter allocates, with its transforms'.
const wienerArrays = 13

// wienerGrid leaves room between the frame's opposite edges: for all of an open boundary's margin,
// and otherwise for at most half the frame.
func wienerGrid[T framework.Float](c *Operator[T], axes []int) framework.Shape {
	const blend = 8 // entries over which the two edges meet
	on, size := slices.Clone(c.OutShape()), kernelShape(c)
	for _, axis := range axes {
		switch c.boundary {
		case Periodic:
		case Open:
			on[axis] = fft.FastSize(on[axis] + size[axis] + blend)
		default:
			on[axis] = fft.FastSize(on[axis] + min(size[axis], on[axis]/2) + blend)
		}
	}
	return on
}

// centredKernel returns the kernel on a periodic grid, with its centre at the origin, and repeated along its other axes.
// It overwrites factor.
func centredKernel[T framework.Float](c *Operator[T], on framework.Shape, factor []T) []T {
	product := kernel.Alloc[T](on.Size())
	kernel.Fill(product, 1)
	for _, s := range c.stages {
		centred := stage[T]{in: s.in, factor: s.factor, axes: s.axes, boundary: Periodic}
		h, shape := fft.Wrap(on, s.factor.Data, s.factor.Shape, centred.origin())
		grid.Pull[T](grid.Broadcast(on, shape)).Apply(factor, h)
		kernel.Mul(product, product, factor, 1)
	}
	return product
}

// laplacianGains returns Σ 4·sin²(ω/2) over the axes, at each Fourier frequency.
func laplacianGains[T framework.Float](on framework.Shape, axes []int) []T {
	gains := kernel.Alloc[T](on.Size())
	for _, axis := range axes {
		outer, n, inner := grid.Around(on, axis)
		for k := range n {
			sin := math.Sin(math.Pi * float64(k) / float64(n))
			for block := range outer {
				line := gains[(block*n+k)*inner:][:inner]
				for i := range line {
					line[i] += T(4 * sin * sin)
				}
			}
		}
	}
	return gains
}

// band sums over the frequencies at which D and |H|² are each within a factor of 2.
type band struct{ count, observed, gain, laplacian float64 }

// samplesInOctave is the most frequencies that an octave of D counts for. A power law is only roughly true, and
// the highest octave would otherwise decide all.
const samplesInOctave = 100

func gatherBands[T framework.Float](observed, gains, laplacian []T) (bands []band) {
	type octaves struct{ laplacian, gain int }
	sums, inOctave := map[octaves]*band{}, map[int]float64{}
	const mostSamples = 1 << 16
	stride := len(observed)/mostSamples | 1
	for i := 0; i < len(observed); i += stride {
		if laplacian[i] == 0 {
			continue
		}
		key := octaves{math.Ilogb(float64(laplacian[i])), math.Ilogb(float64(gains[i]) + kernel.Tiny[T]())}
		b := sums[key]
		if b == nil {
			b = new(band)
			sums[key] = b
		}
		*b = band{b.count + 1, b.observed + float64(observed[i]), b.gain + float64(gains[i]), b.laplacian + float64(laplacian[i])}
		inOctave[key.laplacian]++
	}
	inOrder := func(a, b octaves) int { return cmp.Or(a.laplacian-b.laplacian, a.gain-b.gain) }
	for _, key := range slices.SortedFunc(maps.Keys(sums), inOrder) {
		b := sums[key]
		weight := b.count * min(1, samplesInOctave/inOctave[key.laplacian])
		bands = append(bands, band{weight, b.observed / b.count, b.gain / b.count, b.laplacian / b.count})
	}
	return bands
}

// fitPowerLaw returns the λ and p for which σ²·(1 + |H|²/(λ·Dᵖ)) is likeliest to be the data's spectrum, by Whittle's
// approximation. Stars have p = 0, photographs about 1, and smooth cells up to 2.
func fitPowerLaw[T framework.Float](observed, gains, laplacian []T) (lambda, exponent float64) {
	const leastLambda, mostLambda = 1e-10, 1e3 // over the largest |H|²
	bands, peak := gatherBands(observed, gains, laplacian), max(kernel.MaxAbs(gains), kernel.Tiny[T]())
	best, passed := math.Inf(1), make([]float64, len(bands))
	for _, p := range []float64{0, 0.5, 1, 1.5, 2} {
		for i, b := range bands {
			passed[i] = b.gain / math.Pow(b.laplacian, p)
		}
		for l := leastLambda * peak; l < mostLambda*peak; l *= 2 {
			var count, variance, logs float64
			for i, b := range bands {
				shape := 1 + passed[i]/l
				count, variance, logs = count+b.count, variance+b.count*b.observed/shape, logs+b.count*math.Log(shape)
			}
			if score := count*math.Log(variance) + logs; score < best {
				best, lambda, exponent = score, l, p
			}
		}
	}
	return lambda, exponent
}
