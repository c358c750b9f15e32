package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// scaling relates a model to the problem that was posed, of which it is a better conditioned form.
type scaling[T framework.Float] struct {
	Rescaled bool
	// units multiply the model's vector to give the unknown. They are nil for ones.
	units []T
	// constant is the misfit of the data that a mask hides, which no x changes.
	constant float64
	// divisor is a weight of all data, by which the objective has been divided, or 0.
	divisor float64
}

// Divisor returns the posed problem's weights over the model's.
func (s scaling[T]) Divisor() float64 { return cmp.Or(s.divisor, 1) }

// PosedObjective returns the posed problem's objective for the model's.
func (s scaling[T]) PosedObjective(objective float64) float64 {
	return objective*s.Divisor() + s.constant
}

const (
	// A column's norm from this many probes is within a factor of 3 for all but one column in a thousand.
	columnProbes = 8
	// Columns are left alone unless two norms differ by this factor, which the probes' own error does not reach.
	unevenColumns = 24
	// Data are divided by a mask's gains only if those span less than this, so that float32 holds their squares.
	widestGains = 1e6
)

// Rescale returns the problem with columns of about equal norm, and with a final mask moved
// into the data term's weights, or else without a weight that all data share. It returns the model itself if none applies.
func (m *Model[T]) Rescale() *Model[T] {
	p, s := m.Problem, scaling[T]{}
	s.units = m.columnUnits()
	if s.units != nil {
		p, s.Rescaled = inUnits(p, s.units), true
	}
	for {
		folded, constant, ok := foldMask(p)
		if !ok {
			break
		}
		p, s.constant, s.Rescaled = folded, s.constant+constant, true
	}
	if !s.Rescaled { // Checkpoints of the forms above hold their weights.
		p, s.divisor = withoutCommonWeight(p, CommonWeight(m.Terms[0]))
		s.Rescaled = s.divisor > 0
	}
	if !s.Rescaled {
		return m
	}
	rescaled := NewModel(p, m.Shared)
	rescaled.scaling = s
	return rescaled
}

// Unknown returns the posed problem's x for a vector of the model. It may return part of that vector.
func (m *Model[T]) Unknown(vector []T) []T {
	x := vector[:m.Shape.Size()]
	if m.units == nil {
		return x
	}
	scaled := kernel.Alloc[T](len(x))
	kernel.Mul(scaled, x, m.units, 1)
	return scaled
}

// CommonWeight returns the weight that all entries of a quadratic term have, or 0 if they differ.
func CommonWeight[T framework.Float](t *Term[T]) float64 {
	switch _, weights, quadratic := t.AsQuadratic(); {
	case !quadratic, slices.ContainsFunc(weights, func(w T) bool { return w != weights[0] }):
		return 0
	case weights == nil:
		return 1
	default:
		return float64(weights[0])
	}
}

// withoutCommonWeight divides the objective by that weight and returns it, or 0 if there is
// nothing to do. Unweighted data need no split in ADMM, which saves two thirds of a TV solve's time.
func withoutCommonWeight[T framework.Float](p framework.Problem[T], weight float64) (framework.Problem[T], float64) {
	data, refittable := p.Data.(framework.Refittable[T])
	if !refittable || weight == 0 || data.Weights() == nil {
		return p, 0
	}
	unweighted, err := data.Refit(p.Data.Observed(), nil)
	if err != nil {
		return p, 0
	}
	p.Data, p.Regularizers = unweighted, slices.Clone(p.Regularizers)
	for i := range p.Regularizers {
		p.Regularizers[i].Lambda /= weight
	}
	return p, weight
}

// foldMask rewrites ½ Σ w·(g·u − y)² as ½ Σ w·g²·(u − y/g)² plus a constant. The
// splitting methods solve a term's weights exactly, but an operator's gains only step by step.
func foldMask[T framework.Float](p framework.Problem[T]) (folded framework.Problem[T], constant float64, ok bool) {
	data, refittable := p.Data.(framework.Refittable[T])
	if _, quadratic := p.Data.(framework.Quadratic[T]); !refittable || !quadratic {
		return p, 0, false
	}
	rest, gains := framework.Unmask(p.Operator)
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
// largest. It returns nil if the columns are even, or if scaling would lose a spectrum, a start, a prox or
// the solution of least norm.
func (m *Model[T]) columnUnits() []T {
	data := m.Terms[0]
	switch {
	case data.Op == nil && DataWeights(data) == nil,
		m.Components() != nil,
		data.Traits.Inverse != nil,
		data.HasSpectrum(),
		slices.ContainsFunc(m.Terms[1:], func(t *Term[T]) bool { return !scalable(t) }),
		len(m.Terms) == 1 && data.Size < m.Len:
		return nil
	}
	squares := m.columnSquares()
	largest := math.Sqrt(slices.Max(squares))
	// An operator's rounding error passes for a weak column, unless it has stored entries.
	const roundings = 1000
	weakest := roundings * kernel.Epsilon[T]() * largest
	if data.Traits.Column != nil {
		weakest = math.Sqrt(kernel.Tiny[T]()) * largest
	}
	units, uneven := slices.Repeat([]T{1}, m.Len), false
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
func (m *Model[T]) columnSquares() []float64 {
	data, rng, squares := m.Terms[0], random.New(0), make([]float64, m.Len)
	weights, probe, back := DataWeights(data), m.Image(data.Size), kernel.Alloc[T](m.Len)
	for range columnProbes {
		for i := range probe {
			probe[i] = T(2*rng.IntN(2) - 1)
			if weights != nil {
				probe[i] *= T(math.Sqrt(float64(weights[i])))
			}
		}
		m.Adjoint(data, back, probe)
		for j, v := range back {
			squares[j] += float64(v) * float64(v) / columnProbes
		}
	}
	for _, t := range m.Terms[1:] {
		if Is[framework.Quadratic[T]](t) {
			kernel.Shift(squares, squares, t.Weight)
		}
	}
	return squares
}

// DataWeights returns the data term's weights, or nil for ones.
func DataWeights[T framework.Float](data *Term[T]) []T {
	if r, ok := data.Fn.(framework.Refittable[T]); ok {
		return r.Weights()
	}
	return nil
}
