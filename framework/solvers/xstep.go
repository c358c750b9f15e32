package solvers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// xStep solves ADMM's linear system for one part of the vector.
type xStep[T framework.Float] struct {
	*part[T]
	metric *metric[T]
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

func newXStep[T framework.Float](p *part[T]) *xStep[T] {
	s := &xStep[T]{part: p, metric: newMetric(p.model)}
	if p.suitsCholesky() {
		s.system = newCholesky(p.model)
	} else if s.metric.fit < framework.Exact {
		s.system = &innerCG[T]{model: p.model, metric: s.metric, direction: p.vector()}
	}
	return s
}

// fix sets the fixed share.
func (s *xStep[T]) fix(fixed []T) {
	switch {
	case kernel.SumAbs(fixed) == 0:
	case s.byTransform():
		s.fixed = s.metric.plan.Tabulate(fixed)
	default:
		s.fixed = kernel.Clone(fixed)
	}
}

func (s *xStep[T]) byTransform() bool { return s.system == nil && s.metric.plan != nil }

// weigh takes the whole model's ρ.
func (s *xStep[T]) weigh(rho []float64) {
	if s.metric.weigh(s.pick(rho)); s.system != nil {
		s.system.weigh(s.rho, s.metric.floor)
	}
}

func (s *xStep[T]) solve(x, right []T) {
	if s.byTransform() {
		s.metric.plan.Filter(fft.Whole(x), fft.Whole(right), s.metric.gain, s.fixed)
		return
	}
	if s.fixed != nil {
		kernel.Combine(right, right, s.fixed, 1, 1)
	}
	if s.system == nil {
		s.metric.solve(x, right)
	} else {
		s.system.solve(x, right)
	}
}
