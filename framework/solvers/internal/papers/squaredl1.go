package papers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// squaredL1 is the step of Saunders and Goyal, Algorithm 1, for one quadratic form.
type squaredL1[T framework.Float] struct {
	*framework.Pairs
	fn        framework.Reweighted[T]
	m, slopes []T
	// top is S's largest entry; top·J − S is then nonnegative.
	top, rowSum float64
}

func newSquaredL1[T framework.Float](t *model.Term[T]) *squaredL1[T] {
	q := &squaredL1[T]{Pairs: t.AsPairs(), fn: t.Fn.(framework.Reweighted[T]), m: kernel.Alloc[T](t.Size), slopes: kernel.Alloc[T](t.Size)}
	for i := range q.N {
		var sum float64
		q.Row(i, func(_ int, s float64) { q.top, sum = max(q.top, s), sum+s })
		q.rowSum = max(q.rowSum, sum)
	}
	return q
}

func (q *squaredL1[T]) value(x []T) float64 {
	q.fn.Magnitudes(q.m, x)
	return q.fn.Slopes(q.slopes, q.m)
}

// Step sets z to the prox of ½t·top·‖·‖₁² + shrink·‖·‖₁ at z + t·sign(z)·(top·J − S)|x|, on each line.
func (q *squaredL1[T]) Step(z, x []T, t, shrink float64) {
	q.value(x)
	for line := range q.Outer * q.Inner {
		first := line/q.Inner*q.N*q.Inner + line%q.Inner
		end, sum := first+q.N*q.Inner, 0.0
		for i := first; i < end; i += q.Inner {
			sum += float64(q.m[i])
		}
		for i := first; i < end; i += q.Inner {
			q.m[i] = 0
			if z[i] != 0 {
				q.m[i] = T(max(0, math.Abs(float64(z[i]))+t*(q.top*sum-float64(q.slopes[i])/2)-shrink))
			}
		}
		threshold := q.threshold(first, end, t*q.top)
		for i := first; i < end; i += q.Inner {
			z[i] = T(math.Copysign(max(0, float64(q.m[i])-threshold), float64(z[i])))
		}
	}
}

// threshold is, from Saunders and Goyal's Algorithm 2, τ = t·(the sum of the ρ magnitudes above τ)/(1 + ρt).
// Dropping those below the current τ until none is left needs no sort.
func (q *squaredL1[T]) threshold(first, end int, t float64) (tau float64) {
	for previous := -1.0; ; {
		var sum, count float64
		for i := first; i < end; i += q.Inner {
			if m := float64(q.m[i]); m > tau {
				sum, count = sum+m, count+1
			}
		}
		if count == previous {
			return tau
		}
		tau, previous = max(tau, t*sum/(1+count*t)), count
	}
}
