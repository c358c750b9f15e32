package convex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/lasso"
	"github.com/recon/recon/internal/numeric/parallel"
)

// activeSet solves ℓ1 deconvolution line by line, each while it is in cache and until it is exact.
type activeSet[T framework.Float] struct {
	Model          *model.Model[T]
	x, correlation []T // and Aᵀy
	dataWeight     float64
	lambda         float64 // over that
	nonnegative    bool
	gram           *lasso.Gram
	lines          [parallel.MaxWorkers]*lasso.Line
	perPiece       int
	gradient       []T // Aᵀ times the residual
}

const (
	// roundsInStep bounds the changes of a line's active set between two checks.
	roundsInStep = 16
	// gramRidge is the ridge that keeps a factorisation definite, as a share of the precision.
	gramRidge = 1.0 / 100
)

// ActiveSetRefusal says why the active-set method cannot take the problem, or is empty.
func ActiveSetRefusal[T framework.Float](m *model.Model[T]) string {
	smooth, rest, refusal := SplitSmooth(m)
	data := m.Terms[0]
	_, _, quadratic := data.AsQuadratic()
	switch {
	case refusal != "":
		return refusal
	case data.Traits.Band == nil || data.Traits.Band() == 0:
		return "the operator is not a short convolution along the last axis"
	case !quadratic || !(model.CommonWeight(data) > 0):
		return "the data term is not an l2 with one weight for all data"
	case len(smooth) > 1 || len(rest.Nonconvex) > 0 || rest.Penalty == nil || rest.Penalty.Op != nil || !model.Is[framework.AbsoluteSum](rest.Penalty),
		rest.bounded() && (rest.lo != 0 || !math.IsInf(rest.hi, 1)):
		return "it takes l1, alone or with nonnegative"
	}
	return ""
}

// ActiveSetMerit says why the active-set method suits the problem, or is empty.
func ActiveSetMerit[T framework.Float](m *model.Model[T]) string {
	_, rest, _ := SplitSmooth(m)
	from := model.ActiveSetFrom
	if framework.SignOf(m.Terms[0].Op) == framework.HasNegativeEntry {
		from = model.SignedActiveSetFrom
	}
	if rest.Penalty.Weight/model.CommonWeight(m.Terms[0]) < from*model.Length(m.Observed)*math.Sqrt(m.NormSquared(m.Terms[0])/float64(len(m.Observed))) {
		return ""
	}
	return "each line is a small, sparse problem of its own"
}

// NewActiveSet starts the active-set method.
func NewActiveSet[T framework.Float](m *model.Model[T]) model.Method[T] {
	_, rest, _ := SplitSmooth(m)
	banded := m.Terms[0].Traits
	a := &activeSet[T]{Model: m, x: m.Vector(), correlation: m.Vector(), dataWeight: model.CommonWeight(m.Terms[0]), nonnegative: rest.bounded()}
	a.lambda = rest.Penalty.Weight / a.dataWeight
	a.gram = lasso.NewGram(m.Shape[len(m.Shape)-1], banded.Band(), banded.Gram, kernel.Epsilon[T]()*gramRidge)
	copy(a.x, m.Start)
	m.Project(a.x)
	m.Adjoint(m.Terms[0], a.correlation, m.Observed)
	return a
}

func (a *activeSet[T]) Step() {
	var pieces int
	a.perPiece, pieces = parallel.Split(a.Model.Len/a.gram.N, a.gram.N)
	parallel.Run(pieces, a)
}

// Do implements parallel.Task.
func (a *activeSet[T]) Do(worker, piece int) {
	if a.lines[worker] == nil {
		a.lines[worker] = lasso.NewLine(a.gram, a.lambda, a.nonnegative)
	}
	line, n := a.lines[worker], a.gram.N
	for at := piece * a.perPiece * n; at < min((piece+1)*a.perPiece*n, a.Model.Len); at += n {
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

// Assess sums the lines' duality gaps at their residuals r, scaled by s to be feasible:
// ½(1 − s)²‖r‖² + λ‖x‖₁ − s·⟨Aᵀr, x⟩.
func (a *activeSet[T]) Assess() ([]T, model.Evidence) {
	data := a.Model.Terms[0]
	r, adjointSum := a.Model.View(data, a.x), kernel.Reserve(&a.gradient, a.Model.Len)
	kernel.Sub(r, a.Model.Observed, r)
	a.Model.Adjoint(data, adjointSum, r)
	var e model.Evidence
	n, seen := a.gram.N, len(r)/(a.Model.Len/a.gram.N)
	for line := range a.Model.Len / n {
		x, adjointSum, r := a.x[line*n:][:n], adjointSum[line*n:][:n], r[line*seen:][:seen]
		misfit, penalty, pairing := kernel.Dot(r, r)/2, a.lambda*kernel.SumAbs(x), kernel.Dot(adjointSum, x)
		if a.nonnegative {
			kernel.Clamp(adjointSum, adjointSum, 0, math.Inf(1))
		}
		share := min(1, a.lambda/kernel.MaxAbs(adjointSum))
		e.Objective += misfit + penalty
		e.Gap += math.Abs((1-share)*(1-share)*misfit + penalty - share*pairing)
	}
	e.Objective, e.Gap = a.dataWeight*e.Objective, a.dataWeight*e.Gap
	e.Slack = e.Gap
	return a.x, e
}
