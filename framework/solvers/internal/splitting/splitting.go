package splitting

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// relaxation lengthens the steps of the splitting methods; any value below 2 converges.
const relaxation = 1.8

// Splitting is what ADMM and the primal-dual method share. In Douglas-Rachford
// form each split term keeps one array v, from which z = prox(v) and the
// subgradient p = ρ(v − z) follow. After the step in x,
//
//	v += relaxation·(K x − z).
type Splitting[T framework.Float] struct {
	Model     *model.Model[T]
	Blocks    []*block[T] // one for each term
	Rho       []float64
	x         []T
	estimate  []T
	residual  []T
	state     [][]T // the arrays that the next step starts from
	iteration int
	RelaxBy   float64
	balancer[T]
	point, subgradient []T // z and p of one term at a time, for terms that do not keep them
}

type block[T framework.Float] struct {
	*model.Term[T]
	V []T // nil if the term is not split, but part of the step in x
	// One of these three serves the update of a split term.
	Z      []T
	fused  fused.Term[T]
	bounds framework.Interval // on x itself
	// anchor is K times the primal-dual method's anchor, for a term with a z and an operator.
	anchor []T
	sample []T     // of a fused term's p
	ratio  float64 // of a fused term's old ρ to its new, until the next sweep; else 0
	ramps  bool    // whether it is like TV, whose ρ rises at first

	hasSpectrum bool
}

// newSplitting splits the terms that keep does not want for the step in x.
func newSplitting[T framework.Float](m *model.Model[T], keep func(*model.Term[T]) bool) Splitting[T] {
	s := Splitting[T]{Model: m, x: m.FirstGuess(), residual: m.Vector(), RelaxBy: relaxation}
	for _, t := range m.Terms {
		b := &block[T]{Term: t}
		s.Blocks = append(s.Blocks, b)
		if keep(t) {
			continue
		}
		b.V = kernel.Alloc[T](t.Size)
		m.Forward(t, b.V, s.x)
		s.state = append(s.state, b.V)
		if f, ok := t.Fn.(fused.Function[T]); ok && t.Op != nil {
			b.fused = f.Fuse(t.Op)
		}
		if bounds, ok := t.Fn.(framework.Interval); ok && t.Op == nil {
			b.bounds = bounds
		} else if b.fused == nil {
			b.Z = m.Zeros(t.Size)
		}
	}
	s.startBalance()
	for i, b := range s.Blocks {
		if b.Z != nil {
			s.prox(i, b.Z)
		}
	}
	return s
}

// Current implements model.Gradual.
func (s *Splitting[T]) Current() []T { return s.x }

// SplitPoint returns a term's v, which is nil if it is not split, and its ρ.
func (s *Splitting[T]) SplitPoint(i int) (v []T, rho float64) { return s.Blocks[i].V, s.Rho[i] }

func (s *Splitting[T]) prox(i int, z []T) {
	b := s.Blocks[i]
	b.Fn.(framework.Proximal[T]).Prox(z, b.V, b.Weight/s.Rho[i])
}

// pair returns z and v − z, which last until the next call.
func (s *Splitting[T]) pair(i int) (z, u []T) {
	b := s.Blocks[i]
	z, u = s.reserve(&s.point, b.Size), s.reserve(&s.subgradient, b.Size)
	s.prox(i, z)
	kernel.Sub(u, b.V, z)
	return z, u
}

// reserve returns part of a buffer, which from the start also holds a term on x itself.
func (s *Splitting[T]) reserve(buffer *[]T, size int) []T {
	return kernel.Reserve(buffer, max(size, s.Model.Len))[:size]
}

// sweep is the arguments that a fused term's update has with any method.
func (s *Splitting[T]) sweep(i int, sum []T, relax float64) fused.Sweep[T] {
	b := s.Blocks[i]
	ratio := b.ratio
	b.ratio = 0
	return fused.Sweep[T]{Ratio: ratio, Sum: sum[b.From:b.To], V: b.V, X: s.x[b.From:b.To], Step: b.Weight / s.Rho[i], Relax: relax, Weight: s.Rho[i]}
}

// relax updates a block that has a z, unless by is 0.
func (s *Splitting[T]) relax(i int, kx []T, by float64) {
	if b := s.Blocks[i]; by != 0 {
		kernel.AddDifference(b.V, kx, b.Z, by)
		s.prox(i, b.Z)
	}
}

// updateOwn updates a term on x itself, and adds ρ(2z − v − anchor) to the sum. The anchor may be nil.
func (s *Splitting[T]) updateOwn(i int, sum, anchor []T, relax float64) {
	b, share := s.Blocks[i], 1.0
	if anchor == nil {
		anchor, share = s.x, 0
	}
	if b.bounds != nil {
		lo, hi := b.bounds.Bounds()
		kernel.RelaxClamped(sum[b.From:b.To], b.V, s.x[b.From:], anchor[b.From:], lo, hi, relax, s.Rho[i], share)
		return
	}
	s.relax(i, s.x[b.From:b.To], relax)
	kernel.AddReflection(sum[b.From:b.To], b.Z, b.V, anchor[b.From:], s.Rho[i], share)
}

// Argument returns the term's z, which is sparse where K x is only nearly so.
func (s *Splitting[T]) Argument(i int) []T {
	if z := s.Blocks[i].Z; z != nil {
		return z
	}
	z := s.reserve(&s.point, s.Blocks[i].Size)
	s.prox(i, z)
	return z
}

// Assess implements model.Method.
func (s *Splitting[T]) Assess() ([]T, model.Evidence) {
	x := s.feasibleEstimate()
	a := model.NewAudit(s.Model, x, s.residual)
	for i, b := range s.Blocks {
		if _, _, quadratic := b.AsQuadratic(); b.V == nil || quadratic && b.Op == nil && model.Is[framework.Smooth[T]](b.Term) {
			a.Smooth(b.Term)
		} else if b.fused != nil {
			auditFused(&a, b, s.Rho[i])
		} else {
			z, u := s.pair(i)
			a.Subgradient(b.Term, z, u, s.Rho[i])
		}
	}
	return x, a.Finish()
}

// feasibleEstimate passes x + p/ρ through the prox of each kinked term on x
// itself. That makes zeros and active bounds exact, where x only nears them.
func (s *Splitting[T]) feasibleEstimate() []T {
	x := s.x
	for i, b := range s.Blocks {
		joint, isJoint := b.Op.(*model.JointOperator[T])
		kinked := model.Is[framework.Seminorm[T]](b.Term) || model.Is[framework.Entrywise](b.Term) || model.Is[framework.Constrained[T]](b.Term)
		if !isJoint && (b.Op != nil || !kinked) || b.V == nil {
			continue
		}
		if s.estimate == nil {
			s.estimate = s.Model.Vector()
		}
		kernel.Copy(s.estimate, x)
		x = s.estimate
		if own := x[b.From:b.To]; isJoint {
			joint.Restore(x, b.Z)
		} else if i > 0 {
			kernel.AddDifference(own, b.V, s.Argument(i), 1)
			b.Fn.(framework.Proximal[T]).Prox(own, own, b.Weight/s.Rho[i])
		}
	}
	s.Model.Project(x)
	return x
}

// scaleDual keeps z and multiplies p by the ratio, and starts the epochs anew.
func (s *Splitting[T]) scaleDual(i int, ratio float64) {
	s.Rho[i] *= ratio
	if s.pastP[i] != nil {
		kernel.Scale(s.pastP[i], s.pastP[i], ratio)
	}
	s.iteration, s.epochEnd, s.average = 2*firstEpoch, 4*firstEpoch, average[T]{}
}

// auditFused takes the subgradient ρ(v − z) of a fused term. A seminorm has f(z) = ⟨p, z⟩.
func auditFused[T framework.Float](a *model.Audit[T], b *block[T], rho float64) {
	value, pairing := b.fused.Audit(a.R.Sum()[b.From:b.To], b.V, a.X[b.From:b.To], b.Weight/rho, rho)
	a.Objective += b.Weight * value
	a.Slack += math.Abs(b.Weight*value - rho*pairing)
}
