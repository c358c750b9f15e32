package solvers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
)

// admm is the over-relaxed alternating direction method of multipliers. Its step in x solves
//
//	(Σ ρᵢ KᵢᵀKᵢ + μ) x = Σ ρᵢ Kᵢᵀ(2zᵢ − vᵢ) + μ·x
//
// where an unweighted quadratic term is not split: its ρ is its weight and its 2z − v its target.
type admm[T framework.Float] struct {
	splitting[T]
	steps []*xStep[T]
	right []T
}

func admmMerit[T framework.Float](m *model[T]) (reason string) {
	for _, p := range slices.Backward(m.parts()) {
		switch f := p.bestFrame(); {
		case p.suitsCholesky():
			reason = "there are few enough unknowns for each step to be an exact dense solve"
		case f.fit < framework.Exact:
			return ""
		case f.basis == framework.Cosine:
			reason = "the operators are diagonal in the cosine basis, so each step is an exact solve"
		default:
			reason = "the operators are diagonal in the Fourier basis, so each step is an exact solve"
		}
	}
	return reason
}

func newADMM[T framework.Float](m *model[T]) *admm[T] {
	a := &admm[T]{right: m.vector()}
	a.splitting = newSplitting(m, func(t *term[T]) bool {
		_, weights, ok := t.quadratic()
		return ok && weights == nil && is[framework.Smooth[T]](t)
	}, true)
	for _, b := range a.blocks {
		if target, _, _ := b.quadratic(); b.v == nil && target != nil {
			m.addAdjoint(b.term, a.right, target, b.weight)
		}
	}
	for _, p := range m.parts() {
		a.steps = append(a.steps, newXStep(p, p.of(a.right)))
	}
	a.reweigh()
	return a
}

func (a *admm[T]) reweigh() {
	for _, s := range a.steps {
		s.weigh(a.rho)
	}
	a.gather(0)
}

func (a *admm[T]) step() {
	a.iterate()
	if a.rebalance(a) {
		a.reweigh()
	}
}

func (a *admm[T]) iterate() {
	for _, s := range a.steps {
		s.solve(s.of(a.x), s.of(a.right))
	}
	a.gather(a.relaxBy)
}

// gather updates the split terms, unless relax is 0, and sums the next right side.
func (a *admm[T]) gather(relax float64) {
	for _, s := range a.steps {
		kernel.Scale(s.of(a.right), s.of(a.x), s.metric.floor)
	}
	for i, b := range a.blocks {
		switch {
		case b.v == nil:
		case b.sweep != nil:
			b.sweep(a.right[b.from:b.to], b.v, a.x[b.from:b.to], b.weight/a.rho[i], relax, a.rho[i])
		default:
			if relax != 0 {
				a.relax(i, a.view(b.term, a.x))
			}
			reflected := a.temporary(0, b.size)
			kernel.Combine(reflected, b.z, b.v, 2, -1)
			a.addAdjoint(b.term, a.right, reflected, a.rho[i])
		}
	}
}

func (a *admm[T]) energy(i int, d []T) float64 {
	kd := a.view(a.terms[i], d)
	return kernel.Dot(kd, kd)
}
