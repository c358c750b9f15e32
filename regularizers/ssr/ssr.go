// Package ssr holds the structural sparsity penalty of Boßmann, Krause-Solberg,
// Maly and Sissouno, "Structural Sparsity in Multiple Measurements".
//
// The unknown holds a coefficient for each atom of the operator in each of
// several measurements. The penalty is ½·(λ1·|x|ᵀC1|x| + λ2·|x|ᵀC2|x|): C1 links
// dissimilar atoms in similar measurements, and C2 similar atoms in one. Neither is formed.
package ssr

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers/internal/magnitude"
	"github.com/recon/recon/regularizers/internal/modulus"
)

// Options are the settings of New. A nil setting is chosen from the data.
type Options[T framework.Float] struct {
	// Operator gives the atoms; nil is the identity. Data are its measurements.
	Operator framework.Operator[T]
	Data     framework.Array[T]
	// Axis, the first or the last, runs over the atoms. By default it is the first
	// for a framework.Explicit operator, and else the last.
	Axis *int

	// Atoms whose correlation exceeds Alpha are similar for C1, and Alpha2 for C2.
	// MaxShift gives Alpha as the shift, in samples, that still counts as similar.
	Alpha, Alpha2 *float64
	MaxShift      *int
	// Measurements whose correlation exceeds Beta are similar, if they are at most
	// Traces apart. Zero Traces means any distance if Beta is given, 2 if Local is, and else 64.
	Beta   *float64
	Traces int

	Lambda1, Lambda2 *float64

	// Local limits C1 to atoms within Reach samples, and lets similar atoms of
	// opposite sign compete. It suits many structures. Zero Reach is chosen from the atoms.
	Local bool
	Reach int
	// Slopes makes C1 follow the local slopes of the Data, along every axis of traces. Beta then has no effect.
	Slopes bool
	// Travel, if not nil, makes C1 link events that nothing could travel between in time.
	Travel *Travel
	// Matrix, if not nil, is C1 itself, over the unknown's entries in row-major
	// order. Lambda1 is then by default 1, and Lambda2 0.
	Matrix *framework.Sparse[T]
}

// Settings are the values in use, given or chosen.
type Settings struct{ Alpha, Alpha2, Beta, Lambda1, Lambda2 float64 }

// New returns the penalty, which is not convex, and its settings. Of complex values it takes the moduli.
func New[T framework.Float](in framework.Space, opt Options[T]) (r framework.Regularizer[T], s Settings, err error) {
	if err := opt.validate(); err != nil {
		return r, s, err
	}
	b := builder[T]{Options: opt}
	if b.layout, err = layoutOf(in, opt); err != nil {
		return r, s, err
	}
	if b.isComplex && b.Local {
		return r, s, framework.BadParam("local", "it tells atoms by their signs, which complex values do not have; leave it out")
	} else if shape := b.Data.Shape; b.isComplex && len(shape) == len(in.Shape) {
		b.Data = framework.Array[T]{Shape: shape[:len(shape)-1], Data: arrays.Moduli(b.Data.Data)}
	}
	r = framework.Regularizer[T]{Name: "ssr", Lambda: 1}
	if r.Penalty, err = b.build(); err == nil && b.isComplex {
		r.Penalty, err = modulus.Of(r.Penalty)
	}
	if err != nil {
		return framework.Regularizer[T]{}, s, err
	}
	return r, b.settings, nil
}

func (o Options[T]) validate() error {
	for _, p := range []struct {
		name  string
		value *float64
		limit float64
	}{{"alpha", o.Alpha, 1}, {"alpha2", o.Alpha2, 1}, {"beta", o.Beta, 1}, {"lambda1", o.Lambda1, math.MaxFloat64}, {"lambda2", o.Lambda2, math.MaxFloat64}} {
		if p.value != nil && !(*p.value >= 0 && *p.value <= p.limit) {
			return framework.BadParam(p.name, "it is %v, but must be %v", *p.value, framework.Range{Max: p.limit})
		}
	}
	switch {
	case o.Alpha != nil && o.MaxShift != nil:
		return framework.BadParam("max_shift", "it is another way to give alpha; give one of the two")
	case o.MaxShift != nil && *o.MaxShift < 0 || o.Traces < 0 || o.Reach < 0:
		return framework.BadParam("max_shift", "it, traces and reach cannot be negative")
	case o.Slopes && (!o.Local || len(o.Data.Shape) < 2):
		return framework.BadParam("slopes", "it needs local = true, and a section or cube of data")
	case o.Reach > 0 && !o.Local:
		return framework.BadParam("reach", "only local = true has it")
	case o.Local && (o.Travel != nil || o.Matrix != nil) || o.Travel != nil && o.Matrix != nil:
		return framework.BadParam("local", "local, coordinates and matrix are three ways to give C1; choose one")
	}
	return nil
}

// penalty is ½·mᵀC m. Its linear maps work on the layout's own order.
type penalty[T framework.Float] struct {
	magnitude.Entries[T]
	layout
	lambda1, lambda2 float64
	across, within   linear[T] // C1 on |x|, and C2
	allowed          linear[T] // what a local C1 leaves out between entries of one sign
	given            linear[T] // C1 in the unknown's own order
	work             [4][]T
	evaluator        magnitude.Evaluator[T]
}

// linear sets dst from src, which it does not overlap.
type linear[T framework.Float] func(dst, src []T)

func (f *penalty[T]) Value(v []T) float64     { return f.evaluator.Value(f, v) }
func (f *penalty[T]) Pairs() *framework.Pairs { return &framework.Pairs{Side: f.Side} }

func (f *penalty[T]) buffer(k int) []T {
	if f.work[k] == nil {
		f.work[k] = kernel.Alloc[T](f.Size)
	}
	return f.work[k]
}

// Slopes is C m.
func (f *penalty[T]) Slopes(dst, m []T) float64 {
	size, first := m[:f.Size], dst[:f.Size]
	if f.Side == framework.Signed {
		size = f.buffer(0)
		kernel.Combine(size, m, m[f.Size:], 1, 1)
	}
	clear(first)
	f.add(first, size, f.across, f.lambda1)
	f.add(first, size, f.within, f.lambda2)
	if f.given != nil {
		f.given(f.buffer(1), size)
		kernel.Combine(first, first, f.buffer(1), 1, f.lambda1)
	}
	if f.Side == framework.Signed {
		copy(dst[f.Size:], first)
		f.add(first, m[:f.Size], f.allowed, -f.lambda1)
		f.add(dst[f.Size:], m[f.Size:], f.allowed, -f.lambda1)
	}
	return kernel.Dot(dst, m) / 2
}

// add sets sum += weight·apply(m), turning m into the layout's order and back.
func (f *penalty[T]) add(sum, m []T, apply linear[T], weight float64) {
	if apply == nil || weight == 0 {
		return
	}
	result := f.buffer(1)
	if f.atomsFirst {
		transpose(f.buffer(2), m, f.atoms, f.lines)
		apply(f.buffer(3), f.buffer(2))
		transpose(result, f.buffer(3), f.lines, f.atoms)
	} else {
		apply(result, m)
	}
	kernel.Combine(sum, sum, result, 1, weight)
}
