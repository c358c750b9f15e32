package graph

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ball is the constraint ‖v‖₁ ≤ radius.
type ball[T framework.Float] struct {
	radius float64
	sample []T
}

func (*ball[T]) Value([]T) float64 { return 0 }
func (b *ball[T]) Project(v []T)   { b.Prox(v, v, 0) }

func (b *ball[T]) Prox(dst, v []T, _ float64) {
	const stride = 61
	var guess float64
	if b.radius == 0 {
		clear(dst)
		return
	}
	if b.sample = b.sample[:0]; len(v) > 100*stride {
		for i := 0; i < len(v); i += stride {
			b.sample = append(b.sample, v[i])
		}
		guess = threshold(b.sample, b.radius/stride, 0)
	}
	kernel.Shrink(dst, v, threshold(v, b.radius, guess))
}

// threshold solves Σ max(|v| − t, 0) = radius for t ≥ 0. The sum is convex and
// piecewise linear, so Newton's method is exact once the count above t stops
// changing. From a sample's threshold that takes a few vector passes.
func threshold[T framework.Float](v []T, radius, t float64) float64 {
	previous := -1.0
	for range 100 {
		t = float64(T(t))
		count := kernel.CountExcess(v, t, 1/kernel.Tiny[T]())
		if count == 0 && t > 0 && previous < 0 {
			t = 0 // the guess was above every entry
			continue
		}
		if count == previous || count == 0 {
			break
		}
		t, previous = max(0, t+(kernel.SumExcess(v, t)-radius)/count), count
	}
	return t
}
