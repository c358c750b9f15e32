package solvers

import (
	"github.com/recon/recon/framework"
)

// leastSquares is a problem of the form that the papers' own algorithms take:
// weighted least squares, quadratic forms in the magnitudes of x, ℓ1 and bounds.
type leastSquares[T framework.Float] struct {
	data      *term[T]
	weights   []T
	forms     []*term[T]
	l1, ridge float64
	lo, hi    float64
}

func asLeastSquares[T framework.Float](m *model[T]) (p leastSquares[T], refusal string) {
	p = leastSquares[T]{data: m.terms[0]}
	p.lo, p.hi = m.problem.Bounds()
	var quadratic bool
	if _, p.weights, quadratic = p.data.quadratic(); !quadratic || !is[framework.Smooth[T]](p.data) {
		return p, "the data term is not l2"
	}
	for _, t := range m.terms[1:] {
		target, weights, quadratic := t.quadratic()
		absolute, _ := t.fn.(framework.AbsoluteSum)
		switch {
		case t.op != nil:
			return p, t.name + " does not act on x itself"
		case t.pairs() != nil:
			p.forms = append(p.forms, t)
		case absolute != nil && absolute.AbsoluteSum():
			p.l1 += t.weight
		case quadratic && target == nil && weights == nil:
			p.ridge += t.weight
		case !t.boundsUnknown():
			return p, t.name + " is not a quadratic form, l1, tikhonov or a bound"
		}
	}
	switch {
	case len(p.forms) == 0:
		return p, "there is no term such as swagger or ssr"
	case p.lo > 0 || p.hi < 0:
		return p, "the bounds exclude zero"
	}
	return p, ""
}
