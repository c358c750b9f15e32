package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
)

func (m *model[T]) firstGuess() []T {
	whole := m.vector()
	m.fitData(whole[:m.shape.Size()])
	m.completeLatents(whole)
	return whole
}

// fitData sets x to the constant that fits the data best, plus the best multiple
// of the remainder's back-projection.
func (m *model[T]) fitData(x []T) {
	data := m.terms[0]
	if data.op == nil {
		kernel.Copy(x, m.observed)
		return
	}
	kernel.Fill(x, 1)
	rest, level := m.view(data, x), 0.0
	if gain := kernel.Dot(rest, rest); gain > 1e-4*float64(data.size)*m.normSquared(data) {
		level = kernel.Dot(rest, m.observed) / gain
	}
	kernel.Combine(rest, m.observed, rest, 1/m.normSquared(data), -level/m.normSquared(data))
	m.adjoint(data, x, rest)
	fit := kernel.Dot(x, x)
	if _, window := framework.Window(data.op); level != 0 && window.Size() < len(x) {
		fit = m.brightenMargin(x)
	}
	seen := m.view(data, x)
	kernel.Scale(x, x, positiveOr(m.normSquared(data)*fit/kernel.Dot(seen, seen), 0))
	kernel.Shift(x, x, level)
}

// brightenMargin makes up for the few data that see the margin of a back-projection.
// It returns the dot product of the old x and the new.
func (m *model[T]) brightenMargin(x []T) float64 {
	ones, seen := m.temporary(0, m.terms[0].size), m.temporary(1, len(x))
	kernel.Fill(ones, 1)
	m.adjoint(m.terms[0], seen, ones)
	peak := kernel.MaxAbs(seen)
	kernel.DivShifted(seen, x, seen, 0, max(0.02*peak, kernel.Tiny[T]()))
	fit := peak * kernel.Dot(x, seen)
	kernel.Scale(x, seen, peak)
	return fit
}

// halfData returns y/2 in the first temporary.
func (m *model[T]) halfData() []T {
	half := m.temporary(0, len(m.observed))
	kernel.Scale(half, m.observed, 0.5)
	return half
}

// dataStiffness estimates the data term's curvature from its rise between y and y/2.
func (m *model[T]) dataStiffness() float64 {
	data := m.terms[0]
	if _, weights, ok := data.quadratic(); ok && weights == nil {
		return 1
	}
	half := m.halfData()
	return positiveOr(2*math.Abs(data.fn.Value(half)-data.fn.Value(m.observed))/kernel.Dot(half, half), 1)
}
