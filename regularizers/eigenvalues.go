package regularizers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// planarEigenvalues is the sum of the nuclear norms of 2×2 matrices, given as planes of a, c and √2·b.
type planarEigenvalues[T framework.Float] struct{ size int }

func (f planarEigenvalues[T]) Value(v []T) float64 {
	return kernel.SumEigenvalues(v[:f.size], v[f.size:], v[2*f.size:])
}

func (f planarEigenvalues[T]) DualNorm(p []T) float64 {
	return kernel.MaxEigenvalue(p[:f.size], p[f.size:], p[2*f.size:])
}

func (f planarEigenvalues[T]) Prox(dst, v []T, step float64) {
	if &dst[0] != &v[0] {
		kernel.Copy(dst, v)
	}
	kernel.ShrinkEigenvalues(dst[:f.size], dst[f.size:], dst[2*f.size:], step, kernel.Tiny[T]())
}

// spatialEigenvalues is the same for 3×3 matrices, given as planes of the diagonal and then √2 times the entries 01, 02 and 12.
type spatialEigenvalues[T framework.Float] struct {
	size, perPiece int
	goal           goal
	dst, v         []T
	step           float64
	results        []float64
}

func (f *spatialEigenvalues[T]) Value(v []T) float64    { return kernel.Sum(f.run(sumNorms, v)) }
func (f *spatialEigenvalues[T]) DualNorm(p []T) float64 { return slices.Max(f.run(largestNorm, p)) }

func (f *spatialEigenvalues[T]) Prox(dst, v []T, step float64) {
	f.dst, f.step = dst, step
	f.run(shrinkNorms, v)
}

func (f *spatialEigenvalues[T]) run(g goal, v []T) []float64 {
	const cost = 50 // of a matrix, in entries of a plain pass
	var pieces int
	f.perPiece, pieces = parallel.Split(f.size, cost)
	f.goal, f.v = g, v
	clear(kernel.Reserve(&f.results, pieces))
	parallel.Run(pieces, f)
	return f.results
}

func (f *spatialEigenvalues[T]) Do(_, piece int) {
	var result float64
	for i := piece * f.perPiece; i < min(f.size, (piece+1)*f.perPiece); i++ {
		var m symmetric3
		var squares float64
		for k := range m {
			v := float64(f.v[k*f.size+i])
			m[k], squares = v*entryScales[k], squares+v*v
		}
		switch {
		case f.goal == sumNorms && squares > 0:
			lo, middle, hi := m.eigenvalues()
			result += math.Abs(lo) + math.Abs(middle) + math.Abs(hi)
		case f.goal == largestNorm && squares > result*result:
			lo, _, hi := m.eigenvalues()
			result = max(result, -lo, hi)
		case f.goal == shrinkNorms:
			var shrunk symmetric3
			if !(squares <= f.step*f.step) {
				shrunk = m.shrunk(f.step)
			}
			for k, v := range shrunk {
				f.dst[k*f.size+i] = T(v / entryScales[k])
			}
		}
	}
	f.results[piece] = result
}

// symmetric3 holds a matrix's diagonal, and then its entries 01, 02 and 12.
type symmetric3 [6]float64

var entryScales = symmetric3{1, 1, 1, 1 / math.Sqrt2, 1 / math.Sqrt2, 1 / math.Sqrt2}

// eigenvalues solves the characteristic cubic by Viète's formula.
func (m symmetric3) eigenvalues() (lo, middle, hi float64) {
	mean := (m[0] + m[1] + m[2]) / 3
	a, b, c := m[0]-mean, m[1]-mean, m[2]-mean
	p := math.Sqrt((a*a + b*b + c*c + 2*(m[3]*m[3]+m[4]*m[4]+m[5]*m[5])) / 6)
	if p*p*p == 0 {
		return mean, mean, mean
	}
	determinant := a*(b*c-m[5]*m[5]) - m[3]*(m[3]*c-m[5]*m[4]) + m[4]*(m[3]*m[5]-b*m[4])
	sin, cos := math.Sincos(math.Acos(max(-1, min(1, determinant/(2*p*p*p)))) / 3)
	return mean - p*(cos+math.Sqrt(3)*sin), mean - p*(cos-math.Sqrt(3)*sin), mean + 2*p*cos
}

// shrunk moves each eigenvalue toward zero by the step. It needs no eigenvectors, as a function of a
// matrix is the polynomial that agrees with it at the eigenvalues, here in Newton's form.
func (m symmetric3) shrunk(step float64) (out symmetric3) {
	lo, middle, hi := m.eigenvalues()
	shrink := func(v float64) float64 { return v - max(-step, min(step, v)) }
	slope := func(rise, run float64) float64 {
		if run == 0 {
			return 0
		}
		return rise / run
	}
	first := slope(shrink(middle)-shrink(lo), middle-lo)
	second := slope(slope(shrink(hi)-shrink(middle), hi-middle)-first, hi-lo)
	a, b := m, m
	for k := range 3 {
		a[k], b[k], out[k] = m[k]-lo, m[k]-middle, shrink(lo)
	}
	product := symmetric3{
		a[0]*b[0] + m[3]*m[3] + m[4]*m[4], a[1]*b[1] + m[3]*m[3] + m[5]*m[5], a[2]*b[2] + m[4]*m[4] + m[5]*m[5],
		m[3]*(a[0]+b[1]) + m[4]*m[5], m[4]*(a[0]+b[2]) + m[3]*m[5], m[5]*(a[1]+b[2]) + m[3]*m[4],
	}
	for k := range out {
		out[k] += first*a[k] + second*product[k]
	}
	return out
}
