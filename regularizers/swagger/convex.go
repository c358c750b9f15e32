package swagger

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ConvexC returns the largest Options.C, up to 0, that surely keeps
// ½‖A x − y‖² + lambda·|x|ᵀ(S − C·I)|x| convex: λmin(S) + λmin(AᵀA)/(2·lambda).
// A nil operator is the identity. For another data term, or with a transform,
// pass an infinite lambda, which makes the penalty convex by itself.
func ConvexC[T framework.Float](in framework.Space, links Structure[T], a framework.Operator[T], lambda float64) (float64, error) {
	s, err := links.matrix(in)
	if err != nil {
		return 0, err
	}
	least, curvature := -1.0, 1.0
	if links.Matrix != nil || links.Radius > 0 {
		if least, err = leastEigenvalue(symmetric[T]{in.Shape, func(dst, x []T) error { s.Apply(dst, x); return nil }}); err != nil {
			return 0, err
		}
	}
	if a != nil {
		work := make([]T, a.OutShape().Size())
		curvature, err = leastEigenvalue(symmetric[T]{in.Shape, func(dst, x []T) error { return framework.Normal(a, dst, x, work) }})
	}
	if curvature > 0 {
		least += curvature / (2 * lambda)
	}
	return min(0, least), err
}

type symmetric[T framework.Float] struct {
	shape framework.Shape
	apply func(dst, x []T) error
}

func (s symmetric[T]) InShape() framework.Shape  { return s.shape }
func (s symmetric[T]) OutShape() framework.Shape { return s.shape }
func (s symmetric[T]) Forward(dst, x []T) error  { return s.apply(dst, x) }
func (s symmetric[T]) Adjoint(dst, x []T) error  { return s.apply(dst, x) }

// leastEigenvalue returns a lower bound: b − ‖b·I − S‖, for b = ‖S‖.
func leastEigenvalue[T framework.Float](s symmetric[T]) (float64, error) {
	bound, err := framework.Norm(s)
	if err != nil {
		return 0, err
	}
	spread, err := framework.Norm(symmetric[T]{s.shape, func(dst, x []T) error {
		err := s.apply(dst, x)
		kernel.Combine(dst, x, dst, bound, -1)
		return err
	}})
	return bound - spread, err
}
