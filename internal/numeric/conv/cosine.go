package conv

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// longestSum is the most taps along an axis for which summing cosines beats a transform.
const longestSum = 257

// sumsCosines reports whether cosineGains suits the stage.
func (s *stage[T]) sumsCosines() bool { return s.symmetric && slices.Max(s.factor.Shape) <= longestSum }

// isCosine reports whether the stage is best applied by DCT, which needs no padding.
func (s *stage[T]) isCosine() bool {
	return s.boundary == Reflect && s.sumsCosines() && !slices.ContainsFunc(s.axes, func(axis int) bool { return fft.FastSize(s.in[axis]) != s.in[axis] })
}

// cosineGains returns a symmetric factor's H(k) = Σ h(m)·Π cos(π·k·m/n), summed an axis at a time.
func (s *stage[T]) cosineGains(on framework.Shape) framework.Array[T] {
	h := framework.Array[T]{Shape: slices.Clone(s.factor.Shape), Data: slices.Clone(s.factor.Data)}
	for _, axis := range slices.Backward(s.axes) {
		outer, size, inner := grid.Around(h.Shape, axis)
		n, taps := on[axis], h.Data
		h.Shape[axis], h.Data = n, kernel.Alloc[T](outer*n*inner)
		parallel.Each(n, outer*size*inner, func(k int) {
			var sum kernel.Taps[T]
			sum.Add(size/2*inner, 1)
			for m := 1; size/2+m < size; m++ {
				sum.Add((size/2+m)*inner, T(2*math.Cos(math.Pi*float64(k*m%(2*n))/float64(n))))
			}
			for i := range outer {
				kernel.FIR(h.Data[(i*n+k)*inner:][:inner], taps[i*size*inner:], sum)
			}
		})
	}
	return h
}

// CosineGains implements fused.Symmetric.
func (c *Operator[T]) CosineGains() framework.Array[T] {
	awkward := slices.ContainsFunc(c.InShape(), func(n int) bool { return fft.FastSize(n) != n })
	var gains []framework.Array[T]
	for _, s := range c.stages {
		if c.boundary != Reflect || !s.sumsCosines() || awkward && s.method == Direct {
			return framework.Array[T]{}
		}
		gains = append(gains, s.cosineGains(s.in))
	}
	return outerProduct(gains)
}

// cosine convolves with a symmetric factor and a reflecting boundary, which is its own adjoint.
type cosine[T framework.Float] struct {
	plan  *fft.Plan[T]
	gains []T
}

func newCosine[T framework.Float](s *stage[T]) cosine[T] {
	plan, h := fft.Cosine[T](s.in, s.axes), s.cosineGains(s.in)
	return cosine[T]{plan, plan.Arrange(h.Data, h.Shape, nil)}
}

func (c cosine[T]) apply(dst, src []T, _ bool) {
	c.plan.Filter(fft.Whole(dst), fft.Whole(src), c.gains, nil)
}
