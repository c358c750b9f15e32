package solvers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// relaxation lengthens the steps of the splitting methods; any value below 2 converges.
const relaxation = 1.8

// splitting is what ADMM and the primal-dual method share. In Douglas-Rachford
// form each split term keeps one array v, from which z = prox(v) and the
// subgradient p = ρ(v − z) follow. After the step in x,
//
//	v += relaxation·(K x − z).
type splitting[T framework.Float] struct {
	*model[T]
	blocks    []*block[T] // one for each term
	rho       []float64
	x         []T
	estimate  []T
	residual  []T
	state     [][]T // the arrays that the next step starts from
	iteration int
	relaxBy   float64
	balancer[T]
}

type block[T framework.Float] struct {
	*term[T]
	v []T // nil if the term is not split, but part of the step in x
	// One of these three serves the update of a split term.
	z      []T
	fused  fused.Term[T]
	bounds framework.Interval // on x itself
	// anchor is K times the primal-dual method's anchor, for a term with a z and an operator.
	anchor []T
	sample []T     // of a fused term's p
	ratio  float64 // of a fused term's old ρ to its new, until the next sweep; else 0
	ramps  bool    // whether it is like TV, whose ρ rises at first
}

// newSplitting splits the terms that keep does not want for the step in x.
func newSplitting[T framework.Float](m *model[T], keep func(*term[T]) bool) splitting[T] {
	s := splitting[T]{model: m, x: m.firstGuess(), residual: m.vector(), relaxBy: relaxation}
	for _, t := range m.terms {
		b := &block[T]{term: t}
		if s.blocks = append(s.blocks, b); keep(t) {
			continue
		}
		b.v = kernel.Alloc[T](t.size)
		m.forward(t, b.v, s.x)
		s.state = append(s.state, b.v)
		if f, ok := t.fn.(fused.Function[T]); ok && t.op != nil {
			b.fused = f.Fuse(t.op)
		}
		if bounds, ok := t.fn.(framework.Interval); ok && t.op == nil {
			b.bounds = bounds
		} else if b.fused == nil {
			b.z = kernel.Alloc[T](t.size)
		}
	}
	s.startBalance()
	for i, b := range s.blocks {
		if b.z != nil {
			s.prox(i, b.z)
		}
	}
	return s
}

func (s *splitting[T]) current() []T { return s.x }

func (s *splitting[T]) splitPoint(i int) (v []T, rho float64) { return s.blocks[i].v, s.rho[i] }

func (s *splitting[T]) prox(i int, z []T) {
	b := s.blocks[i]
	b.fn.(framework.Proximal[T]).Prox(z, b.v, b.weight/s.rho[i])
}

// pair returns z and v − z, in the last two temporaries.
func (s *splitting[T]) pair(i int) (z, u []T) {
	b := s.blocks[i]
	z, u = s.temporary(1, b.size), s.temporary(2, b.size)
	s.prox(i, z)
	kernel.Sub(u, b.v, z)
	return z, u
}

// sweep is the arguments that a fused term's update has with any method.
func (s *splitting[T]) sweep(i int, sum []T, relax float64) fused.Sweep[T] {
	b := s.blocks[i]
	ratio := b.ratio
	b.ratio = 0
	return fused.Sweep[T]{Ratio: ratio, Sum: sum[b.from:b.to], V: b.v, X: s.x[b.from:b.to], Step: b.weight / s.rho[i], Relax: relax, Weight: s.rho[i]}
}

// relax updates a block that has a z, unless by is 0.
func (s *splitting[T]) relax(i int, kx []T, by float64) {
	if b := s.blocks[i]; by != 0 {
		kernel.AddDifference(b.v, kx, b.z, by)
		s.prox(i, b.z)
	}
}

// updateOwn updates a term on x itself, and adds ρ(2z − v − anchor) to the sum. The anchor may be nil.
func (s *splitting[T]) updateOwn(i int, sum, anchor []T, relax float64) {
	b, share := s.blocks[i], 1.0
	if anchor == nil {
		anchor, share = s.x, 0
	}
	if b.bounds != nil {
		lo, hi := b.bounds.Bounds()
		kernel.RelaxClamped(sum[b.from:b.to], b.v, s.x[b.from:], anchor[b.from:], lo, hi, relax, s.rho[i], share)
		return
	}
	s.relax(i, s.x[b.from:b.to], relax)
	kernel.AddReflection(sum[b.from:b.to], b.z, b.v, anchor[b.from:], s.rho[i], share)
}

// argument returns the term's z, which is sparse where K x is only nearly so. It may use the second temporary.
func (s *splitting[T]) argument(i int) []T {
	if z := s.blocks[i].z; z != nil {
		return z
	}
	z := s.temporary(1, s.blocks[i].size)
	s.prox(i, z)
	return z
}

func (s *splitting[T]) assess() ([]T, evidence) {
	x := s.feasibleEstimate()
	a := newAudit(s.model, x, s.residual)
	for i, b := range s.blocks {
		if _, _, quadratic := b.quadratic(); b.v == nil || quadratic && b.op == nil && is[framework.Smooth[T]](b.term) {
			a.smooth(b.term)
		} else if b.fused != nil {
			a.fused(b, s.rho[i])
		} else {
			z, u := s.pair(i)
			a.subgradient(b.term, z, u, s.rho[i])
		}
	}
	return x, a.finish()
}

// feasibleEstimate passes x + p/ρ through the prox of each kinked term on x
// itself. That makes zeros and active bounds exact, where x only nears them.
func (s *splitting[T]) feasibleEstimate() []T {
	x := s.x
	for i, b := range s.blocks {
		joint, isJoint := b.op.(*jointOperator[T])
		kinked := is[framework.Seminorm[T]](b.term) || is[framework.Entrywise](b.term) || is[framework.Constrained[T]](b.term)
		if !isJoint && (b.op != nil || !kinked) || b.v == nil {
			continue
		}
		if s.estimate == nil {
			s.estimate = s.vector()
		}
		kernel.Copy(s.estimate, x)
		x = s.estimate
		if own := x[b.from:b.to]; isJoint {
			joint.restore(x, b.z)
		} else if i > 0 {
			kernel.AddDifference(own, b.v, s.argument(i), 1)
			b.fn.(framework.Proximal[T]).Prox(own, own, b.weight/s.rho[i])
		}
	}
	s.project(x)
	return x
}
