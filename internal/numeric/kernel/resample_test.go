package kernel

import (
	"math"
	"slices"
	"testing"
)

var somePositions = []Positions{{-3.2, 1.3, 1, 0}, {40.5, -0.7, 1, 0}, {41, -1.004, 1, 0}, {2, 0.23, 1, 0}, {-4, 1.1, 1, 0.004}, {45, -1.2, 1.1, -0.006}}

func checkResampling[T Float](t *testing.T) {
	const n, m = 37, 29
	for _, p := range somePositions {
		line, rays := slices.Concat([]T{0}, positive[T](n, 1), []T{0, 0}), slices.Concat([]T{0, 0}, positive[T](m, 2), []T{0, 0})
		rays = slices.Grow(rays, SpreadSlack)
		sampled, spread := make([]T, m), make([]T, n)
		Sample(sampled, line, 2, p, 1)
		Spread(spread, rays, 1, p)
		wantSampled, wantSpread := make([]float64, m), make([]float64, n)
		for k := range m {
			for j := range n {
				weight := max(0, 1-math.Abs(p.At(float64(k+2))-float64(j+1)))
				wantSampled[k] += weight * float64(line[j+1])
				wantSpread[j] += weight * float64(rays[k+2])
			}
		}
		for i, want := range slices.Concat(wantSampled, wantSpread) {
			if got := float64(slices.Concat(sampled, spread)[i]); !(math.Abs(got-want) <= 500*Epsilon[T]()*max(1, want)) {
				t.Fatalf("%v: entry %d is %v, want %v", p, i, got, want)
			}
		}
		twinsAgree(t, "resampling", func() []T {
			x := positive[T](m+n, 3)
			Sample(x[:m], line, 2, p, 0.5)
			SampleOverSquare(x[:m], line, 2, p, 0.3)
			Spread(x[m:], rays, 1, p)
			return x
		})
	}
}

func TestResamplingIsLinearInterpolationAndItsAdjoint(t *testing.T) {
	checkResampling[float32](t)
	checkResampling[float64](t)
}

func checkComplex[T Float](t *testing.T) {
	twinsAgree(t, "interleaving", func() []T {
		z, pairs := Planar[T]{make([]T, 21), make([]T, 21)}, positive[T](42, 1)
		z.Deinterleave(pairs)
		Planar[T]{z.Im, z.Re}.Interleave(pairs)
		return slices.Concat(z.Re, z.Im, pairs)
	})
	for _, plane := range []int{0, 120} {
		twinsAgree(t, "stencils", func() []T {
			s := Stencils[T]{Starts: []int{0, 3 * Size[T](), 14 * Size[T]()}, Row: 12, Plane: plane}
			s.Weights = positive[T](3*s.PerPoint(), 1)
			for point := range s.Starts {
				clear(s.Weights[point*s.PerPoint():][StencilWidth:StencilRow])
			}
			grid, values := Planar[T]{positive[T](800, 2), positive[T](800, 3)}, make([]T, 6)
			s.Gather(values, grid)
			s.Spread(grid, values)
			return slices.Concat(values, grid.Re, grid.Im)
		})
	}
}

func TestComplexAssemblyMatchesGo(t *testing.T) {
	checkComplex[float32](t)
	checkComplex[float64](t)
}
