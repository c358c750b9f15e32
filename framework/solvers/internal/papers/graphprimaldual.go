package papers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// graphPrimalDual is Algorithm 1 of Kuroda and Kitahara, for any number of further
// terms. Each has its own variable u, tied to K x by a multiplier r:
//
//	s = r − μ(K x − u);  x = prox(x + Σ μ Kᵀs);  u = prox(u − μ s);  r −= μ(K x − u)
type graphPrimalDual[T framework.Float] struct {
	Model              *model.Model[T]
	joint              *model.Term[T]
	gamma              float64
	x, before          []T // before is the argument of the last prox
	estimate           []T
	splits             []*splitTerm[T]
	point, subgradient []T // z and p of one term at a time
}

type splitTerm[T framework.Float] struct {
	*model.Term[T]
	mu                float64
	u, r, gap, before []T // gap is K x − u
}

// GraphRefusal says why the graph paper's method cannot take the problem, or is empty.
func GraphRefusal[T framework.Float](m *model.Model[T]) string {
	if len(m.Latents) != 1 || m.Latents[0].Argument.Op != nil {
		return "it needs one regularizer with latent variables, such as graph, without a transform"
	}
	return model.NeedProx(m)
}

// NewGraphPrimalDual starts the method.
func NewGraphPrimalDual[T framework.Float](m *model.Model[T]) model.Method[T] {
	g := &graphPrimalDual[T]{Model: m, joint: m.Latents[0].JointTerm, x: m.FirstGuess(), before: m.Vector(), estimate: m.Vector()}
	size := m.Shape.Size()
	g.gamma = model.PositiveOr(model.Length(g.x[:size])/math.Sqrt(float64(size)), 1) / graphStepDivisor / g.joint.Weight
	load := map[int]float64{}
	for _, t := range m.Terms {
		if t != g.joint {
			g.splits = append(g.splits, &splitTerm[T]{Term: t, u: kernel.Alloc[T](t.Size), r: kernel.Alloc[T](t.Size), gap: kernel.Alloc[T](t.Size), before: kernel.Alloc[T](t.Size)})
			load[t.From] += m.NormSquared(t)
		}
	}
	for _, t := range g.splits {
		t.mu = 1 / math.Sqrt(load[t.From]+1)
		m.Forward(t.Term, t.u, g.x)
	}
	return g
}

func (g *graphPrimalDual[T]) Step() {
	copy(g.before, g.x)
	for _, t := range g.splits {
		kernel.Combine(t.gap, t.r, t.gap, 1, -t.mu)
		g.Model.AddAdjoint(t.Term, g.before, t.gap, t.mu)
		kernel.Combine(t.before, t.u, t.gap, 1, -t.mu)
		t.Fn.(framework.Proximal[T]).Prox(t.u, t.before, g.gamma*t.Weight)
	}
	g.joint.Fn.(framework.Proximal[T]).Prox(g.x, g.before, g.gamma*g.joint.Weight)
	for _, t := range g.splits {
		kernel.Sub(t.gap, g.Model.View(t.Term, g.x), t.u)
		kernel.Combine(t.r, t.r, t.gap, 1, -t.mu)
	}
}

func (g *graphPrimalDual[T]) Assess() ([]T, model.Evidence) {
	copy(g.estimate, g.x)
	g.Model.Project(g.estimate)
	a := model.NewAudit(g.Model, g.estimate, g.Model.Vector())
	take := func(t *model.Term[T], after, before []T) {
		z, p := kernel.Reserve(&g.point, t.Size), kernel.Reserve(&g.subgradient, t.Size)
		copy(z, after)
		kernel.Sub(p, before, after)
		a.Subgradient(t, z, p, 1/g.gamma)
	}
	take(g.joint, g.x, g.before)
	for _, t := range g.splits {
		take(t.Term, t.u, t.before)
	}
	return g.estimate, a.Finish()
}
