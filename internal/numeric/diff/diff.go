// Package diff holds forward differences, which the difference operator and
// total variation share.
package diff

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Operator stacks the forward differences along some axes on a new first axis.
// The last difference along each axis is zero.
type Operator[T framework.Float] struct {
	shape      framework.Shape
	size       int
	directions []direction

	dst, src []T
	adjoint  bool
	perPiece int
}

// direction is one axis; period is the distance between the starts of its lines' blocks.
type direction struct {
	axis, stride, period int
	scale                float64
}

// segment returns the next run [from, to) within [lo, hi) of entries that have a
// successor along the axis. It is empty if there is none.
func (d direction) segment(lo, hi int) (from, to int) {
	end := lo - lo%d.period + d.period - d.stride
	if lo >= end {
		lo, end = end+d.stride, end+d.period
	}
	if d.period == d.stride || lo >= hi {
		return hi, hi
	}
	return lo, min(end, hi)
}

// New returns the differences along the given valid axes.
func New[T framework.Float](shape framework.Shape, axes []int) *Operator[T] {
	d := &Operator[T]{shape: shape, size: shape.Size()}
	for _, axis := range axes {
		_, n, inner := grid.Around(shape, axis)
		d.directions = append(d.directions, direction{axis, inner, n * inner, 1})
	}
	return d
}

// NewScaled is New with a factor on the differences along each axis. The fused steps take only plain ones, so it is another type.
func NewScaled[T framework.Float](shape framework.Shape, axes []int, scales []float64) framework.Operator[T] {
	return struct{ *Operator[T] }{New[T](shape, axes).Scaled(scales)}
}

// Scaled sets a factor on the differences along each axis, and returns the operator. The fused steps ignore those.
func (d *Operator[T]) Scaled(scales []float64) *Operator[T] {
	for k, scale := range scales {
		d.directions[k].scale = scale
	}
	return d
}

// InShape implements framework.Operator.
func (d *Operator[T]) InShape() framework.Shape { return d.shape }

// OutShape implements framework.Operator.
func (d *Operator[T]) OutShape() framework.Shape {
	return append(framework.Shape{len(d.directions)}, d.shape...)
}

// Forward implements framework.Operator.
func (d *Operator[T]) Forward(dst, x []T) error { return d.run(dst, x, false) }

// Adjoint implements framework.Operator.
func (d *Operator[T]) Adjoint(dst, y []T) error { return d.run(dst, y, true) }

func (d *Operator[T]) run(dst, src []T, adjoint bool) error {
	var pieces int
	d.perPiece, pieces = parallel.Split(d.size, len(d.directions))
	d.dst, d.src, d.adjoint = dst, src, adjoint
	parallel.Run(pieces, d)
	return nil
}

// Do implements parallel.Task.
func (d *Operator[T]) Do(_, piece int) {
	lo, hi := piece*d.perPiece, min((piece+1)*d.perPiece, d.size)
	if d.adjoint {
		d.adjointPart(lo, hi)
		return
	}
	for k, dir := range d.directions {
		plane, done := d.dst[k*d.size:], lo
		for from, to := dir.segment(lo, hi); from < to; from, to = dir.segment(to, hi) {
			clear(plane[done:from])
			kernel.Sub(plane[from:to], d.src[from+dir.stride:], d.src[from:])
			if dir.scale != 1 {
				kernel.Scale(plane[from:to], plane[from:], dir.scale)
			}
			done = to
		}
		clear(plane[done:hi])
	}
}

func (d *Operator[T]) adjointPart(lo, hi int) {
	clear(d.dst[lo:hi])
	for k, dir := range d.directions {
		plane := d.src[k*d.size:]
		for from, to := dir.segment(lo, hi); from < to; from, to = dir.segment(to, hi) {
			kernel.Combine(d.dst[from:to], d.dst[from:], plane[from:], 1, -dir.scale)
		}
		back := max(hi-dir.stride, 0)
		for from, to := dir.segment(max(lo-dir.stride, 0), back); from < to; from, to = dir.segment(to, back) {
			next := d.dst[from+dir.stride : to+dir.stride]
			kernel.Combine(next, next, plane[from:], 1, dir.scale)
		}
	}
}

// NormBound implements framework.NormBounder.
func (d *Operator[T]) NormBound() float64 {
	var sum float64
	for _, dir := range d.directions {
		sum += dir.scale * dir.scale
	}
	return 2 * math.Sqrt(sum)
}

// Fit implements framework.Spectral. On any other grid these differences are
// some of that grid's own.
func (d *Operator[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	padded := slices.ContainsFunc(d.directions, func(dir direction) bool { return on[dir.axis] != d.shape[dir.axis] })
	if basis == framework.Cosine && !padded {
		return framework.Exact
	}
	return framework.UpperBound
}

// Spectrum implements framework.Spectral: the sum over the axes of 4·sin²(ω/2).
func (d *Operator[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	shape := arrays.Ones(len(on))
	values := []T{0}
	for axis, n := range slices.Backward(on) {
		at := slices.IndexFunc(d.directions, func(dir direction) bool { return dir.axis == axis })
		if at < 0 {
			continue
		}
		halfStep := math.Pi / float64(n)
		if basis == framework.Cosine {
			halfStep /= 2
		}
		inner, ones := values, slices.Repeat([]T{1}, len(values))
		shape[axis], values = n, kernel.Alloc[T](n*len(inner))
		parallel.Each(n, len(inner), func(k int) {
			sin := d.directions[at].scale * math.Sin(halfStep*float64(k))
			kernel.Combine(values[k*len(inner):][:len(inner)], inner, ones, 1, 4*sin*sin)
		})
	}
	return framework.Array[T]{Shape: shape, Data: values}
}
