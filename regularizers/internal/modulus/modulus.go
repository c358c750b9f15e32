// Package modulus makes a penalty of real entries act on the moduli of complex ones.
//
// The penalty must depend only on its entries' sizes, and not fall as they grow. Its prox
// then keeps each entry's phase, and changes its modulus as it would a real entry's size.
package modulus

import (
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Type returns the type with that meaning for a complex argument. Its transform, if it has one, must treat the two parts alike.
func Type[T framework.Float](t framework.RegularizerType[T]) framework.RegularizerType[T] {
	build := t.New
	t.New = func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
		if !in.IsComplex() {
			return build(args, in)
		}
		if r, err = build(args, in.Real()); err != nil {
			return r, err
		}
		if r.Transform != nil {
			both, err := build(args, in)
			if err != nil {
				return r, err
			}
			r.Transform = both.Transform
		}
		r.Penalty, err = Of(r.Penalty)
		return r, err
	}
	return t
}

// Refused returns the type with an error for a complex argument.
func Refused[T framework.Float](t framework.RegularizerType[T]) framework.RegularizerType[T] {
	build := t.New
	t.New = func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
		if in.IsComplex() {
			return r, errRealOnly
		}
		return build(args, in)
	}
	return t
}

var errRealOnly = errors.New("it needs real values, and these are complex; leave it out, or make the unknown real, as by real = true in fourier or mri")

// Of returns the function that takes pairs of parts.
func Of[T framework.Float](f framework.Function[T]) (framework.Function[T], error) {
	if form, ok := f.(framework.Pairwise); ok && form.Pairs() != nil && form.Pairs().Side != framework.Absolute {
		return nil, errRealOnly
	}
	base := &function[T]{real: f}
	switch own := f.(type) {
	case framework.WeightDependent[T]:
		return weightDependent[T]{reweighted[T]{base}}, nil
	case framework.Pairwise:
		return pairwise[T]{reweighted[T]{base}, own}, nil
	case framework.Reweighted[T]:
		return reweighted[T]{base}, nil
	case framework.Latent[T]:
		return latent[T]{base}, nil
	case framework.Seminorm[T]:
		return seminorm[T]{proximal[T]{base}}, nil
	}
	return proximal[T]{base}, nil
}

// function takes pairs, and then as many real values as its tail says.
type function[T framework.Float] struct {
	real           framework.Function[T]
	tail           int
	parts          kernel.Planar[T]
	moduli, shrunk []T
}

// sizes returns the moduli and then the tail, which last until the next call.
func (f *function[T]) sizes(v []T) []T {
	n := (len(v) - f.tail) / 2
	z, sizes := kernel.ReservePlanar(&f.parts, n), kernel.Reserve(&f.moduli, n+f.tail)
	z.Deinterleave(v)
	kernel.Modulus(sizes[:n], z.Re, z.Im)
	copy(sizes[n:], v[2*n:])
	return sizes
}

func (f *function[T]) Value(v []T) float64 { return f.real.Value(f.sizes(v)) }

// HasUnitsOfANorm passes on what the real penalty says.
func (f *function[T]) HasUnitsOfANorm() bool {
	own, ok := f.real.(interface{ HasUnitsOfANorm() bool })
	return ok && own.HasUnitsOfANorm()
}

type proximal[T framework.Float] struct{ *function[T] }

func (f proximal[T]) Prox(dst, v []T, step float64) {
	sizes := f.sizes(v)
	n, shrunk := len(sizes)-f.tail, kernel.Reserve(&f.shrunk, len(sizes))
	f.real.(framework.Proximal[T]).Prox(shrunk, sizes, step)
	kernel.DivShifted(shrunk[:n], shrunk, sizes, 0, kernel.Tiny[T]())
	z := f.parts.Part(0, n)
	z.MulReal(shrunk)
	z.Interleave(dst)
	copy(dst[2*n:], shrunk[n:])
}

type seminorm[T framework.Float] struct{ proximal[T] }

func (f seminorm[T]) DualNorm(p []T) float64 {
	return f.real.(framework.Seminorm[T]).DualNorm(f.sizes(p))
}

type reweighted[T framework.Float] struct{ *function[T] }

func (f reweighted[T]) inner() framework.Reweighted[T] { return f.real.(framework.Reweighted[T]) }

func (f reweighted[T]) Parts() int                { return f.inner().Parts() }
func (f reweighted[T]) Magnitudes(m, v []T)       { f.inner().Magnitudes(m, f.sizes(v)) }
func (f reweighted[T]) Slopes(dst, m []T) float64 { return f.inner().Slopes(dst, m) }

func (f reweighted[T]) Weighted(weights []T) framework.Function[T] {
	return proximal[T]{&function[T]{real: f.inner().Weighted(weights)}}
}

// pairwise has the quadratic form of the moduli.
type pairwise[T framework.Float] struct {
	reweighted[T]
	framework.Pairwise
}

type weightDependent[T framework.Float] struct{ reweighted[T] }

func (f weightDependent[T]) AtWeight(lambda float64) framework.Function[T] {
	return weightDependent[T]{reweighted[T]{&function[T]{real: f.real.(framework.WeightDependent[T]).AtWeight(lambda)}}}
}

// latent keeps its latent variables real. Its function must also be Piloted and a Producer.
type latent[T framework.Float] struct{ *function[T] }

func (f latent[T]) Latent() framework.LatentModel[T] {
	model := f.real.(framework.Latent[T]).Latent()
	complete := model.Complete
	model.Joint = proximal[T]{&function[T]{real: model.Joint, tail: model.Shape.Size()}}
	model.Complete = func(sigma, v []T) { complete(sigma, f.sizes(v)) }
	return model
}

func (f latent[T]) Pilot() framework.Function[T] {
	standIn := f.real.(framework.Piloted[T]).Pilot()
	if standIn != nil {
		standIn, _ = Of(standIn) // it is convex, and so is not refused
	}
	return standIn
}

func (f latent[T]) Calibrate(v []T) {
	f.real.(framework.Piloted[T]).Calibrate(slices.Clone(f.sizes(v)))
}

func (f latent[T]) Produce(name string, solved framework.Solution[T]) (framework.Product, error) {
	return f.real.(framework.Producer[T]).Produce(name, solved)
}
