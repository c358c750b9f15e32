package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/blocks"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/response"
	"github.com/recon/recon/internal/numeric/sets"
)

// Model is a problem as the methods see it: a sum of terms, the data term first,
// of one vector that holds the unknown and then any latent variables.
type Model[T framework.Float] struct {
	*Shared[T]
	Problem  framework.Problem[T]
	Shape    framework.Shape // of the unknown
	Len      int             // the length of the vector
	Observed []T
	Terms    []*Term[T]
	Latents  []latent[T]
	Seed     uint64
	Noise    float64 // the level that a denoiser works from, or 0
	Contrast float64 // likewise, the scene's standard deviation
	Cache    *any    // keeps the metric for a later solve; may be nil
	// Start is where the caller wants the unknown to begin, in the model's units; it may be nil.
	Start []T
	scaling[T]
}

// Shared is what the models of one solve share.
//
// An operator's failure is kept in err, later applications are skipped, and the
// driver reports it after the step. So the methods read like their formulas.
type Shared[T framework.Float] struct {
	Err error
	// StopsWhenSettled says that the result counts, and not how soon the objective converges.
	StopsWhenSettled bool
	largest          int // the size of the vector, or of a term if that is larger
	spare            []T // for addAdjoint
	projected        []T // for Project
	image            []T
	recycled         [][]T
	lender           fused.Lender[T]
	loans            []func()
}

// Term is weight·fn(K x[from:to]).
type Term[T framework.Float] struct {
	Name     string
	Weight   float64
	Op       framework.Operator[T] // nil for the identity
	Traits   framework.Traits[T]
	Fn       framework.Function[T]
	From, To int
	Size     int
	Norm     float64 // of op; negative until needed
	Source   int     // the regularizer's index, or −1
}

// NewTerm takes a nil operator for the identity.
func NewTerm[T framework.Float](name string, weight float64, op framework.Operator[T], fn framework.Function[T], from, to int) *Term[T] {
	t := &Term[T]{Name: name, Weight: weight, Op: op, Traits: framework.TraitsOf(op), Fn: fn, From: from, To: to, Size: to - from, Norm: 1, Source: -1}
	if op != nil {
		t.Size, t.Norm = op.OutShape().Size(), -1
	}
	return t
}

// NewModel takes a valid problem.
func NewModel[T framework.Float](p framework.Problem[T], shared *Shared[T]) *Model[T] {
	n := p.Shape().Size()
	m := &Model[T]{Shared: shared, Problem: p, Shape: p.Shape(), Len: n, Observed: p.Data.Observed().Data}
	m.Terms = append(m.Terms, NewTerm(DataName, 1, p.Operator, p.Data, 0, n))
	for i, r := range p.Regularizers {
		if r.Lambda > 0 {
			t := NewTerm(cmp.Or(r.Name, fmt.Sprint("regularizer ", i)), r.Lambda, r.Transform, r.Penalty, 0, n)
			if own, ok := r.Transform.(*blocks.Own[T]); ok && !Is[framework.Latent[T]](t) {
				t = NewTerm(t.Name, t.Weight, own.Op, t.Fn, own.From, own.To)
			}
			t.Source, m.Terms = i, append(m.Terms, t)
		}
	}
	m.addLatents()
	for _, t := range m.Terms {
		m.largest = max(m.largest, m.Len, t.Size)
	}
	return m
}

// Components returns those of the unknown, or nil if it is one array.
func (m *Model[T]) Components() []blocks.Block[T] {
	if sum, ok := m.Problem.Operator.(*blocks.Sum[T]); ok {
		return sum.Blocks
	}
	return nil
}

// DataName is the data term's name in messages.
const DataName = "the data term"

// Is reports whether a term's function offers an optional interface.
func Is[I any, T framework.Float](t *Term[T]) bool {
	_, ok := t.Fn.(I)
	return ok
}

// HasSpectrum reports whether the term's operator has one in the cosine basis, however roughly it fits.
func (t *Term[T]) HasSpectrum() bool {
	return t.Traits.Fit != nil && t.Traits.Fit(framework.Cosine, t.Op.InShape()) != framework.NoFit
}

// BoundsUnknown reports whether the term is one of those that make up the problem's Bounds.
func (t *Term[T]) BoundsUnknown() bool { return Is[framework.Interval](t) && t.Op == nil }

// AsQuadratic returns the term's target and weights, either of which may be nil.
func (t *Term[T]) AsQuadratic() (target, weights []T, ok bool) {
	q, ok := t.Fn.(framework.Quadratic[T])
	if ok {
		target, weights = q.Quadratic()
	}
	return target, weights, ok
}

func (m *Model[T]) fail(t *Term[T], err error) {
	if err != nil {
		m.Err = fmt.Errorf("the operator of %s failed: %w", t.Name, err)
	}
}

// Forward sets dst = K x.
func (m *Model[T]) Forward(t *Term[T], dst, x []T) {
	if t.Op == nil {
		kernel.Copy(dst[:t.Size], x[t.From:])
	} else if m.Err == nil {
		m.fail(t, t.Op.Forward(dst, x[t.From:t.To]))
	}
}

// View returns K x for reading: part of x itself for the identity, or else the model's Image.
func (m *Model[T]) View(t *Term[T], x []T) []T {
	if t.Op == nil {
		return x[t.From:t.To]
	}
	kx := m.Image(t.Size)
	m.Forward(t, kx, x)
	return kx
}

// Adjoint sets the term's part of dst to Kᵀ p.
func (m *Model[T]) Adjoint(t *Term[T], dst, p []T) {
	if t.Op == nil {
		kernel.Copy(dst[t.From:t.To], p)
	} else if m.Err == nil {
		m.fail(t, t.Op.Adjoint(dst[t.From:t.To], p))
	}
}

// Normal sets dst = KᵀK x, for a term of the whole vector. It uses the model's Image.
func (m *Model[T]) Normal(t *Term[T], dst, x []T) {
	switch {
	case t.Op == nil:
		copy(dst, x)
	case t.Traits.Normal == nil:
		m.Adjoint(t, dst, m.View(t, x))
	case m.Err == nil:
		m.fail(t, t.Traits.Normal(dst, x))
	}
}

// AddAdjoint sets sum += scale·Kᵀ p.
func (m *Model[T]) AddAdjoint(t *Term[T], sum, p []T, scale float64) {
	if t.Op != nil {
		if len(m.spare) < t.To {
			m.spare = m.Vector()
		}
		m.Adjoint(t, m.spare, p)
		p = m.spare[t.From:]
	}
	kernel.Combine(sum[t.From:t.To], sum[t.From:], p, 1, scale)
}

// Total is a sum of adjoints. The first goes straight into it, which saves two passes.
type Total[T framework.Float] struct {
	Model   *Model[T]
	Array   []T
	Started bool
}

// Add adds scale·Kᵀ p.
func (s *Total[T]) Add(t *Term[T], p []T, scale float64) {
	switch {
	case s.Started || t.To-t.From < s.Model.Len:
		s.Model.AddAdjoint(t, s.Sum(), p, scale)
	case t.Op == nil:
		kernel.Scale(s.Array, p, scale)
	default:
		s.Model.Adjoint(t, s.Array, p)
		if scale != 1 {
			kernel.Scale(s.Array, s.Array, scale)
		}
	}
	s.Started = true
}

// Sum returns the sum so far, which the caller may add to.
func (s *Total[T]) Sum() []T {
	if !s.Started {
		kernel.Fill(s.Array, 0)
	}
	s.Started = true
	return s.Array
}

// NormSquared bounds ‖K‖², and is never zero.
func (m *Model[T]) NormSquared(t *Term[T]) float64 {
	if t.Norm < 0 {
		var err error
		t.Norm, err = framework.Norm(t.Op)
		m.fail(t, err)
	}
	return PositiveOr(t.Norm*t.Norm, 1)
}

// ObjectiveAt returns the weighted sum of the terms.
func (m *Model[T]) ObjectiveAt(x []T) (sum float64) {
	for _, t := range m.Terms {
		sum += t.Weight * t.Fn.Value(m.View(t, x))
	}
	return sum
}

// Project enforces the constraints that act on x itself, and on the latent variables. Where one projection may undo
// another, they alternate until x rests, which is in all sets if those meet. Intervals come last, and so hold exactly.
func (m *Model[T]) Project(x []T) {
	const mostRounds, restingRoundings = 1000, 8
	joint, all := m.projectOnce(x)
	if joint > 0 && all > 1 {
		before := kernel.Reserve(&m.projected, len(x))
		for range mostRounds {
			copy(before, x)
			m.projectOnce(x)
			if !(kernel.SquaredDistance(before, x) > math.Pow(restingRoundings*kernel.Epsilon[T](), 2)*kernel.Dot(x, x)) {
				break
			}
		}
	}
	m.completeLatents(x)
}

// projectOnce counts the constraints that may tie entries together, and all that act on x.
func (m *Model[T]) projectOnce(x []T) (joint, all int) {
	for _, last := range []bool{false, true} {
		for _, t := range m.Terms {
			c, ok := t.Fn.(framework.Constrained[T])
			if !ok || t.Op != nil || Is[framework.Interval](t) != last {
				continue
			}
			c.Project(x[t.From:t.To])
			all++
			if _, isJoint := sets.Joint(t.Fn); isJoint {
				joint++
			}
		}
	}
	return joint, all
}

// PositiveOr returns v if it is positive and finite.
func PositiveOr(v, otherwise float64) float64 {
	if v > 0 && v <= math.MaxFloat64 {
		return v
	}
	return otherwise
}

// Length returns the Euclidean norm.
func Length[T framework.Float](x []T) float64 { return math.Sqrt(kernel.Dot(x, x)) }

// Smoothness bounds the curvature of a sum of smooth terms.
func (m *Model[T]) Smoothness(smooth []*Term[T]) (bound float64) {
	for _, t := range smooth {
		bound += t.Weight * t.Fn.(framework.Smooth[T]).Curvature() * m.NormSquared(t)
	}
	return bound
}

// RoughSmoothness returns about that curvature, and a bound on it, to a method that backtracks. A sure bound on a large
// operator that declares none would cost as much as a whole solve.
func (m *Model[T]) RoughSmoothness(smooth []*Term[T]) (guess, bound float64) {
	// A random start would have to miss the strongest direction by twenty orders of magnitude to be low by this factor.
	const roughFrom, mostShortfall = 10_000, 100
	for _, t := range smooth {
		curvature := t.Weight * t.Fn.(framework.Smooth[T]).Curvature()
		if t.Op == nil || t.To-t.From < roughFrom || t.Traits.NormBound != nil && !math.IsInf(t.Traits.NormBound(), 1) {
			guess, bound = guess+curvature*m.NormSquared(t), bound+curvature*m.NormSquared(t)
			continue
		}
		gain, err := response.Gain(t.Op)
		m.fail(t, err)
		guess, bound = guess+curvature*PositiveOr(gain, 1), bound+curvature*PositiveOr(gain, 1)*mostShortfall
	}
	return guess, bound
}

// FitsTarget reports whether the term is a quadratic with a target, whose update is one kernel.
func (t *Term[T]) FitsTarget() bool {
	target, _, _ := t.AsQuadratic()
	return target != nil
}

// Nonconvex returns the terms that are Reweighted.
func (m *Model[T]) Nonconvex() (terms []*Term[T]) {
	for _, t := range m.Terms {
		if Is[framework.Reweighted[T]](t) {
			terms = append(terms, t)
		}
	}
	return terms
}

// Denoisers returns the terms that are.
func (m *Model[T]) Denoisers() (terms []*Term[T]) {
	for _, t := range m.Terms {
		if Is[framework.Denoiser[T]](t) {
			terms = append(terms, t)
		}
	}
	return terms
}

// IsFixed reports whether the objective stays the same during a solve, as it does without reweighting or a denoiser.
func (m *Model[T]) IsFixed() bool { return len(m.Nonconvex())+len(m.Denoisers()) == 0 }

// IsConvex reports whether every term is.
func (m *Model[T]) IsConvex() bool {
	return m.IsFixed() && !slices.ContainsFunc(m.Terms, Is[Rooted[T], T]) && !slices.ContainsFunc(m.Terms, Is[Points, T])
}

// NoteFailures takes the first failure of a Fallible penalty into Err.
func (m *Model[T]) NoteFailures() {
	for _, t := range m.Terms {
		if f, ok := t.Fn.(framework.Fallible); ok && m.Err == nil && f.Err() != nil {
			m.Err = fmt.Errorf("%s failed: %w", t.Name, f.Err())
		}
	}
}

// AsPairs describes the term's quadratic form, or returns nil.
func (t *Term[T]) AsPairs() *framework.Pairs {
	// The form of complex entries has fewer magnitudes than the term has values, and only tangents can take it.
	if f, ok := t.Fn.(framework.Reweighted[T]); ok && f.Parts() < t.Size {
		return nil
	}
	if p, ok := t.Fn.(framework.Pairwise); ok {
		return p.Pairs()
	}
	return nil
}

// MeanRowSum returns the mean of S·1 for a quadratic form, or 1 if that is zero.
func MeanRowSum[T framework.Float](f framework.Reweighted[T]) float64 {
	ones, slopes := make([]T, f.Parts()), make([]T, f.Parts())
	kernel.Fill(ones, 1)
	return PositiveOr(f.Slopes(slopes, ones)/float64(len(ones)), 1)
}

// WithPenalties returns the model with other functions in place of some terms'.
func (m *Model[T]) WithPenalties(replaced map[*Term[T]]framework.Function[T]) *Model[T] {
	p := m.Problem
	p.Regularizers = slices.Clone(p.Regularizers)
	for t, fn := range replaced {
		p.Regularizers[t.Source].Penalty = fn
	}
	replacement := NewModel(p, m.Shared)
	replacement.Cache, replacement.Start = m.Cache, m.Start
	return replacement
}

// NesterovMomentum returns k/(k + 3), the momentum of Nesterov's method k steps after a restart.
func NesterovMomentum(k int) float64 { return float64(k) / float64(k+3) }

// SoleVariation returns the term that is TV, with its fused form and its denoiser, if the other penalties are all bounds. Otherwise the denoiser is nil.
func (m *Model[T]) SoleVariation() (penalty *Term[T], variation fused.Term[T], denoise func(fused.Denoising[T], []fused.Step)) {
	for _, t := range m.Terms[1:] {
		if f, ok := t.Fn.(fused.Function[T]); ok && t.Op != nil && penalty == nil {
			penalty, variation = t, f.Fuse(t.Op)
		} else if !t.BoundsUnknown() {
			return nil, nil, nil
		}
	}
	if variation == nil {
		return nil, nil, nil
	}
	return penalty, variation, variation.Denoiser()
}
