package framework

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

func normBound[T Float](op Operator[T]) float64 {
	if bound := TraitsOf(op).NormBound; bound != nil {
		return bound()
	}
	return math.Inf(1)
}

// Norm returns an upper bound on the operator's largest singular value: its own,
// or else an estimate that is at most 3% too high, and too low with a probability
// below 1e-9 (Kuczyński and Woźniakowski's bound for the Lanczos method).
func Norm[T Float](op Operator[T]) (float64, error) {
	if bound := normBound(op); !math.IsInf(bound, 1) {
		return bound, nil
	}
	const slack, risk = 0.05, 1e-9
	n := op.InShape().Size()
	steps := (math.Log(1.648*math.Sqrt(float64(n))/risk)/math.Sqrt(slack) + 1) / 2
	diagonal, beside, err := lanczos(op, min(int(steps)+1, n+2))
	if err != nil {
		return 0, err
	}
	return math.Sqrt(largestEigenvalue(diagonal, beside) / (1 - slack)), nil
}

// lanczos returns the tridiagonal projection of KᵀK from a seeded random start.
func lanczos[T Float](op Operator[T], steps int) (diagonal, beside []float64, err error) {
	n := op.InShape().Size()
	q, previous, next := random.Normal[T](n, 0), make([]T, n), make([]T, n)
	between := make([]T, op.OutShape().Size())
	kernel.Scale(q, q, 1/math.Sqrt(kernel.Dot(q, q)))
	beta := 0.0
	for range steps {
		if err := Normal(op, next, q, between); err != nil {
			return nil, nil, err
		}
		alpha := kernel.Dot(next, q)
		kernel.Combine(next, next, q, 1, -alpha)
		kernel.Combine(next, next, previous, 1, -beta)
		diagonal, beside = append(diagonal, alpha), append(beside, beta)
		if !(alpha > 0) {
			break
		}
		// Dividing first keeps the squares within float32's range.
		kernel.Scale(next, next, 1/alpha)
		length := math.Sqrt(kernel.Dot(next, next))
		if length <= 10*kernel.Epsilon[T]() {
			break
		}
		beta = alpha * length
		kernel.Scale(next, next, 1/length)
		previous, q, next = q, next, previous
	}
	return diagonal, beside, nil
}

// largestEigenvalue takes a symmetric tridiagonal matrix, whose beside[i] joins rows i − 1 and i. It overwrites both.
func largestEigenvalue(diagonal, beside []float64) float64 {
	if sum := floats.Sum(diagonal) + floats.Sum(beside); math.IsNaN(sum - sum) {
		return sum
	}
	gonum.Implementation{}.Dsterf(len(diagonal), diagonal, beside[1:])
	return max(0, slices.Max(diagonal))
}

// Normal sets dst = KᵀK x in the quickest way the operator offers. Work has the
// size of K's output.
func Normal[T Float](op Operator[T], dst, x, work []T) error {
	if fused, ok := op.(NormalOperator[T]); ok {
		return fused.Normal(dst, x)
	}
	if normal := TraitsOf(op).Normal; normal != nil {
		return normal(dst, x)
	}
	if err := op.Forward(work, x); err != nil {
		return err
	}
	return op.Adjoint(dst, work)
}
