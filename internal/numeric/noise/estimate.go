package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Noise counts as correlated if flat patches show this much correlation between neighbours but little at a distance,
// and this many times the variance of white noise. Fine texture under weak white noise passes one test, and seldom all.
const clearCorrelation, farCorrelation, clearExcess = 0.2, 0.08, 1.5

// Estimates describe the noise in data.
type Estimates struct {
	// White is the standard deviation of its white part. On photographs it is within a few percent, where Level is rough.
	White float64
	// Flat is the covariance of the flattest patches. It is nil if white noise explains them, or they cannot be had.
	Flat *Covariance
}

// Estimate takes weights, which may be nil.
func Estimate[T framework.Float](y framework.Array[T], weights []T, counts bool) (e Estimates) {
	if weights == nil {
		weights = slices.Repeat([]T{1}, len(y.Data))
	}
	var spread float64
	if e.White, spread = weakestComponents(y, weights, counts); spread == 0 {
		e.White = Level(y, weights, counts)
	} else if spread > whiteSpread {
		e.Flat = FlatCovariance(y, weights, counts)
	}
	return e
}

// Correlated returns Flat if it shows noise and not texture, or else nil.
func (e Estimates) Correlated() *Covariance {
	if e.shortRange() && e.exceedsWhite(e.Flat) {
		return e.Flat
	}
	return nil
}

func (e Estimates) shortRange() bool {
	return e.Flat != nil && e.Flat.Near() > clearCorrelation && e.Flat.Far() < farCorrelation
}

func (e Estimates) exceedsWhite(c *Covariance) bool {
	return c.Variance() > clearExcess*e.White*e.White
}

// Deviation returns the standard deviation of all the noise.
func (e Estimates) Deviation() float64 {
	if c := e.Correlated(); c != nil {
		return math.Sqrt(c.Variance())
	}
	return e.White
}

// whiteSpread bounds the median component over a weak one, where white noise fills half of them. Sampling alone gives up to samplingSpread.
const whiteSpread, samplingSpread = 1.6, 1.3

// weakestComponents follows Chen, Zhu and Heng, "An efficient statistical method for image noise level estimation". The scene fills
// the first principal components of the patches. The rest are white noise, and are told by their mean being their median. The spread is the median component over a weak one, or 0 if there are too few patches.
func weakestComponents[T framework.Float](y framework.Array[T], weights []T, counts bool) (sigma, spread float64) {
	const mostPatches, patchesForEach = 1 << 14, 16
	patch, places := arrays.Ones(len(y.Shape)), slices.Clone(y.Shape)
	var long []int
	for axis, n := range slices.Backward(y.Shape) {
		if n >= patchSide(2) && len(long) < 2 {
			long = append(long, axis)
		}
	}
	for _, axis := range long {
		patch[axis] = [...]int{1: 16, 2: 7}[len(long)]
		places[axis] -= patch[axis] - 1
	}
	size := patch.Size()
	offsets, columns, count := make([]int, size), make([][]float64, size), 0
	for i := range offsets {
		offsets[i], columns[i] = grid.Offset(i, patch, y.Shape), make([]float64, min(mostPatches, places.Size()))
	}
	for number := 0; number < places.Size(); number += places.Size()/mostPatches + 1 {
		start := grid.Offset(number, places, y.Shape)
		if !slices.ContainsFunc(offsets, func(offset int) bool { return weights[start+offset] == 0 }) {
			for i, offset := range offsets {
				columns[i][count] = whitened(y, weights, counts, start+offset)
			}
			count++
		}
	}
	if long == nil || count < patchesForEach*size {
		return 0, 0
	}
	// Texture leaks into every component. So the estimate is made again from the patches that vary
	// little more than its noise would, as Liu, Tanaka and Okutomi do ("Single-image noise level estimation for blind denoising").
	variances, sums := make([]float64, count), make([]float64, count)
	for _, column := range columns {
		kernel.Shift(column[:count], column, -columns[size-1][count-1]) // against rounding; the last column is moved last
		kernel.AddProduct(variances, column, column, 1/float64(size-1))
		kernel.Combine(sums, sums, column, 1, 1)
	}
	kernel.AddProduct(variances, sums, sums, -1/float64(size*(size-1)))
	for range flatRounds {
		if sigma, spread = whiteLevel(columns, count); spread == 0 {
			return 0, 0
		}
		limit := sigma * sigma * (1 + flatDeviations*math.Sqrt(2/float64(size-1)))
		var kept []int
		for k := range count {
			if variances[k] <= limit && variances[k] >= limit*clippedVariance {
				kept = append(kept, k)
			}
		}
		if len(kept) < 2*patchesForEach*size {
			break
		}
		for _, column := range append(columns, variances) {
			for to, from := range kept {
				column[to] = column[from]
			}
		}
		count = len(kept)
	}
	return sigma, spread
}

// A flat patch's variance is within flatDeviations standard errors of the noise's, but not as far below it as a clipped patch's.
const flatRounds, flatDeviations, clippedVariance = 3, 4, 0.1

// whiteLevel takes the first entries of a column for each of the patches' places, and centres them.
func whiteLevel(columns [][]float64, count int) (sigma, spread float64) {
	covariance := mat.NewSymDense(len(columns), nil)
	for i, column := range columns {
		column = column[:count]
		kernel.Shift(column, column, -kernel.Sum(column)/float64(count))
		for j := range i + 1 {
			covariance.SetSym(i, j, kernel.Dot(column, columns[j])/float64(count))
		}
	}
	var eigen mat.EigenSym
	if !arrays.AllFinite(covariance.RawSymmetric().Data) || !eigen.Factorize(covariance, false) {
		return 0, 0
	}
	values := eigen.Values(nil)
	weak := max(values[len(values)/10], kernel.Tiny[float64]())
	spread = max(1, values[len(values)/2]/weak)
	for ; ; values = values[:len(values)-1] {
		if mean := kernel.Sum(values) / float64(len(values)); mean <= values[len(values)/2] && len(values)%2 == 1 {
			return math.Sqrt(max(0, min(mean, samplingSpread*weak))), spread
		}
	}
}

// At returns the covariance at a lag along each axis of the data.
func (c *Covariance) At(lag []int) float64 {
	at := 0
	for axis, n := range c.lags.Shape[:len(lag)] { // a further axis is that of the colours
		if max(lag[axis], -lag[axis]) > n/2 {
			return 0
		}
		at = at*n + n/2 + lag[axis]
	}
	return c.lags.Data[at]
}
