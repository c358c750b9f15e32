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
		n, half, taps := on[axis], size-size/2, h.Data[size/2*inner:]
		cosines := cosineTable[T](half, n)
		h.Shape[axis], h.Data = n, kernel.Alloc[T](outer*n*inner)
		// Each sum runs along whichever of the frequencies and the inner entries lie side by side.
		if inner == 1 {
			for i := range outer {
				kernel.FIR(h.Data[i*n:][:n], cosines, spacedTaps(taps[i*size:], half, 1, n))
			}
			continue
		}
		parallel.Each(n, outer*size*inner, func(k int) {
			sum := spacedTaps(cosines[k:], half, n, inner)
			for i := range outer {
				kernel.FIR(h.Data[(i*n+k)*inner:][:inner], taps[i*size*inner:], sum)
			}
		})
	}
	return h
}

// cosineTable returns, in row m and column k, what taps m and −m together give to frequency k: 2·cos(π·k·m/n), or 1 for the centre.
func cosineTable[T framework.Float](rows, n int) []T {
	period, table := make([]T, 2*n), make([]T, rows*n)
	for i := range period {
		period[i] = T(2 * math.Cos(math.Pi*float64(i)/float64(n)))
	}
	kernel.Fill(table[:n], 1)
	for i := n; i < len(table); i++ {
		table[i] = period[i/n*(i%n)%(2*n)]
	}
	return table
}

// spacedTaps returns count weights that lie a stride apart, as taps that lie a spacing apart.
func spacedTaps[T framework.Float](weights []T, count, stride, spacing int) kernel.Taps[T] {
	taps := kernel.Taps[T]{Offsets: make([]int, 0, count), Weights: make([]T, 0, count)}
	for m := range count {
		taps.Add(m*spacing, weights[m*stride])
	}
	return taps
}

// cosine convolves with a symmetric factor and a reflecting boundary, which is its own adjoint.
type cosine[T framework.Float] struct {
	plan  fft.Plan[T]
	gains []T
}

func newCosine[T framework.Float](s *stage[T]) cosine[T] {
	plan, h := fft.Cosine[T](s.in, s.axes), s.cosineGains(s.in)
	return cosine[T]{plan, plan.Arrange(h.Data, h.Shape, nil)}
}

func (c cosine[T]) apply(dst, src []T, _ bool) {
	c.plan.Filter(fft.Whole(dst), fft.Whole(src), c.gains, nil)
}
