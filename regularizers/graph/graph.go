// Package graph holds the convex graph-structured sparsity penalty of Kuroda and
// Kitahara, "Graph-Structured Sparse Regularization via Convex Optimization":
//
//	Ψ(x) = min over σ of Σ x²/2σ + σ/2,  subject to  Σ over edges w·|σᵢ − σⱼ| ≤ α
//
// It favours unknowns whose nonzero entries form a few connected subgraphs. With
// α = 0 on a connected graph it is √N·‖x‖₂, and with a large α it is ‖x‖₁.
package graph

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/csr"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers/internal/magnitude"
)

// Edge joins two entries, numbered from 0 in row-major order.
type Edge struct {
	I, J   int
	Weight float64
}

// Options are the settings of New.
type Options struct {
	// Edges, if nil, join the neighbours along Axes, by default those of space.
	Edges []Edge
	Axes  []int
	// Alpha, if nil, is 0.6·Σ w·| |xᵢ| − |xⱼ| | of the ℓ1 solution with the same lambda.
	Alpha *float64
}

const alphaShare = 0.6

// New returns lambda·Ψ(x). The solver's result holds σ as a latent variable.
func New[T framework.Float](in framework.Space, lambda float64, opt Options) (r framework.Regularizer[T], err error) {
	axes, err := in.Axes(opt.Axes)
	if err != nil {
		return r, &framework.ParamError{Name: "axes", Err: err}
	}
	f := &penalty[T]{shape: in.Shape, variation: diff.New[T](in.Shape, axes), piloted: opt.Alpha == nil}
	if !f.piloted {
		if f.ball.radius = *opt.Alpha; !(f.ball.radius >= 0) || math.IsInf(f.ball.radius, 1) {
			return r, framework.BadParam("alpha", "it is %v, but must be finite and at least 0", f.ball.radius)
		}
	}
	if opt.Edges != nil {
		incidence, err := incidenceOf[T](opt.Edges, in.Shape.Size())
		if err != nil {
			return r, err
		}
		f.variation = csr.New(incidence, nil)
	}
	return framework.Regularizer[T]{Name: "graph", Lambda: lambda, Penalty: f}, nil
}

// incidenceOf returns W D, which has a row for each edge.
func incidenceOf[T framework.Float](edges []Edge, vertices int) (*framework.Sparse[T], error) {
	if len(edges) == 0 {
		return nil, framework.BadParam("edges", "there are none; without edges, use l1")
	}
	d := &framework.Sparse[T]{Rows: len(edges), Cols: vertices, RowStart: []int{0}}
	for row, e := range edges {
		switch {
		case min(e.I, e.J) < 0 || max(e.I, e.J) >= vertices:
			return nil, framework.BadParam("edges", "row %d joins vertices %d and %d, but the vertices are 0 to %d, counted from 0", row, e.I, e.J, vertices-1)
		case !(e.Weight > 0) || math.IsInf(e.Weight, 1):
			return nil, framework.BadParam("edges", "row %d has weight %v, but weights must be positive and finite", row, e.Weight)
		}
		d.Col, d.Value = append(d.Col, int32(e.I), int32(e.J)), append(d.Value, T(e.Weight), T(-e.Weight))
		d.RowStart = append(d.RowStart, len(d.Col))
	}
	return d, nil
}

type penalty[T framework.Float] struct {
	shape     framework.Shape
	variation framework.Operator[T] // W D
	ball      ball[T]
	piloted   bool
	jumps     []T
}

func (f *penalty[T]) Latent() framework.LatentModel[T] {
	return framework.LatentModel[T]{
		Shape: f.variation.InShape(), Joint: perspective[T]{}, Complete: f.complete,
		Regularizers: []framework.Regularizer[T]{{Name: "graph's alpha", Lambda: 1, Transform: f.variation, Penalty: &f.ball}},
	}
}

// Value is an upper bound, which is exact at both limits of α.
func (f *penalty[T]) Value(v []T) float64 {
	both := append(slices.Clone(v), make([]T, len(v))...)
	f.complete(both[len(v):], v)
	return perspective[T]{}.Value(both)
}

func (f *penalty[T]) Pilot() framework.Function[T] {
	if !f.piloted {
		return nil
	}
	return magnitude.Entries[T]{Size: f.shape.Size()}.Weighted(slices.Repeat([]T{1}, f.shape.Size()))
}

func (f *penalty[T]) Calibrate(v []T) {
	size := make([]T, len(v))
	kernel.Ramp(size, v, 1, -1)
	f.ball.radius = alphaShare * f.totalVariation(size)
}

func (f *penalty[T]) totalVariation(sigma []T) float64 {
	if f.jumps == nil {
		f.jumps = kernel.Alloc[T](f.variation.OutShape().Size())
	}
	_ = f.variation.Forward(f.jumps, sigma) // differences cannot fail
	return kernel.SumAbs(f.jumps)
}

// complete scales σ into the ball, then adds the constant, which has no
// variation, that makes the sum least.
func (f *penalty[T]) complete(sigma, v []T) {
	if kernel.Clamp(sigma, sigma, 0, math.Inf(1)); kernel.SumAbs(sigma) == 0 {
		kernel.Ramp(sigma, v, 1, -1)
	}
	if variation := f.totalVariation(sigma); variation > f.ball.radius {
		kernel.Scale(sigma, sigma, f.ball.radius/variation)
	}
	rms := math.Sqrt(kernel.Dot(v, v) / float64(len(v)))
	if rms == 0 {
		clear(sigma)
		return
	}
	cost := func(exponent float64) float64 {
		return kernel.SumPerspective(v, sigma, rms*math.Exp(exponent), kernel.Tiny[T]())
	}
	kernel.Shift(sigma, sigma, rms*math.Exp(goldenSection(cost, math.Log(kernel.Epsilon[T]()), 0, math.Pow(kernel.Epsilon[T](), 0.3))))
}

// goldenSection minimises a unimodal function on [lo, hi] to within a width.
func goldenSection(cost func(float64) float64, lo, hi, width float64) float64 {
	const share = 1 / math.Phi
	a, b := hi-share*(hi-lo), lo+share*(hi-lo)
	atA, atB := cost(a), cost(b)
	for hi-lo > width {
		if atA <= atB {
			hi, b, atB = b, a, atA
			a = hi - share*(hi-lo)
			atA = cost(a)
		} else {
			lo, a, atA = a, b, atB
			b = lo + share*(hi-lo)
			atB = cost(b)
		}
	}
	return (lo + hi) / 2
}

func (f *penalty[T]) Produce(_ string, solved framework.Solution[T]) (framework.Product, error) {
	sigma := framework.NewArray[float64](f.shape...)
	copy(sigma.Data, kernel.Convert[float64](solved.Latent))
	return framework.Product{Array: sigma}, nil
}

// perspective is Σ x²/2σ + σ/2, of x followed by σ.
type perspective[T framework.Float] struct{}

func (perspective[T]) Value(v []T) float64 {
	return kernel.SumPerspective(v[:len(v)/2], v[len(v)/2:], 0, kernel.Tiny[T]())
}

func (perspective[T]) Prox(dst, v []T, step float64) {
	n := len(v) / 2
	kernel.ProxPerspective(dst[:n], dst[n:], v, v[n:], max(step, kernel.Tiny[T]()))
}
