// Package magnitude supplies the magnitudes of framework.Reweighted functions
// that depend on single entries.
package magnitude

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Entries is the magnitudes of Size entries. It has the methods of
// framework.Reweighted but Slopes.
type Entries[T framework.Float] struct {
	Side framework.Side
	Size int
}

// slopes returns a side's slope above zero and below it.
func slopes(side framework.Side) (above, below float64) {
	switch side {
	case framework.Positive:
		return 1, 0
	case framework.Negative:
		return 0, -1
	}
	return 1, -1
}

// Parts implements framework.Reweighted.
func (e Entries[T]) Parts() int {
	if e.Side == framework.Signed {
		return 2 * e.Size
	}
	return e.Size
}

// Magnitudes implements framework.Reweighted.
func (e Entries[T]) Magnitudes(m, v []T) {
	if above, below := slopes(e.Side); e.Side != framework.Signed {
		kernel.Ramp(m, v, above, below)
		return
	}
	kernel.Ramp(m[:e.Size], v, 1, 0)
	kernel.Ramp(m[e.Size:], v, 0, -1)
}

// Weighted implements framework.Reweighted.
func (e Entries[T]) Weighted(weights []T) framework.Function[T] {
	return weighted[T]{e.Side, weights[:e.Size], weights[len(weights)-e.Size:]}
}

type weighted[T framework.Float] struct {
	side     framework.Side
	up, down []T
}

func (w weighted[T]) Entrywise() bool { return true }

func (w weighted[T]) Value(v []T) float64 {
	if above, below := slopes(w.side); w.side != framework.Signed {
		return kernel.DotRamp(w.up, v, above, below)
	}
	return kernel.DotRamp(w.up, v, 1, 0) + kernel.DotRamp(w.down, v, 0, -1)
}

func (w weighted[T]) Prox(dst, v []T, step float64) {
	above, below := slopes(w.side)
	kernel.ShrinkBy(dst, v, w.up, w.down, step*above, -step*below)
}

func (w weighted[T]) Fuse(k framework.Operator[T]) fused.Term[T] {
	if d, ok := k.(*diff.Operator[T]); ok && w.side == framework.Absolute {
		return d.Variation(false, 1, w.up)
	}
	return nil
}

// Evaluator computes a Reweighted function's Value, with memory that it keeps.
type Evaluator[T framework.Float] struct{ m, slopes []T }

// Value returns g(m(v)).
func (e *Evaluator[T]) Value(f framework.Reweighted[T], v []T) float64 {
	if e.m == nil {
		e.m, e.slopes = kernel.Alloc[T](f.Parts()), kernel.Alloc[T](f.Parts())
	}
	f.Magnitudes(e.m, v)
	return max(0, f.Slopes(e.slopes, e.m))
}
