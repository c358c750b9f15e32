package patches

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// splineBasis returns the rows, with norm 1, of the periodic biorthogonal spline wavelets of orders 1 and 5, where n is 8.
// The first pass takes them so that its errors are unlike the second's.
func splineBasis(n int) (rows [][]float64) {
	if n != 8 {
		return fft.CosineBasis(n)
	}
	lowPass := []float64{3, -3, -22, 22, 128, 128, 22, -22, -3, 3}
	smooth := make([][]float64, n)
	for i := range smooth {
		smooth[i] = make([]float64, n)
		smooth[i][i] = 1
	}
	for len(smooth) > 1 {
		next := make([][]float64, len(smooth)/2)
		for k := range next {
			next[k] = make([]float64, n)
			for tap, weight := range lowPass {
				floats.AddScaled(next[k], weight, smooth[grid.Wrap(2*k+tap-4, len(smooth))])
			}
			rows = append(rows, floats.SubTo(make([]float64, n), smooth[2*k], smooth[2*k+1]))
		}
		smooth = next
	}
	rows = append(smooth, rows...)
	for _, row := range rows {
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	return rows
}

// taper is the weight of a patch's entries along one axis when the estimates are averaged: about a Kaiser window with β = 2.
func taper(i, n int) float64 {
	u := (2*float64(i) + 1 - float64(n)) / float64(max(1, n-1))
	return 1 - 0.56*u*u
}

// transform takes patches, as rows, to their coefficients and back. The first coefficient is the mean's.
type transform struct {
	forward []float32
	// inverse also applies the taper.
	inverse []float32
	atoms   *mat.Dense // a row for each coefficient
}

func newTransform(patch framework.Shape, basis func(n int) [][]float64) transform {
	atoms := mat.NewDense(1, 1, []float64{1})
	for _, n := range patch {
		along, whole := mat.NewDense(n, n, nil), new(mat.Dense)
		for k, row := range basis(n) {
			along.SetRow(k, row)
		}
		whole.Kronecker(atoms, along)
		atoms = whole
	}
	var inverse mat.Dense
	_ = inverse.Inverse(atoms.T()) // a basis has one
	inverse.Apply(func(_, entry int, v float64) float64 {
		for axis, i := range grid.Unravel(entry, patch) {
			v *= taper(i, patch[axis])
		}
		return v
	}, &inverse)
	return transform{kernel.Convert[float32](mat.DenseCopyOf(atoms.T()).RawMatrix().Data), kernel.Convert[float32](inverse.RawMatrix().Data), atoms}
}

// leastVariance is the share of the mean variance that each coefficient is given at least, as an estimated covariance need not be positive.
// A plane without noise, as the colours of a grey JPEG are, counts with that share of the whole's.
const leastVariance = 0.02

// variances returns that of each coefficient, for noise with a covariance, or with nil for white noise of variance 1.
func (t transform) variances(patch framework.Shape, colour *noise.Covariance) []float64 {
	size := patch.Size()
	covariance, variances := mat.NewDense(size, size, nil), make([]float64, size)
	if kernel.Fill(variances, 1); colour == nil {
		return variances
	}
	covariance.Apply(func(i, j int, _ float64) float64 {
		lag := grid.Unravel(i, patch)
		for axis, index := range grid.Unravel(j, patch) {
			lag[axis] -= index
		}
		return colour.At(lag)
	}, covariance)
	for k := range variances {
		variances[k] = max(leastVariance*max(leastVariance, colour.Variance()), mat.Inner(t.atoms.RowView(k), covariance, t.atoms.RowView(k)))
	}
	return variances
}
