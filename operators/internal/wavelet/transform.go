// Package wavelet holds the orthogonal wavelet transform.
package wavelet

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Levels returns how often a length can be halved, rounding up, and stay at least shortest.
func Levels(n, shortest int) (levels int) {
	for ; n > 1 && (n+1)/2 >= shortest; n = (n + 1) / 2 {
		levels++
	}
	return levels
}

// Transform is a multi-level transform, laid out as PyWavelets' coeffs_to_array
// lays out its "periodization" mode.
type Transform[T framework.Float] struct {
	shape  framework.Shape
	levels []level[T]
	work   [2][]T
}

// level splits the corner of the array that holds the smooth band, along each axis in turn.
type level[T framework.Float] struct {
	band   framework.Shape
	splits []*split[T]
}

// New returns the transform with a Filter along some axes.
func New[T framework.Float](shape framework.Shape, axes []int, filter []float64, levels int) *Transform[T] {
	t, band := &Transform[T]{shape: shape}, shape
	for range levels {
		l, next := level[T]{band: band}, slices.Clone(band)
		for _, axis := range axes {
			if band[axis] > 1 {
				l.splits, next[axis] = append(l.splits, newSplit[T](band, axis, filter)), (band[axis]+1)/2
			}
		}
		t.levels, band = append(t.levels, l), next
	}
	return t
}

// InShape implements framework.Operator.
func (t *Transform[T]) InShape() framework.Shape { return t.shape }

// OutShape implements framework.Operator.
func (t *Transform[T]) OutShape() framework.Shape { return t.shape }

// Forward implements framework.Operator.
func (t *Transform[T]) Forward(dst, x []T) error {
	copy(dst, x)
	for _, l := range t.levels {
		t.apply(l, dst, false)
	}
	return nil
}

// Adjoint implements framework.Operator; it is the inverse.
func (t *Transform[T]) Adjoint(dst, y []T) error {
	copy(dst, y)
	for _, l := range slices.Backward(t.levels) {
		t.apply(l, dst, true)
	}
	return nil
}

func (t *Transform[T]) apply(l level[T], x []T, inverse bool) {
	if t.work[0] == nil {
		t.work = [2][]T{kernel.Alloc[T](len(x)), kernel.Alloc[T](len(x))}
	}
	size, row := l.band.Size(), 1
	for axis, n := range slices.Backward(l.band) {
		if row *= n; n != t.shape[axis] {
			break
		}
	}
	from, to := t.work[0][:size], t.work[1][:size]
	for at := 0; at < size; at += row {
		copy(from[at:at+row], x[grid.Offset(at, l.band, t.shape):])
	}
	for _, s := range l.splits {
		s.dst, s.src, s.inverse = to, from, inverse
		parallel.Run(s.pieces, s)
		from, to = to, from
	}
	for at := 0; at < size; at += row {
		copy(x[grid.Offset(at, l.band, t.shape):], from[at:at+row])
	}
}

// Normal implements framework.NormalOperator.
func (t *Transform[T]) Normal(dst, x []T) error {
	copy(dst, x)
	return nil
}

// NormBound implements framework.NormBounder.
func (t *Transform[T]) NormBound() float64 { return 1 + 100*kernel.Epsilon[T]() }

// Workspace implements framework.WorkspaceUser.
func (t *Transform[T]) Workspace() int { return 3 * t.shape.Size() }

// Fit implements framework.Spectral.
func (t *Transform[T]) Fit(framework.Basis, framework.Shape) framework.Fit { return framework.Exact }

// Spectrum implements framework.Spectral.
func (t *Transform[T]) Spectrum(framework.Basis, framework.Shape) framework.Array[T] {
	return framework.Array[T]{Shape: arrays.Ones(len(t.shape)), Data: []T{1}}
}
