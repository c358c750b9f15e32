package regularizers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// L1 returns lambda·Σ |x|.
func L1[T framework.Float](lambda float64) framework.Regularizer[T] {
	return framework.Regularizer[T]{Name: "l1", Lambda: lambda, Penalty: l1[T]{}}
}

type l1[T framework.Float] struct{}

func (l1[T]) Value(v []T) float64           { return kernel.SumAbs(v) }
func (l1[T]) Prox(dst, v []T, step float64) { kernel.Shrink(dst, v, step) }
func (l1[T]) DualNorm(p []T) float64        { return kernel.MaxAbs(p) }
func (l1[T]) AbsoluteSum() bool             { return true }
func (l1[T]) Entrywise() bool               { return true }

func (l1[T]) Fuse(k framework.Operator[T]) fused.Term[T] {
	if d, ok := k.(*diff.Operator[T]); ok {
		return d.Variation(false, 1, nil)
	}
	return nil
}
