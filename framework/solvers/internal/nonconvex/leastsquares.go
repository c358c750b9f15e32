package nonconvex

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
)

// LeastSquares is a problem of the form that the papers' own algorithms take:
// weighted least squares, quadratic forms in the magnitudes of x, ℓ1 and bounds.
type LeastSquares[T framework.Float] struct {
	Data      *model.Term[T]
	Weights   []T
	Forms     []*model.Term[T]
	L1, Ridge float64
	Lo, Hi    float64
}

// AsLeastSquares returns the problem in that form, or says why it is not.
func AsLeastSquares[T framework.Float](m *model.Model[T]) (p LeastSquares[T], refusal string) {
	p = LeastSquares[T]{Data: m.Terms[0]}
	p.Lo, p.Hi = m.Problem.Bounds()
	var quadratic bool
	_, p.Weights, quadratic = p.Data.AsQuadratic()
	if !quadratic || !model.Is[framework.Smooth[T]](p.Data) {
		return p, "the data term is not l2"
	}
	for _, t := range m.Terms[1:] {
		target, weights, quadratic := t.AsQuadratic()
		absolute, _ := t.Fn.(framework.AbsoluteSum)
		switch {
		case t.Op != nil:
			return p, t.Name + " does not act on x itself"
		case t.AsPairs() != nil:
			p.Forms = append(p.Forms, t)
		case absolute != nil && absolute.AbsoluteSum():
			p.L1 += t.Weight
		case quadratic && target == nil && weights == nil:
			p.Ridge += t.Weight
		case !t.BoundsUnknown():
			return p, t.Name + " is not a quadratic form, l1, tikhonov or a bound"
		}
	}
	switch {
	case len(p.Forms) == 0:
		return p, "there is no term such as swagger or ssr"
	case p.Lo > 0 || p.Hi < 0:
		return p, "the bounds exclude zero"
	}
	return p, ""
}
