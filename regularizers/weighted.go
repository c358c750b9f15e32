package regularizers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/operators"
)

// Weighted returns a regularizer of a space with a weight for each entry's term. The weights broadcast as in NumPy, over
// the differences or whatever else the penalty acts on.
//
// A norm of several entries, as in TV, is multiplied by the weight that they share. Where they do not share one, the
// weights multiply the entries themselves. A penalty that is neither a sum of norms nor of squares is refused.
func Weighted[T framework.Float](r framework.Regularizer[T], in framework.Space, weights framework.Array[T]) (_ framework.Regularizer[T], err error) {
	if r.Transform != nil {
		in = in.With(r.Transform.OutShape())
	}
	if found := arrays.Find(weights, func(_ int, w float64) bool { return !(w >= 0) || math.IsInf(w, 1) }); found != "" {
		return r, framework.BadParam("weights", "found %s; each must be finite and at least 0", found)
	}
	w, err := arrays.Spread(weights, in)
	if err != nil {
		return r, &framework.ParamError{Name: "weights", Err: err}
	}
	switch f := r.Penalty.(type) {
	case framework.Denoiser[T], framework.Latent[T], framework.Constrained[T]:
		return r, framework.BadParam("weights", "%s has no term for each entry; leave them out", r.Name)
	case framework.Quadratic[T]:
		target, own := f.Quadratic()
		if w = kernel.Clone(w); own != nil {
			kernel.Mul(w, w, own, 1)
		}
		r.Penalty = squares[T]{target, w}
		return r, nil
	case norms[T]:
		if scaled := (&weightedNorms[T]{norms: f, weights: w}); scaled.hasOwnProx() {
			r.Penalty = scaled
			return r, nil
		}
	}
	if !isHomogeneous(r.Penalty, len(w)) {
		return r, framework.BadParam("weights", "%s is neither a sum of norms nor of squares, so its terms cannot be weighted; leave them out", r.Name)
	}
	product, err := operators.Mask(framework.Space{Shape: in.Shape}, framework.Array[T]{Shape: in.Shape, Data: w})
	if err == nil && r.Transform != nil {
		product, err = framework.Chain(r.Transform, product)
	}
	r.Transform = product
	return r, err
}

// isHomogeneous tests that f(c·v) = c·f(v), so that a factor on an entry is one on its term.
func isHomogeneous[T framework.Float](f framework.Function[T], n int) bool {
	const factor = 1 << 20
	v := random.Normal[T](n, 0)
	want := factor * f.Value(v)
	kernel.Scale(v, v, factor)
	_, nonconvex := f.(framework.Reweighted[T])
	return !nonconvex && math.Abs(f.Value(v)-want) <= math.Sqrt(kernel.Epsilon[T]())*want
}

// squares is ½ Σ w·(v − target)². Either array may be nil.
type squares[T framework.Float] struct{ target, weights []T }

func (f squares[T]) at(i int) (target, weight T) {
	if weight = 1; f.weights != nil {
		weight = f.weights[i]
	}
	if f.target != nil {
		target = f.target[i]
	}
	return target, weight
}

func (f squares[T]) Quadratic() (target, weights []T) { return f.target, f.weights }

func (f squares[T]) Curvature() float64 {
	if f.weights == nil {
		return 1
	}
	return kernel.MaxAbs(f.weights)
}

func (f squares[T]) Value(v []T) (sum float64) {
	for i, value := range v {
		target, weight := f.at(i)
		sum += float64(weight) * float64(value-target) * float64(value-target) / 2
	}
	return sum
}

func (f squares[T]) Gradient(dst, v []T) {
	for i, value := range v {
		target, weight := f.at(i)
		dst[i] = weight * (value - target)
	}
}

func (f squares[T]) Prox(dst, v []T, step float64) {
	for i, value := range v {
		target, weight := f.at(i)
		dst[i] = target + (value-target)/(1+T(step)*weight)
	}
}

// norms is a penalty that is a sum of norms, or a single one.
type norms[T framework.Float] interface {
	framework.Function[T]
	framework.Proximal[T]
	framework.Seminorm[T]
}

// weightedNorms is f(w·v). If each norm's entries share a weight, its prox is w·prox(v/w).
type weightedNorms[T framework.Float] struct {
	norms           norms[T]
	weights, scaled []T
}

func (f *weightedNorms[T]) Value(v []T) float64 {
	kernel.Mul(kernel.Reserve(&f.scaled, len(v)), v, f.weights, 1)
	return f.norms.Value(f.scaled)
}

// divided returns v/w, with zeros where the weight is.
func (f *weightedNorms[T]) divided(v []T) []T {
	scaled := kernel.Reserve(&f.scaled, len(v))
	for i, w := range f.weights {
		if scaled[i] = 0; w != 0 {
			scaled[i] = v[i] / w
		}
	}
	return scaled
}

func (f *weightedNorms[T]) Prox(dst, v []T, step float64) {
	shrunk := f.divided(v)
	f.norms.Prox(shrunk, shrunk, step)
	for i, w := range f.weights {
		if dst[i] = v[i]; w != 0 {
			dst[i] = w * shrunk[i]
		}
	}
}

func (f *weightedNorms[T]) DualNorm(p []T) float64 {
	for i, w := range f.weights {
		if w == 0 && p[i] != 0 {
			return math.Inf(1)
		}
	}
	return f.norms.DualNorm(f.divided(p))
}

func (f *weightedNorms[T]) Entrywise() bool {
	own, ok := f.norms.(framework.Entrywise)
	return ok && own.Entrywise()
}

func (f *weightedNorms[T]) Err() error { return failureOf(f.norms) }

// hasOwnProx tests that the entries of each norm share a weight. Then z = prox(v) has ⟨v − z, z⟩ = step·f(z).
func (f *weightedNorms[T]) hasOwnProx() bool {
	const step = 0.1 // which leaves most of an array of unit variance
	v, z := random.Normal[T](len(f.weights), 0), kernel.Alloc[T](len(f.weights))
	kernel.Mul(v, v, f.weights, 1)
	f.Prox(z, v, step)
	value := step * f.Value(z)
	return math.Abs(kernel.DotDifference(z, v, z)-value) <= 100*kernel.Epsilon[T]()*kernel.Dot(v, v)
}

func failureOf(f any) error {
	if fallible, ok := f.(framework.Fallible); ok {
		return fallible.Err()
	}
	return nil
}
