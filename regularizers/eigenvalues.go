package regularizers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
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
	workers        [parallel.MaxWorkers]*spatialWorker[T]
}

func (f *spatialEigenvalues[T]) Value(v []T) float64    { return kernel.Sum(f.run(sumNorms, v)) }
func (f *spatialEigenvalues[T]) DualNorm(p []T) float64 { return slices.Max(f.run(largestNorm, p)) }

func (f *spatialEigenvalues[T]) Prox(dst, v []T, step float64) {
	f.dst, f.step = dst, step
	f.run(shrinkNorms, v)
}

func (f *spatialEigenvalues[T]) run(g goal, v []T) []float64 {
	const cost = 12 // of a matrix, in entries of a plain pass
	var pieces int
	f.perPiece, pieces = parallel.Split(f.size, cost)
	f.goal, f.v = g, v
	clear(kernel.Reserve(&f.results, pieces))
	parallel.Run(pieces, f)
	return f.results
}

type spatialWorker[T framework.Float] struct {
	norm diff.Schatten[T]
	v, u [6][]T
}

func (f *spatialEigenvalues[T]) Do(worker, piece int) {
	if f.workers[worker] == nil {
		f.workers[worker] = &spatialWorker[T]{norm: diff.Schatten[T]{Nuclear: true, Channels: 1}}
	}
	w, end := f.workers[worker], min(f.size, (piece+1)*f.perPiece)
	for lo := piece * f.perPiece; lo < end; lo += diff.MatrixTile {
		n := min(diff.MatrixTile, end-lo)
		for k := range w.v {
			w.u[k] = w.u[k][:cap(w.u[k])]
			w.v[k], w.u[k] = f.v[k*f.size+lo:][:n], kernel.Reserve(&w.u[k], diff.MatrixTile)[:n]
		}
		switch f.goal {
		case sumNorms:
			f.results[piece] += w.norm.Sum(w.v[:])
		case largestNorm:
			f.results[piece] = max(f.results[piece], w.norm.LargestEigenvalue(w.v[:]))
		default:
			w.norm.Project(w.u[:], w.v[:], f.step)
			for k, u := range w.u {
				kernel.Sub(f.dst[k*f.size+lo:][:n], w.v[k], u)
			}
		}
	}
}
