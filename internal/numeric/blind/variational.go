package blind

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// These were chosen with bench/blind, on the first seven pictures of Set12.
const (
	// A level has this many rounds, each with this many steps on the slopes and sweeps over the kernel.
	rounds, slopeSteps, sweeps = 20, 12, 40
	// The assumed noise falls from the first share of the slopes' root mean square to the true noise, with the last share added.
	firstNoise, lastNoise = 1, 0.08
	// leastMoment keeps the precision of a flat region finite.
	leastMoment = 1e-4
	// An entry of the kernel must lower the misfit by this many standard errors, unless those around it already hold about pathMass.
	entrySigmas, pathMass = 3, 0.005
)

// deblurring is one level of the variational Bayesian method of Levin et al., "Efficient marginal likelihood optimization in blind deconvolution",
// with the scale-free prior of Wipf and Zhang, "Revisiting Bayesian blind deconvolution". It works on the picture's
// slopes, in units of their root mean square, and on a periodic grid with a margin where nothing is seen.
type deblurring struct {
	shape framework.Shape
	plan  fft.Plan[float32]
	unit  float64
	seen  []float32 // 1 under the data
	// These are down the rows and along them: the data, and the sharp slopes' means. A pixel's two share a precision under the prior.
	data, means          [2][]float32
	precisions, response []float32

	work, residual, direction, product, diagonal []float32
}

func newDeblurring(y Picture, side int) *deblurring {
	rows, cols := y.Shape[0]-1, y.Shape[1]-1
	d := &deblurring{shape: framework.Shape{fft.FastSize(rows + side), fft.FastSize(cols + side)}}
	d.plan = fft.Fourier[float32](d.shape, []int{0, 1})
	for _, a := range []*[]float32{
		&d.seen, &d.data[0], &d.data[1], &d.means[0], &d.means[1], &d.precisions, &d.work, &d.residual, &d.direction, &d.product, &d.diagonal,
	} {
		*a = kernel.Alloc[float32](d.shape.Size())
	}
	size := float64(len(y.Data))
	d.unit = max(math.Sqrt((kernel.SquaredDistance(y.Data[1:], y.Data)+kernel.SquaredDistance(y.Data[y.Shape[1]:], y.Data))/2/size), kernel.Tiny[float64]())
	for i := range rows * cols {
		from, to := y.Data[i/cols*y.Shape[1]+i%cols:], i/cols*d.shape[1]+i%cols
		d.seen[to], d.data[0][to], d.data[1][to] = 1, float32((from[y.Shape[1]]-from[0])/d.unit), float32((from[1]-from[0])/d.unit)
	}
	return d
}

// refine alternates between the slopes and the kernel, while the noise that it assumes falls toward the given deviation.
func (d *deblurring) refine(h Picture, noise float64) Picture {
	last := math.Hypot(math.Sqrt2*noise/d.unit, lastNoise)
	first := max(last, firstNoise)
	d.restart()
	for round := range rounds {
		variance := square(first * math.Pow(last/first, float64(round)/float64(rounds-1)))
		energy := d.setKernel(h)
		for k := range d.means {
			d.fitSlopes(k, variance, energy)
		}
		d.fitKernel(h, d.reweigh(variance, energy), variance)
	}
	return h
}

// restart takes the data for the sharp slopes.
func (d *deblurring) restart() {
	for k := range d.means {
		copy(d.means[k], d.data[k])
	}
	kernel.Fill(d.precisions, 0.5)
}

// setKernel returns its squared norm.
func (d *deblurring) setKernel(h Picture) (energy float64) {
	clear(d.work)
	for i, v := range h.Data {
		d.work[d.offset(i/h.Shape[1]-h.Shape[0]/2, i%h.Shape[1]-h.Shape[1]/2)] += float32(v)
	}
	d.response = d.plan.Response(d.work)
	return kernel.Dot(h.Data, h.Data)
}

// misfitOf sets work to the residual of one direction's slopes.
func (d *deblurring) misfitOf(k int) {
	d.blur(d.work, d.means[k], false)
	kernel.Sub(d.work, d.data[k], d.work)
	kernel.Mul(d.work, d.work, d.seen, 1)
}

// cost deblurs with a kernel, and returns the method's objective: the misfit, and a count of the result's edges that
// is lower for a wider kernel. It assumes so much noise that only clear edges count, which JPEG does not change.
func (d *deblurring) cost(h Picture) (sum float64) {
	const costRounds, variance = 5, 0.64
	d.restart()
	energy := d.setKernel(h)
	for range costRounds {
		for k := range d.means {
			d.fitSlopes(k, variance, energy)
		}
		d.reweigh(variance, energy)
	}
	for k, x := range d.means {
		d.misfitOf(k)
		sum += kernel.Dot(d.work, d.work) / variance
		for i, precision := range d.precisions {
			sum += float64(x[i]*x[i]*precision) + float64(d.seen[i])*math.Log1p(energy/variance/float64(precision))
		}
	}
	return sum
}

func (d *deblurring) offset(down, along int) int {
	return grid.Wrap(down, d.shape[0])*d.shape[1] + grid.Wrap(along, d.shape[1])
}

func (d *deblurring) blur(dst, x []float32, adjoint bool) {
	d.plan.Convolve(fft.Whole(dst), fft.Whole(x), d.response, adjoint)
}

// fitSlopes takes steps of conjugate gradients on (HᵀH + variance·precisions) x = Hᵀy. Energy is the kernel's squared norm.
func (d *deblurring) fitSlopes(k int, variance, energy float64) {
	x, precisions := d.means[k], d.precisions
	d.misfitOf(k)
	d.blur(d.residual, d.work, true)
	kernel.AddProduct(d.residual, precisions, x, -variance)
	kernel.ReciprocalOfSum(d.diagonal, precisions, precisions, variance, 0, energy, 0)
	previous := math.Inf(1)
	for range slopeSteps {
		kernel.Mul(d.work, d.residual, d.diagonal, 1)
		progress := kernel.Dot(d.work, d.residual)
		if !(progress > 1e-12) { // in units of one slope squared
			return
		}
		kernel.Combine(d.direction, d.work, d.direction, 1, progress/previous)
		d.blur(d.work, d.direction, false)
		kernel.Mul(d.work, d.work, d.seen, 1)
		d.blur(d.product, d.work, true)
		kernel.AddProduct(d.product, precisions, d.direction, variance)
		step := progress / kernel.Dot(d.direction, d.product)
		kernel.Combine(x, x, d.direction, 1, step)
		kernel.Combine(d.residual, d.residual, d.product, 1, -step)
		previous = progress
	}
}

// reweigh sets each precision to the inverse of the slopes' second moment, and returns the sum of their posterior variances.
func (d *deblurring) reweigh(variance, energy float64) (spread float64) {
	moments := [2][]float32{d.work, d.product}
	for k, moment := range moments {
		kernel.ReciprocalOfSum(moment, d.precisions, moment, 1, 0, energy/variance, 0)
		spread += kernel.Dot(moment, d.seen)
		kernel.AddProduct(moment, d.means[k], d.means[k], 1)
	}
	kernel.ReciprocalOfSum(d.precisions, moments[0], moments[1], 0.5, 0.5, leastMoment, 0)
	return spread
}

// fitKernel minimises ‖y − h ∗ x‖² + spread·‖h‖² over h ≥ 0, by coordinate descent. The margin
// takes the present prediction as its data, which makes the normal equations the slopes' autocorrelation.
func (d *deblurring) fitKernel(h Picture, spread, variance float64) {
	side := h.Shape[0]
	wide := 2*side - 1
	lags, descent := make([]float64, wide*wide), make([]float64, len(h.Data))
	for k, x := range d.means {
		d.misfitOf(k)
		slopes := d.plan.Response(x)
		d.plan.Convolve(fft.Whole(d.work), fft.Whole(d.work), slopes, true)
		d.plan.Convolve(fft.Whole(d.product), fft.Whole(x), slopes, true)
		for i := range lags {
			lags[i] += float64(d.product[d.offset(i/wide-side+1, i%wide-side+1)])
		}
		for i := range descent {
			descent[i] += float64(d.work[d.offset(i/side-side/2, i%side-side/2)])
		}
	}
	lags[len(lags)/2] += spread
	kernel.Combine(descent, descent, h.Data, 1, -spread)
	// A weight on each entry that falls with its neighbourhood's size clears the noise around the path.
	sparsity := entrySigmas * math.Sqrt(lags[len(lags)/2]*variance)
	for i := range descent {
		var around float64
		for row := max(0, i/side-1); row < min(side, i/side+2); row++ {
			around += kernel.Sum(h.Data[row*side+max(0, i%side-1) : row*side+min(side, i%side+2)])
		}
		descent[i] -= sparsity / (1 + around/pathMass)
	}
	next := kernel.Clone(h.Data)
	for range sweeps {
		for i, v := range next {
			next[i] = max(0, v+descent[i]/lags[len(lags)/2])
			for row, move := 0, next[i]-v; move != 0 && row < side; row++ {
				column := lags[(row-i/side+side-1)*wide+side-1-i%side:][:side]
				floats.AddScaled(descent[row*side:][:side], -move, column)
			}
		}
	}
	if sum := kernel.Sum(next); sum > 0 {
		kernel.Scale(h.Data, next, 1/sum)
	}
}
