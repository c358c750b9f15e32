package linsolve

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// XStep solves ADMM's linear system for one part of the vector.
type XStep[T framework.Float] struct {
	*model.Part[T]
	Metric *Metric[T]
	system system[T] // nil if the metric is exact
	// fixed is the share of the right side that never changes, or nil. For a solve by
	// transform it is kept transformed, where it adds no rounding noise.
	fixed []T
}

// system solves the step where the metric cannot.
type system[T framework.Float] interface {
	weigh(rho []float64, floor float64)
	// solve replaces the last x by the next. It may overwrite the right side.
	solve(x, right []T)
}

// NewXStep chooses a dense, a transform or an iterative solve.
func NewXStep[T framework.Float](p *model.Part[T]) *XStep[T] {
	s := &XStep[T]{Part: p, Metric: NewMetric(p.Model)}
	if SuitsCholesky(p.Model) {
		s.system = newCholesky(p.Model)
	} else if s.Metric.Fit < framework.Exact {
		s.system = &innerCG[T]{Model: p.Model, metric: s.Metric, direction: p.Model.Vector()}
	}
	return s
}

// Fix sets the fixed share.
func (s *XStep[T]) Fix(fixed []T) {
	switch {
	case kernel.SumAbs(fixed) == 0:
	case s.byTransform():
		s.fixed = s.Metric.Plan.Tabulate(fixed)
	default:
		s.fixed = kernel.Clone(fixed)
	}
}

func (s *XStep[T]) byTransform() bool { return s.system == nil && s.Metric.Plan != nil }

// CanBalance reports whether the step is a filter in the cosine basis of several axes, and nothing more.
func (s *XStep[T]) CanBalance() bool {
	return s.byTransform() && s.fixed == nil && s.Metric.Basis == framework.Cosine && len(s.Metric.Axes) > 1 && s.Metric.View == nil
}

// Weigh takes the whole model's ρ.
func (s *XStep[T]) Weigh(rho []float64) {
	s.Metric.Weigh(s.Pick(rho))
	if s.system != nil {
		s.system.weigh(s.Rho, s.Metric.Floor)
	}
}

// Solve replaces the last x by the next, and may overwrite the right side.
func (s *XStep[T]) Solve(x, right []T) {
	if s.byTransform() {
		s.Metric.Plan.Filter(fft.Whole(x), fft.Whole(right), s.Metric.Gain, s.fixed)
		return
	}
	if s.fixed != nil {
		kernel.Combine(right, right, s.fixed, 1, 1)
	}
	if s.system == nil {
		s.Metric.Solve(x, right)
	} else {
		s.system.solve(x, right)
	}
}
