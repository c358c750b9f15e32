package linsolve

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// SuitsCholesky reports whether the problem is small and has an operator, such as
// a matrix, about whose conditioning no spectrum says anything.
func SuitsCholesky[T framework.Float](m *model.Model[T]) bool {
	for _, t := range m.Terms {
		if t.Op != nil && framework.FitOf(t.Op, framework.Cosine, m.Shape) == framework.NoFit {
			return m.Len <= model.DenseUpTo
		}
	}
	return false
}

// cholesky solves ADMM's linear system as a dense matrix, in float64.
type cholesky[T framework.Float] struct {
	n      int
	grams  [][]float64 // KᵢᵀKᵢ
	factor []float64   // U, with UᵀU the system's matrix
	column []float64
	ridge  []float64 // added to the diagonal, and so to the right side times the last x
}

func newCholesky[T framework.Float](m *model.Model[T]) *cholesky[T] {
	c := &cholesky[T]{n: m.Len, factor: make([]float64, m.Len*m.Len), column: make([]float64, m.Len), ridge: make([]float64, m.Len)}
	unit, column := m.Vector(), m.Vector()
	for _, t := range m.Terms {
		gram := make([]float64, 0, m.Len*m.Len)
		for j := range unit {
			unit[j] = 1
			m.Normal(t, column, unit)
			gram, unit[j] = append(gram, kernel.Convert[float64](column)...), 0
		}
		c.grams = append(c.grams, gram)
	}
	return c
}

// weigh factors the matrix, with a ridge that grows until rounding leaves it definite.
func (c *cholesky[T]) weigh(rho []float64, floor float64) {
	const largestShare, growth = 1e3, 10 // of the diagonal; by then any finite matrix is definite
	for share := kernel.Epsilon[T](); share < largestShare; share *= growth {
		clear(c.factor)
		for i, gram := range c.grams {
			kernel.Combine(c.factor, c.factor, gram, 1, rho[i])
		}
		for j := range c.n {
			c.ridge[j] = share * c.factor[j*c.n+j]
			c.factor[j*c.n+j] += floor + c.ridge[j]
		}
		if _, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: c.n, Stride: c.n, Data: c.factor}); ok {
			return
		}
	}
}

// solve substitutes with the vector kernels, which take two thirds of the time of blas64.Trsv for 400 unknowns.
func (c *cholesky[T]) solve(x, right []T) {
	b := c.column
	for j := range b {
		b[j] = float64(right[j]) + c.ridge[j]*float64(x[j])
	}
	for j := range b { // Uᵀw = b
		row := c.factor[j*c.n+j : (j+1)*c.n]
		b[j] /= row[0]
		kernel.Combine(b[j+1:], b[j+1:], row[1:], 1, -b[j])
	}
	for j := c.n - 1; j >= 0; j-- { // U x = w
		row := c.factor[j*c.n+j : (j+1)*c.n]
		b[j] = (b[j] - kernel.Dot(row[1:], b[j+1:])) / row[0]
		x[j] = T(b[j])
	}
}
