// Package swagger holds the penalty Φ(x)ᵀ S Φ(x) of Saunders and Goyal, "SWAGGER:
// Sparsity Within and Across Groups for General Estimation and Recovery". S says
// which entries exclude each other; those that remain are not shrunk.
package swagger

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers/internal/magnitude"
	"github.com/recon/recon/regularizers/internal/structure"
)

// Options are the settings of New.
type Options[T framework.Float] struct {
	Structure Structure[T]
	// Side is what Φ takes of an entry: its absolute value, or its positive or negative part.
	Side framework.Side
	// Kappa, unless 0 or 1, makes Φ(a) = (a + Epsilon)^Kappa − Epsilon^Kappa of that.
	Kappa, Epsilon float64
	// Constraint asks for Φ(x)ᵀ S Φ(x) = 0 instead of a penalty.
	Constraint bool
	// C, which is at most 0, replaces S by S − C·I. See ConvexC.
	C float64
	// Starts is the number of starting points for coordinate descent; 0 chooses it by the size.
	Starts int
}

// New returns lambda·Φ(x)ᵀ S Φ(x), or the constraint that it is zero.
func New[T framework.Float](in framework.Space, lambda float64, opt Options[T]) (r framework.Regularizer[T], err error) {
	switch {
	case opt.Side == framework.Signed:
		return r, framework.BadParam("phi", "it must be the absolute value, the positive part or the negative part")
	case !(opt.C <= 0) || math.IsInf(opt.C, -1):
		return r, framework.BadParam("c", "it is %v, but must be finite and at most 0, or the objective has no minimum", opt.C)
	case opt.Constraint && opt.C != 0:
		return r, framework.BadParam("c", "it has no meaning for a constraint")
	}
	s, err := opt.Structure.matrix(in)
	if err != nil {
		return r, err
	}
	if opt.Constraint {
		lambda, opt.Kappa = 1, 1 // the power does not change where the product is zero
	}
	f, err := newPenalty(in.Shape.Size(), opt.Side, shifted(s, -opt.C), opt.Kappa, opt.Epsilon)
	if err != nil {
		return r, err
	}
	f.pairs.Exclusive, f.pairs.Starts = opt.Constraint, opt.Starts
	return framework.Regularizer[T]{Name: "swagger", Lambda: lambda, Penalty: f}, nil
}

// ELasso returns the exclusive lasso lambda·Σ ‖x over group i‖₁², where group i is
// entry i and those that S links to it. It is the convex baseline for New.
func ELasso[T framework.Float](in framework.Space, lambda float64, links Structure[T]) (r framework.Regularizer[T], err error) {
	s, err := links.matrix(in)
	if err != nil {
		return r, err
	}
	groups := shifted(s, 1)
	var sums []T
	f, err := newPenalty(in.Shape.Size(), framework.Absolute, structure.Matrix[T]{Apply: func(dst, m []T) {
		if sums == nil {
			sums = kernel.Alloc[T](len(m))
		}
		groups.Apply(sums, m)
		groups.Apply(dst, sums)
	}}, 1, 0)
	return framework.Regularizer[T]{Name: "elasso", Lambda: lambda, Penalty: f}, err
}

// shifted returns S + diagonal·I.
func shifted[T framework.Float](s structure.Matrix[T], diagonal float64) structure.Matrix[T] {
	if diagonal == 0 {
		return s
	}
	return structure.Matrix[T]{
		Layout: s.Layout,
		Apply: func(dst, m []T) {
			s.Apply(dst, m)
			kernel.Combine(dst, dst, m, 1, diagonal)
		},
		Row: func(i int, visit func(int, float64)) {
			s.Row(i, visit)
			visit(i, diagonal)
		},
	}
}

type penalty[T framework.Float] struct {
	magnitude.Entries[T]
	apply          func(dst, m []T)
	pairs          framework.Pairs
	kappa, epsilon float64
	phi            []T
	evaluator      magnitude.Evaluator[T]
}

func newPenalty[T framework.Float](size int, side framework.Side, s structure.Matrix[T], kappa, epsilon float64) (*penalty[T], error) {
	if kappa == 0 {
		kappa = 1
	}
	if !(kappa > 0 && kappa <= maxKappa) {
		return nil, framework.BadParam("kappa", "it is %v, but must be above 0 and at most %d", kappa, maxKappa)
	}
	if kappa != 1 && !(epsilon > 0 && epsilon <= math.MaxFloat64) {
		return nil, framework.BadParam("epsilon", "it is %v, but with a kappa it must be positive, such as a hundredth of the values' range", epsilon)
	}
	return &penalty[T]{
		Entries: magnitude.Entries[T]{Side: side, Size: size}, apply: s.Apply, kappa: kappa, epsilon: epsilon,
		pairs: framework.Pairs{Side: side, Outer: s.Outer, N: s.N, Inner: s.Inner, Row: s.Row},
	}, nil
}

const maxKappa = 4

// HasUnitsOfANorm reports whether the penalty grows in proportion to its argument, as it does with κ = ½.
func (f *penalty[T]) HasUnitsOfANorm() bool { return f.kappa == 0.5 }

func (f *penalty[T]) Value(v []T) float64 {
	if f.pairs.Exclusive {
		return 0
	}
	return f.evaluator.Value(f, v)
}

func (f *penalty[T]) Pairs() *framework.Pairs {
	if f.kappa != 1 {
		return nil
	}
	return &f.pairs
}

// Slopes is 2·Φ′(m)·SΦ(m).
func (f *penalty[T]) Slopes(dst, m []T) float64 {
	if f.kappa == 1 {
		f.apply(dst, m)
		kernel.Scale(dst, dst, 2)
		return kernel.Dot(dst, m) / 2
	}
	if f.phi == nil {
		f.phi = kernel.Alloc[T](len(m))
	}
	floor := math.Pow(f.epsilon, f.kappa)
	kernel.Shift(f.phi, m, f.epsilon)
	magnitude.Pow(f.phi, f.kappa)
	kernel.Shift(f.phi, f.phi, -floor)
	f.apply(dst, f.phi)
	value := kernel.Dot(dst, f.phi)
	kernel.Shift(f.phi, f.phi, floor) // Φ′ = κ·(m + ε)^κ / (m + ε)
	kernel.Mul(dst, dst, f.phi, 2*f.kappa)
	kernel.Shift(f.phi, m, f.epsilon)
	kernel.DivShifted(dst, dst, f.phi, 0, f.epsilon)
	return value
}
