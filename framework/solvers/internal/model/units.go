package model

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file restates a problem's parts for the vector v with x = units·v.

// scalable reports whether inUnits can restate a regularizer: bounds, ℓ1 or Tikhonov on x itself.
func scalable[T framework.Float](t *Term[T]) bool {
	target, weights, quadratic := t.AsQuadratic()
	absolute, _ := t.Fn.(framework.AbsoluteSum)
	return t.Op == nil && (t.BoundsUnknown() || absolute != nil && absolute.AbsoluteSum() || quadratic && target == nil && weights == nil)
}

// IsCone reports whether an interval is the same in any positive unit.
func IsCone(lo, hi float64) bool {
	return (lo == 0 || math.IsInf(lo, -1)) && (hi == 0 || math.IsInf(hi, 1))
}

// inUnits takes a problem whose regularizers are scalable or switched off.
func inUnits[T framework.Float](p framework.Problem[T], units []T) framework.Problem[T] {
	p.Operator = newScaledColumns(p.Operator, p.Shape(), units)
	p.Regularizers = slices.Clone(p.Regularizers)
	for i, r := range p.Regularizers {
		switch f := r.Penalty.(type) {
		case framework.Interval:
			if lo, hi := f.Bounds(); !IsCone(lo, hi) {
				p.Regularizers[i].Penalty = scaledBox[T]{units, lo, hi}
			}
		case framework.Quadratic[T]:
			squares := kernel.Alloc[T](len(units))
			kernel.Mul(squares, units, units, 1)
			p.Regularizers[i].Penalty = scaledSquares[T]{squares}
		default:
			p.Regularizers[i].Penalty = scaledL1[T]{units}
		}
	}
	return p
}

func newScaledColumns[T framework.Float](op framework.Operator[T], in framework.Shape, units []T) framework.Operator[T] {
	gains := units
	if rest, own := framework.Unmask(op); rest == nil && own != nil {
		op, gains = nil, kernel.Alloc[T](len(units))
		kernel.Mul(gains, own, units, 1)
	}
	if op == nil {
		return &diagonal[T]{in, gains}
	}
	return &scaledColumns[T]{op: op, units: units, x: kernel.Alloc[T](len(units))}
}

// scaledColumns is A·diag(units). It declares no norm, as the product of the two bounds is far too high.
type scaledColumns[T framework.Float] struct {
	op       framework.Operator[T]
	units, x []T
}

func (s *scaledColumns[T]) InShape() framework.Shape  { return s.op.InShape() }
func (s *scaledColumns[T]) OutShape() framework.Shape { return s.op.OutShape() }

func (s *scaledColumns[T]) Forward(dst, v []T) error {
	kernel.Mul(s.x, v, s.units, 1)
	return s.op.Forward(dst, s.x)
}

func (s *scaledColumns[T]) Adjoint(dst, y []T) error {
	err := s.op.Adjoint(dst, y)
	kernel.Mul(dst, dst, s.units, 1)
	return err
}

// diagonal is the product with gains.
type diagonal[T framework.Float] struct {
	shape framework.Shape
	gains []T
}

func (d *diagonal[T]) InShape() framework.Shape             { return d.shape }
func (d *diagonal[T]) OutShape() framework.Shape            { return d.shape }
func (d *diagonal[T]) NormBound() float64                   { return kernel.MaxAbs(d.gains) }
func (d *diagonal[T]) Unmask() (framework.Operator[T], []T) { return nil, d.gains }
func (d *diagonal[T]) Adjoint(dst, y []T) error             { return d.Forward(dst, y) }

func (d *diagonal[T]) Forward(dst, x []T) error {
	kernel.Mul(dst, x, d.gains, 1)
	return nil
}

// scaledL1 is Σ units·|v|.
type scaledL1[T framework.Float] struct{ units []T }

func (f scaledL1[T]) Value(v []T) float64 { return kernel.DotRamp(f.units, v, 1, -1) }
func (f scaledL1[T]) Entrywise() bool     { return true }

func (f scaledL1[T]) Prox(dst, v []T, step float64) {
	kernel.ShrinkBy(dst, v, f.units, f.units, step, step)
}

func (f scaledL1[T]) DualNorm(p []T) float64 {
	var largest T
	for i, unit := range f.units {
		largest = max(largest, p[i]/unit, -p[i]/unit)
	}
	return float64(largest)
}

// scaledSquares is ½ Σ weights·v².
type scaledSquares[T framework.Float] struct{ weights []T }

func (f scaledSquares[T]) Gradient(dst, v []T)              { kernel.Mul(dst, v, f.weights, 1) }
func (f scaledSquares[T]) Curvature() float64               { return kernel.MaxAbs(f.weights) }
func (f scaledSquares[T]) Quadratic() (target, weights []T) { return nil, f.weights }

func (f scaledSquares[T]) Value(v []T) (sum float64) {
	for i, w := range f.weights {
		sum += float64(w) * float64(v[i]) * float64(v[i]) / 2
	}
	return sum
}

func (f scaledSquares[T]) Prox(dst, v []T, step float64) {
	for i, w := range f.weights {
		dst[i] = v[i] / (1 + T(step)*w)
	}
}

// scaledBox is the constraint lo ≤ units·v ≤ hi.
type scaledBox[T framework.Float] struct {
	units  []T
	lo, hi float64
}

func (f scaledBox[T]) Value([]T) float64 { return 0 }
func (f scaledBox[T]) Project(v []T)     { f.Prox(v, v, 0) }

func (f scaledBox[T]) Prox(dst, v []T, _ float64) {
	for i, unit := range f.units {
		dst[i] = max(T(f.lo)/unit, min(T(f.hi)/unit, v[i]))
	}
}
