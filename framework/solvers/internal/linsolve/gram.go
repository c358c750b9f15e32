package linsolve

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// GramInverse applies the pseudo-inverse of KᵀK, for a K that the cosine transform makes diagonal.
type GramInverse[T framework.Float] struct {
	plan    fft.Plan[T] // nil if KᵀK is a multiple of the identity
	scalar  float64
	inverse []T
	Null    []T // 1 on the null space; nil if there is none
}

// HasGramInverse reports whether newGramInverse takes the term.
func HasGramInverse[T framework.Float](m *model.Model[T], t *model.Term[T]) bool {
	return t.Op == nil || framework.FitOf(t.Op, framework.Cosine, m.Shape) >= framework.Exact
}

// NewGramInverse takes a term for which HasGramInverse holds.
func NewGramInverse[T framework.Float](m *model.Model[T], t *model.Term[T]) *GramInverse[T] {
	if t.Op == nil {
		return &GramInverse[T]{scalar: 1}
	}
	spectrum := t.Traits.Spectrum(framework.Cosine, m.Shape)
	if len(spectrum.Data) == 1 {
		return &GramInverse[T]{scalar: model.PositiveOr(1/float64(spectrum.Data[0]), 0)}
	}
	var axes []int
	for axis, n := range spectrum.Shape {
		if n > 1 {
			axes = append(axes, axis)
		}
	}
	g := &GramInverse[T]{plan: fft.Cosine[T](m.Shape, axes)}
	null, zero := kernel.Alloc[T](len(spectrum.Data)), T(kernel.Epsilon[T]()*kernel.Epsilon[T]()*kernel.MaxAbs(spectrum.Data))
	for i, gain := range spectrum.Data {
		if gain > zero {
			spectrum.Data[i] = 1 / gain
		} else {
			spectrum.Data[i], null[i] = 0, 1
		}
	}
	g.inverse = g.plan.Arrange(spectrum.Data, spectrum.Shape, nil)
	if kernel.MaxAbs(null) > 0 {
		g.Null = g.plan.Arrange(null, spectrum.Shape, nil)
	}
	return g
}

// Solve sets dst = (KᵀK)⁺ r. dst may be r.
func (g *GramInverse[T]) Solve(dst, r []T) {
	if g.plan == nil {
		kernel.Scale(dst, r, g.scalar)
	} else {
		g.plan.Filter(fft.Whole(dst), fft.Whole(r), g.inverse, nil)
	}
}

// NullPart sets dst to the projection of r on the null space of K, which must have one.
func (g *GramInverse[T]) NullPart(dst, r []T) {
	g.plan.Filter(fft.Whole(dst), fft.Whole(r), g.Null, nil)
}
