package splitting

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// This file states both methods with dense matrices, as their papers do, for ½‖A x − y‖² + λ‖D x‖₁.
// The fast versions must take the same steps.

type dense struct {
	a, d   *mat.Dense
	y      []float64
	lambda float64
}

func times(m mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

// mix returns a·x + b·y.
func mix(a float64, x []float64, b float64, y []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), floats.ScaleTo(make([]float64, len(x)), a, x), b, y)
}

func clip(v []float64, limit float64) []float64 {
	v = slices.Clone(v)
	for i := range v {
		v[i] = max(-limit, min(limit, v[i]))
	}
	return v
}

// solve returns (a·AᵀA + d·DᵀD)⁻¹ right.
func (p dense) solve(a, d float64, right []float64) []float64 {
	var system, penalty mat.SymDense
	system.SymOuterK(a, p.a.T())
	penalty.SymOuterK(d, p.d.T())
	system.AddSym(&system, &penalty)
	var x mat.VecDense
	return optest.Must(&x, x.SolveVec(&system, mat.NewVecDense(len(right), right))).RawVector().Data
}

// admm is the over-relaxed method in scaled form (Boyd, Parikh, Chu, Peleato and Eckstein, "Distributed
// optimization and statistical learning via the alternating direction method of multipliers").
func (p dense) admm(x []float64, rho float64, steps int) []float64 {
	u := clip(times(p.d, x), p.lambda/rho)
	z := mix(1, times(p.d, x), -1, u)
	for range steps {
		x = p.solve(1, rho, mix(1, times(p.a.T(), p.y), rho, times(p.d.T(), mix(1, z, -1, u))))
		shifted := mix(1, mix(relaxation, times(p.d, x), 1-relaxation, z), 1, u)
		u = clip(shifted, p.lambda/rho)
		z = mix(1, shifted, -1, u) // soft thresholding
	}
	return x
}

// primalDual is Chambolle and Pock's method ("A first-order primal-dual algorithm for convex problems with applications
// to imaging"), dual step first and over-relaxed, with dual steps σ and the primal metric Σ σᵢKᵢᵀKᵢ.
func (p dense) primalDual(x []float64, sigmaA, sigmaD float64, steps int) (next []float64) {
	dualA, dualD := make([]float64, len(p.y)), make([]float64, p.d.RawMatrix().Rows)
	for range steps {
		nextA := mix(1/(1+sigmaA), dualA, sigmaA/(1+sigmaA), mix(1, times(p.a, x), -1, p.y))
		nextD := clip(mix(1, dualD, sigmaD, times(p.d, x)), p.lambda)
		force := mix(1, times(p.a.T(), mix(2, nextA, -1, dualA)), 1, times(p.d.T(), mix(2, nextD, -1, dualD)))
		next = mix(1, x, -1, p.solve(sigmaA, sigmaD, force))
		x = mix(1-relaxation, x, relaxation, next)
		dualA, dualD = mix(1-relaxation, dualA, relaxation, nextA), mix(1-relaxation, dualD, relaxation, nextD)
	}
	return next
}

func deblurring(rows, cols int) (*model.Model[float64], dense) {
	space, y := optest.Space(rows, cols), optest.Random[float64](1, rows, cols)
	blur := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{0.8}}))
	tv := optest.Must(regularizers.TV[float64](space, 0.05, regularizers.TVOptions{Anisotropic: true}))
	p := framework.Problem[float64]{Operator: blur, Data: optest.Must(dataterms.L2(y, nil)), Regularizers: []framework.Regularizer[float64]{tv}}
	return model.NewModel(p, new(model.Shared[float64])), dense{optest.Dense(blur), optest.Dense(tv.Transform), y.Data, tv.Lambda}
}

func TestTheFastMethodsTakeThePlainOnesSteps(t *testing.T) {
	const steps = 25
	for _, shape := range [][2]int{{8, 10}, {7, 9}} {
		m, plain := deblurring(shape[0], shape[1])
		start, admm, primalDual := m.FirstGuess(), NewADMM(m), NewPrimalDual(m)
		admm.epochEnd, primalDual.epochEnd = math.MaxInt32, math.MaxInt32 // which keeps each ρ fixed
		for range steps {
			admm.Step()
			primalDual.Step()
		}
		optest.Close(t, "ADMM", admm.x, plain.admm(start, admm.Rho[1], steps), 1e-7)
		optest.Close(t, "primal-dual", primalDual.x, plain.primalDual(start, primalDual.Rho[0], primalDual.Rho[1], steps), 1e-7)
	}
}
