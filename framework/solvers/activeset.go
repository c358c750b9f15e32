package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/lasso"
	"github.com/recon/recon/internal/numeric/parallel"
)

// activeSet solves ℓ1 deconvolution line by line, each while it is in cache and until it is exact.
type activeSet[T framework.Float] struct {
	*model[T]
	x, correlation []T // and Aᵀy
	lambda         float64
	nonnegative    bool
	gram           *lasso.Gram
	lines          [parallel.MaxWorkers]*lasso.Line
	perPiece       int
}

const (
	roundsInStep = 16
	// Below this share of ‖A‖·rms(y), λ leaves too many entries active for the factorisations to pay.
	sparseFrom = 0.07
)

func activeSetRefusal[T framework.Float](m *model[T]) string {
	smooth, rest, refusal := splitSmooth(m)
	data := m.terms[0]
	_, weights, quadratic := data.quadratic()
	switch banded, ok := data.op.(framework.Banded); {
	case refusal != "":
		return refusal
	case !ok || banded.Band() == 0:
		return "the operator is not a short convolution along the last axis"
	case !quadratic || weights != nil:
		return "the data term is not an unweighted l2"
	case len(smooth) > 1 || len(rest.nonconvex) > 0 || rest.penalty == nil || rest.penalty.op != nil || !is[framework.AbsoluteSum](rest.penalty),
		rest.bounded() && (rest.lo != 0 || !math.IsInf(rest.hi, 1)):
		return "it takes l1, alone or with nonnegative"
	}
	return ""
}

func activeSetMerit[T framework.Float](m *model[T]) string {
	_, rest, _ := splitSmooth(m)
	if rest.penalty.weight < sparseFrom*length(m.observed)*math.Sqrt(m.normSquared(m.terms[0])/float64(len(m.observed))) {
		return ""
	}
	return "each line is a small, sparse problem of its own"
}

func newActiveSet[T framework.Float](m *model[T]) method[T] {
	_, rest, _ := splitSmooth(m)
	banded := m.terms[0].op.(framework.Banded)
	a := &activeSet[T]{model: m, x: m.vector(), correlation: m.vector(), lambda: rest.penalty.weight, nonnegative: rest.bounded()}
	a.gram = lasso.NewGram(m.shape[len(m.shape)-1], banded.Band(), banded.Gram, kernel.Epsilon[T]()/100)
	m.adjoint(m.terms[0], a.correlation, m.observed)
	return a
}

func (a *activeSet[T]) step() {
	var pieces int
	a.perPiece, pieces = parallel.Split(a.n/a.gram.N, a.gram.N)
	parallel.Run(pieces, a)
}

// Do implements parallel.Task.
func (a *activeSet[T]) Do(worker, piece int) {
	if a.lines[worker] == nil {
		a.lines[worker] = lasso.NewLine(a.gram, a.lambda, a.nonnegative)
	}
	line, n := a.lines[worker], a.gram.N
	for at := piece * a.perPiece * n; at < min((piece+1)*a.perPiece*n, a.n); at += n {
		x, correlation := a.x[at:][:n], a.correlation[at:][:n]
		for j := range x {
			line.X[j], line.Correlation[j] = float64(x[j]), float64(correlation[j])
		}
		line.Improve(roundsInStep)
		for j, v := range line.X {
			x[j] = T(v)
		}
	}
}

// assess sums the lines' duality gaps at their residuals r, scaled by s to be feasible:
// ½(1 − s)²‖r‖² + λ‖x‖₁ − s·⟨Aᵀr, x⟩.
func (a *activeSet[T]) assess() ([]T, evidence) {
	data := a.terms[0]
	r, pull := a.view(data, a.x), a.temporary(1, a.n)
	kernel.Sub(r, a.observed, r)
	a.adjoint(data, pull, r)
	var e evidence
	n, seen := a.gram.N, len(r)/(a.n/a.gram.N)
	for line := range a.n / n {
		x, pull, r := a.x[line*n:][:n], pull[line*n:][:n], r[line*seen:][:seen]
		misfit, penalty, pairing := kernel.Dot(r, r)/2, a.lambda*kernel.SumAbs(x), kernel.Dot(pull, x)
		if a.nonnegative {
			kernel.Clamp(pull, pull, 0, math.Inf(1))
		}
		share := min(1, a.lambda/kernel.MaxAbs(pull))
		e.objective += misfit + penalty
		e.gap += math.Abs((1-share)*(1-share)*misfit + penalty - share*pairing)
	}
	e.slack = e.gap
	return a.x, e
}
