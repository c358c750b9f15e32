package solvers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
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
	a := new(admm[T])
	for _, p := range m.parts() {
		a.steps = append(a.steps, newXStep(p))
	}
	a.splitting = newSplitting(m, func(t *term[T]) bool {
		_, weights, ok := t.quadratic()
		return ok && weights == nil && is[framework.Smooth[T]](t)
	})
	fixed := total[T]{model: m, array: m.vector()}
	for _, b := range a.blocks {
		if target, _, _ := b.quadratic(); b.v == nil && target != nil {
			fixed.add(b.term, target, b.weight)
		}
	}
	a.right = fixed.array
	for _, s := range a.steps {
		s.fix(s.of(a.right))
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
	first := slices.IndexFunc(a.blocks, func(b *block[T]) bool { return b.v != nil })
	fresh := len(a.steps) == 1 && first >= 0 && a.blocks[first].fused != nil
	for i := 0; !fresh && i < len(a.steps); i++ {
		s := a.steps[i]
		kernel.Scale(s.of(a.right), s.of(a.x), s.metric.floor)
	}
	for i, b := range a.blocks {
		switch {
		case b.v == nil:
		case b.fused != nil:
			sweep := a.sweep(i, a.right, relax)
			sweep.Fresh, sweep.Keep = fresh && i == first, a.steps[0].metric.floor
			b.fused.Sweep(sweep)
		case b.op == nil:
			a.updateOwn(i, a.right, nil, relax)
		default:
			if relax != 0 {
				a.relax(i, a.view(b.term, a.x), relax)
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
