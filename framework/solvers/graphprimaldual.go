package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// graphPrimalDual is Algorithm 1 of Kuroda and Kitahara, for any number of further
// terms. Each has its own variable u, tied to K x by a multiplier r:
//
//	s = r − μ(K x − u);  x = prox(x + Σ μ Kᵀs);  u = prox(u − μ s);  r −= μ(K x − u)
type graphPrimalDual[T framework.Float] struct {
	*model[T]
	joint     *term[T]
	gamma     float64
	x, before []T // before is the argument of the last prox
	estimate  []T
	ties      []*tie[T]
}

type tie[T framework.Float] struct {
	*term[T]
	mu                float64
	u, r, gap, before []T // gap is K x − u
}

func graphRefusal[T framework.Float](m *model[T]) string {
	if len(m.latents) != 1 || m.latents[0].argument.op != nil {
		return "it needs one regularizer with latent variables, such as graph, without a transform"
	}
	return needProx(m)
}

func newGraphPrimalDual[T framework.Float](m *model[T]) method[T] {
	g := &graphPrimalDual[T]{model: m, joint: m.latents[0].joint, x: m.firstGuess(), before: m.vector(), estimate: m.vector()}
	// γλ has the units of x; a sixth of their size suits.
	size := m.shape.Size()
	g.gamma = positiveOr(length(g.x[:size])/math.Sqrt(float64(size)), 1) / 4 / g.joint.weight
	load := map[int]float64{}
	for _, t := range m.terms {
		if t != g.joint {
			g.ties = append(g.ties, &tie[T]{term: t, u: kernel.Alloc[T](t.size), r: kernel.Alloc[T](t.size), gap: kernel.Alloc[T](t.size), before: kernel.Alloc[T](t.size)})
			load[t.from] += m.normSquared(t)
		}
	}
	for _, t := range g.ties {
		t.mu = 1 / math.Sqrt(load[t.from]+1)
		m.forward(t.term, t.u, g.x)
	}
	return g
}

func (g *graphPrimalDual[T]) step() {
	copy(g.before, g.x)
	for _, t := range g.ties {
		kernel.Combine(t.gap, t.r, t.gap, 1, -t.mu)
		g.addAdjoint(t.term, g.before, t.gap, t.mu)
		kernel.Combine(t.before, t.u, t.gap, 1, -t.mu)
		t.fn.(framework.Proximal[T]).Prox(t.u, t.before, g.gamma*t.weight)
	}
	g.joint.fn.(framework.Proximal[T]).Prox(g.x, g.before, g.gamma*g.joint.weight)
	for _, t := range g.ties {
		kernel.Sub(t.gap, g.view(t.term, g.x), t.u)
		kernel.Combine(t.r, t.r, t.gap, 1, -t.mu)
	}
}

func (g *graphPrimalDual[T]) assess() ([]T, evidence) {
	copy(g.estimate, g.x)
	g.project(g.estimate)
	a := newAudit(g.model, g.estimate, g.vector())
	take := func(t *term[T], after, before []T) {
		z, p := g.temporary(1, t.size), g.temporary(2, t.size)
		copy(z, after)
		kernel.Sub(p, before, after)
		a.subgradient(t, z, p, 1/g.gamma)
	}
	take(g.joint, g.x, g.before)
	for _, t := range g.ties {
		take(t.term, t.u, t.before)
	}
	return g.estimate, a.finish()
}
