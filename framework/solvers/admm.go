package solvers

import (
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
	metric *metric[T]
	right  []T
	// fixed is the part of the right side that the targets give, or nil. For an
	// exact solve it is kept transformed, where it adds no rounding noise.
	fixed  []T
	system system[T] // nil if the metric is exact
}

// system solves the step in x where the metric cannot.
type system[T framework.Float] interface {
	weigh(rho []float64, floor float64)
	// solve replaces the last x by the next. It may overwrite the right side.
	solve(x, right []T)
}

func admmMerit[T framework.Float](m *model[T]) string {
	switch f := m.bestFrame(); {
	case m.suitsCholesky():
		return "there are few enough unknowns for each step to be an exact dense solve"
	case f.fit < framework.Exact:
		return ""
	case f.basis == framework.Cosine:
		return "the operators are diagonal in the cosine basis, so each step is an exact solve"
	default:
		return "the operators are diagonal in the Fourier basis, so each step is an exact solve"
	}
}

func newADMM[T framework.Float](m *model[T]) method[T] {
	a := &admm[T]{metric: newMetric(m), right: m.vector()}
	a.splitting = newSplitting(m, func(t *term[T]) bool {
		_, weights, ok := t.quadratic()
		return ok && weights == nil && is[framework.Smooth[T]](t)
	}, true)
	for _, b := range a.blocks {
		if target, _, _ := b.quadratic(); b.v == nil && target != nil {
			m.addAdjoint(b.term, a.right, target, b.weight)
			a.fixed = a.right
		}
	}
	if m.suitsCholesky() {
		a.system = newCholesky(m)
	} else if a.metric.fit < framework.Exact {
		a.system = &innerCG[T]{model: m, metric: a.metric, direction: m.vector()}
	}
	if a.fixed != nil && a.system == nil && a.metric.plan != nil {
		a.fixed = a.metric.plan.Tabulate(a.right)
	} else if a.fixed != nil {
		a.right = m.vector()
	}
	a.reweigh()
	return a
}

func (a *admm[T]) reweigh() {
	a.metric.weigh(a.rho)
	if a.system != nil {
		a.system.weigh(a.rho, a.metric.floor)
	}
	a.gather(0)
}

func (a *admm[T]) step() {
	if a.system == nil && a.metric.plan != nil {
		a.metric.plan.Filter(a.x, a.right, a.metric.gain, a.fixed)
	} else {
		if a.fixed != nil {
			kernel.Combine(a.right, a.right, a.fixed, 1, 1)
		}
		if a.system == nil {
			a.metric.solve(a.x, a.right)
		} else {
			a.system.solve(a.x, a.right)
		}
	}
	a.gather(relaxation)
	if a.rebalance(a) {
		a.reweigh()
	}
}

// gather updates the split terms, unless relax is 0, and sums the next right side.
func (a *admm[T]) gather(relax float64) {
	kernel.Scale(a.right, a.x, a.metric.floor)
	for i, b := range a.blocks {
		switch {
		case b.v == nil:
		case b.sweep != nil:
			b.sweep(a.right, b.v, a.x, b.weight/a.rho[i], relax, a.rho[i])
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
