package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// scaling relates a model to the problem that was posed, of which it is a better conditioned form.
type scaling[T framework.Float] struct {
	rescaled bool
	// units multiply the model's vector to give the unknown. They are nil for ones.
	units []T
	// constant is the misfit of the data that a mask hides, which no x changes.
	constant float64
}

const (
	// A column's norm from this many probes is within a factor of 3 for all but one column in a thousand.
	columnProbes = 8
	// Columns are left alone unless two norms differ by this factor, which the probes' own error does not reach.
	unevenColumns = 24
	// Data are divided by a mask's gains only if those span less than this, so that float32 holds their squares.
	widestGains = 1e6
)

// rescale returns the problem with columns of about equal norm, and with a final mask moved
// into the data term's weights. It returns the model itself if neither applies.
func (m *model[T]) rescale() *model[T] {
	p, s := m.problem, scaling[T]{}
	if s.units = m.columnUnits(); s.units != nil {
		p, s.rescaled = inUnits(p, s.units), true
	}
	for {
		folded, constant, ok := foldMask(p)
		if !ok {
			break
		}
		p, s.constant, s.rescaled = folded, s.constant+constant, true
	}
	if !s.rescaled {
		return m
	}
	rescaled := newModel(p, m.workshop)
	rescaled.scaling = s
	return rescaled
}

// unknown returns the posed problem's x for a vector of the model. It may return part of that vector.
func (m *model[T]) unknown(vector []T) []T {
	x := vector[:m.shape.Size()]
	if m.units == nil {
		return x
	}
	scaled := kernel.Alloc[T](len(x))
	kernel.Mul(scaled, x, m.units, 1)
	return scaled
}

// foldMask rewrites ½ Σ w·(g·u − y)² as ½ Σ w·g²·(u − y/g)² plus a constant. The
// splitting methods solve a term's weights exactly, but an operator's gains only step by step.
func foldMask[T framework.Float](p framework.Problem[T]) (folded framework.Problem[T], constant float64, ok bool) {
	masked, isMasked := p.Operator.(framework.Masked[T])
	data, refittable := p.Data.(framework.Refittable[T])
	if _, quadratic := p.Data.(framework.Quadratic[T]); !isMasked || !refittable || !quadratic {
		return p, 0, false
	}
	rest, gains := masked.Unmask()
	if gains == nil {
		return p, 0, false
	}
	observed, least := p.Data.Observed(), kernel.MaxAbs(gains)/widestGains
	y, weights := framework.NewArray[T](observed.Shape...), slices.Repeat([]T{1}, len(gains))
	copy(weights, data.Weights())
	for i, g := range gains {
		switch datum := observed.Data[i]; {
		case g == 0:
			constant += float64(weights[i]) * float64(datum) * float64(datum) / 2
		case math.Abs(float64(g)) < least:
			return p, 0, false
		default:
			y.Data[i] = datum / g
		}
		weights[i] *= g * g
	}
	refitted, err := data.Refit(y, weights)
	if err != nil { // every gain is zero, or a square overflows
		return p, 0, false
	}
	p.Operator, p.Data = rest, refitted
	return p, constant, true
}

// columnUnits returns, for each unknown, the power of 2 that brings its column's norm near the
// largest. It returns nil if the columns are even, or if scaling would lose a spectrum, a prox or
// the solution of least norm.
func (m *model[T]) columnUnits() []T {
	data := m.terms[0]
	switch {
	case data.op == nil && dataWeights(data) == nil,
		data.op != nil && framework.FitOf(data.op, framework.Cosine, m.shape) != framework.NoFit,
		slices.ContainsFunc(m.terms[1:], func(t *term[T]) bool { return !scalable(t) }),
		len(m.terms) == 1 && data.size < m.n:
		return nil
	}
	squares := m.columnSquares()
	largest := math.Sqrt(slices.Max(squares))
	// An operator's rounding error passes for a weak column, unless it has stored entries.
	weakest := 1000 * kernel.Epsilon[T]() * largest
	if _, explicit := data.op.(framework.Explicit[T]); explicit {
		weakest = math.Sqrt(kernel.Tiny[T]()) * largest
	}
	units, uneven := slices.Repeat([]T{1}, m.n), false
	for j, square := range squares {
		if norm := math.Sqrt(square); norm > weakest {
			units[j] = T(math.Exp2(math.Round(math.Log2(largest / norm))))
			uneven = uneven || largest > unevenColumns*norm
		}
	}
	if !uneven {
		return nil
	}
	return units
}

// columnSquares estimates the diagonal of AᵀWA as the mean of (Aᵀ√W ξ)² over random signs ξ, and adds the quadratic penalties'.
func (m *model[T]) columnSquares() []float64 {
	data, rng, squares := m.terms[0], random.New(0), make([]float64, m.n)
	weights, probe, back := dataWeights(data), m.temporary(0, data.size), m.temporary(1, m.n)
	for range columnProbes {
		for i := range probe {
			if probe[i] = T(2*rng.IntN(2) - 1); weights != nil {
				probe[i] *= T(math.Sqrt(float64(weights[i])))
			}
		}
		m.adjoint(data, back, probe)
		for j, v := range back {
			squares[j] += float64(v) * float64(v) / columnProbes
		}
	}
	for _, t := range m.terms[1:] {
		if is[framework.Quadratic[T]](t) {
			kernel.Shift(squares, squares, t.weight)
		}
	}
	return squares
}

// dataWeights returns the data term's weights, or nil for ones.
func dataWeights[T framework.Float](data *term[T]) []T {
	if r, ok := data.fn.(framework.Refittable[T]); ok {
		return r.Weights()
	}
	return nil
}
