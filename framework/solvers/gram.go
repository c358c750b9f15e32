package solvers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// gramInverse applies the pseudo-inverse of KᵀK, for a K that the cosine transform makes diagonal.
type gramInverse[T framework.Float] struct {
	plan    *fft.Plan[T] // nil if KᵀK is a multiple of the identity
	scalar  float64
	inverse []T
	null    []T // 1 on the null space; nil if there is none
}

// hasGramInverse reports whether newGramInverse takes the term.
func (m *model[T]) hasGramInverse(t *term[T]) bool {
	return t.op == nil || framework.FitOf(t.op, framework.Cosine, m.shape) >= framework.Exact
}

func newGramInverse[T framework.Float](m *model[T], t *term[T]) *gramInverse[T] {
	if t.op == nil {
		return &gramInverse[T]{scalar: 1}
	}
	spectrum := t.op.(framework.Spectral[T]).Spectrum(framework.Cosine, m.shape)
	if len(spectrum.Data) == 1 {
		return &gramInverse[T]{scalar: positiveOr(1/float64(spectrum.Data[0]), 0)}
	}
	var axes []int
	for axis, n := range spectrum.Shape {
		if n > 1 {
			axes = append(axes, axis)
		}
	}
	g := &gramInverse[T]{plan: fft.Cosine[T](m.shape, axes)}
	null, zero := kernel.Alloc[T](len(spectrum.Data)), T(kernel.Epsilon[T]()*kernel.Epsilon[T]()*kernel.MaxAbs(spectrum.Data))
	for i, gain := range spectrum.Data {
		if gain > zero {
			spectrum.Data[i] = 1 / gain
		} else {
			spectrum.Data[i], null[i] = 0, 1
		}
	}
	if g.inverse = g.plan.Arrange(spectrum.Data, spectrum.Shape, nil); kernel.MaxAbs(null) > 0 {
		g.null = g.plan.Arrange(null, spectrum.Shape, nil)
	}
	return g
}

// solve sets dst = (KᵀK)⁺ r. dst may be r.
func (g *gramInverse[T]) solve(dst, r []T) {
	if g.plan == nil {
		kernel.Scale(dst, r, g.scalar)
	} else {
		g.plan.Filter(fft.Whole(dst), fft.Whole(r), g.inverse, nil)
	}
}

// nullPart sets dst to the projection of r on the null space of K, which must have one.
func (g *gramInverse[T]) nullPart(dst, r []T) {
	g.plan.Filter(fft.Whole(dst), fft.Whole(r), g.null, nil)
}
