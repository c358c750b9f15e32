package regularizers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// mostRank bounds the shorter side of a matrix, as each step takes its cube.
const mostRank = 2048

// LowRank returns lambda times the nuclear norm of the matrix that has a row for each index along an axis. With a patch
// above 0, the other axes are cut into blocks of that side, but for colour, and the blocks' norms are summed.
func LowRank[T framework.Float](in framework.Space, lambda float64, axis, patch int) (r framework.Regularizer[T], err error) {
	axes, err := in.Axes([]int{axis})
	switch {
	case err != nil:
		return r, &framework.ParamError{Name: "axis", Err: err}
	case in.IsComplex() && axes[0] == len(in.Shape)-1:
		return r, framework.BadParam("axis", "it is %d, which holds the real and imaginary parts; count from the first axis", axis)
	case len(in.Real().Shape) < 2:
		return r, framework.BadParam("axis", "shape %v has only one, and a matrix needs two", in.Real().Shape)
	case patch < 0:
		return r, framework.BadParam("patch", "it is %d, but cannot be negative", patch)
	}
	f := &nuclearNorms[T]{shape: in.Shape, axis: axes[0], block: slices.Clone(in.Shape), across: slices.Clone(in.Shape), isComplex: in.IsComplex()}
	for k, n := range in.Shape {
		if patch > 0 && k != f.axis && (!in.Color || k < len(in.Shape)-1) {
			f.block[k] = min(n, patch)
		}
		f.across[k] = (n + f.block[k] - 1) / f.block[k]
	}
	if rows := in.Shape[f.axis]; min(rows, f.block.Size()/rows) > mostRank {
		return r, framework.BadParam("patch", "the matrix is %d by %d, and its shorter side may be at most %d; give a smaller patch", rows, f.block.Size()/rows, mostRank)
	}
	return framework.Regularizer[T]{Name: "low_rank", Lambda: lambda, Penalty: f}, nil
}

func lowRankType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "low_rank", Help: "the sum of singular values, for frames that are mixtures of a few pictures", Formula: "‖{v}‖∗", Params: []framework.Param{
			{Name: "axis", Kind: framework.Int, Help: "the axis of the frames; by default that of time, or else 0"},
			{Name: "patch", Kind: framework.Int, Unit: "pixels", Range: &framework.Range{Min: 1, Max: math.MaxInt32}, Help: "take the norm in each block of this side, as for things that move; by default in the whole frame"},
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			axis := max(0, slices.IndexFunc(in.Described(), func(a framework.Axis) bool { return a.Kind == framework.TimeAxis }))
			if args.Has("axis") {
				axis = args.Int("axis")
			}
			return LowRank[T](in, 1, axis, args.Int("patch"))
		},
	}
}

// nuclearNorms sums over blocks. Each block's singular values come from the Gram matrix of its shorter side, in float64.
type nuclearNorms[T framework.Float] struct {
	shape, block, across framework.Shape
	axis                 int
	// A complex matrix is taken as a real one that also has i times each frame, and so each singular value twice.
	isComplex bool

	goal    goal
	dst, v  []T
	step    float64
	results []float64
	workers [parallel.MaxWorkers]blockMatrix
}

// blockMatrix is one core's memory for a block.
type blockMatrix struct {
	columns                                   []int // each one's offset in the array
	entries, gram, values, work, mixing, line []float64
	taps                                      kernel.Taps[float64]
}

// Reach implements framework.Local. A matrix's singular values depend on all its rows.
func (f *nuclearNorms[T]) Reach(int) (margin int, ok bool) { return 0, false }

func (f *nuclearNorms[T]) Workspace() int { return 8 * f.block.Size() }

func (f *nuclearNorms[T]) Value(v []T) float64    { return kernel.Sum(f.run(sumNorms, v)) }
func (f *nuclearNorms[T]) DualNorm(p []T) float64 { return slices.Max(f.run(largestNorm, p)) }

func (f *nuclearNorms[T]) Prox(dst, v []T, step float64) {
	f.dst, f.step = dst, step
	f.run(shrinkNorms, v)
}

func (f *nuclearNorms[T]) run(g goal, v []T) []float64 {
	f.goal, f.v = g, v
	parallel.Run(len(kernel.Reserve(&f.results, f.across.Size())), f)
	return f.results
}

// offsets appends those of a block's columns, over the axes from the given one on.
func (f *nuclearNorms[T]) offsets(columns []int, block, axis, start int) []int {
	if axis == len(f.shape) {
		return append(columns, start)
	}
	first := block / f.across[axis+1:].Size() % f.across[axis] * f.block[axis]
	for i := first; i < min(f.shape[axis], first+f.block[axis]) && (axis != f.axis || i == 0); i++ {
		columns = f.offsets(columns, block, axis+1, start*f.shape[axis]+i)
	}
	return columns
}

func (f *nuclearNorms[T]) Do(worker, block int) {
	m := &f.workers[worker]
	m.columns = f.offsets(m.columns[:0], block, 0, 0)
	_, frames, stride := grid.Around(f.shape, f.axis)
	copies := 1
	if f.isComplex {
		copies = 2
	}
	short, long, frameStep, columnStep := copies*frames, len(m.columns), len(m.columns), 1
	if short > long {
		short, long, frameStep, columnStep = long, short, 1, copies*frames
	}
	entries := kernel.Reserve(&m.entries, short*long)
	for frame := range frames {
		for k, offset := range m.columns {
			entries[frame*frameStep+k*columnStep] = float64(f.v[frame*stride+offset])
			if f.isComplex {
				entries[(frames+frame)*frameStep+(k^1)*columnStep] = float64(1-k%2*2) * float64(f.v[frame*stride+offset])
			}
		}
	}
	values := m.singularValues(short, long, f.goal == shrinkNorms)
	if f.results[block] = kernel.Sum(values) / float64(copies); f.goal == largestNorm {
		f.results[block] = values[short-1]
	}
	if f.goal != shrinkNorms {
		return
	}
	shrunk := m.shrunk(values, long, f.step)
	for frame := range frames {
		for k, offset := range m.columns {
			f.dst[frame*stride+offset] = T(shrunk[frame*frameStep+k*columnStep])
		}
	}
}

// singularValues returns them in rising order, and if asked leaves the left vectors in the columns of gram.
func (m *blockMatrix) singularValues(short, long int, vectors bool) []float64 {
	gram, values, job := kernel.Reserve(&m.gram, short*short), kernel.Reserve(&m.values, short), lapack.EVNone
	for i := range short {
		for j := i; j < short; j++ {
			gram[i*short+j] = kernel.Dot(m.entries[i*long:][:long], m.entries[j*long:])
		}
	}
	if vectors {
		job = lapack.EVCompute
	}
	const workForRow = 66 // enough for LAPACK's blocks
	work := kernel.Reserve(&m.work, workForRow*short)
	if !arrays.AllFinite(gram) || !lapack64.Syev(job, blas64.Symmetric{Uplo: blas.Upper, N: short, Stride: short, Data: gram}, values, work, len(work)) {
		clear(gram)
		kernel.Fill(values, math.NaN())
	}
	for i, v := range values {
		if values[i] = math.Sqrt(v); v <= roundingShare*values[short-1] {
			values[i] = 0
		}
	}
	return values
}

// roundingShare of the Gram matrix's largest eigenvalue is what rounding leaves in place of a zero one.
const roundingShare = 1e-15

// shrunk returns U·diag(max(1 − step/σ, 0))·Uᵀ times the entries.
func (m *blockMatrix) shrunk(values []float64, long int, step float64) []float64 {
	short := len(values)
	out, weights := kernel.Reserve(&m.line, short*long), kernel.Reserve(&m.mixing, short)
	for i := range short {
		for k, sigma := range values {
			if weights[k] = 0; !(sigma <= step) {
				weights[k] = m.gram[i*short+k] * (1 - step/sigma)
			}
		}
		m.taps.Offsets, m.taps.Weights = m.taps.Offsets[:0], m.taps.Weights[:0]
		for j := range short {
			m.taps.Add(j*long, kernel.Dot(weights, m.gram[j*short:]))
		}
		kernel.FIR(out[i*long:][:long], m.entries, m.taps)
	}
	return out
}
