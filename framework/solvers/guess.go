package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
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
	if data.op == nil && dataWeights(data) == nil {
		kernel.Copy(x, m.observed)
		return
	}
	kernel.Fill(x, 1)
	rest := m.temporary(0, data.size)
	m.forward(data, rest, x)
	level := m.bestLevel(rest)
	kernel.Combine(rest, m.observed, rest, 1/m.normSquared(data), -level/m.normSquared(data))
	m.fadeWeakData(rest)
	m.adjoint(data, x, rest)
	fit := kernel.Dot(x, x)
	if data.op != nil && level != 0 {
		if _, window := framework.Window(data.op); window.Size() < len(x) {
			fit = m.brightenMargin(x)
		}
	}
	seen := m.view(data, x)
	kernel.Scale(x, x, positiveOr(m.normSquared(data)*fit/kernel.Dot(seen, seen), 0))
	kernel.Shift(x, x, level)
}

// bestLevel returns the constant x that fits the data best by weighted least squares, given A·1. It is 0 if A all but removes constants.
func (m *model[T]) bestLevel(unit []T) float64 {
	data := m.terms[0]
	gain, pairing := kernel.Dot(unit, unit), kernel.Dot(unit, m.observed)
	if gain <= 1e-4*float64(data.size)*m.normSquared(data) {
		return 0
	}
	if weights := dataWeights(data); weights != nil {
		gain, pairing = 0, 0
		for i, w := range weights {
			weighted := float64(w) * float64(unit[i])
			gain, pairing = gain+weighted*float64(unit[i]), pairing+weighted*float64(m.observed[i])
		}
	}
	return pairing / positiveOr(gain, math.Inf(1))
}

// weakDataShare of the mean weight marks data whose noise may be 30 times the usual.
const weakDataShare = 1e-3

// fadeWeakData scales toward zero the entries that are excluded, or nearly.
func (m *model[T]) fadeWeakData(rest []T) {
	weights := dataWeights(m.terms[0])
	weak := T(weakDataShare * kernel.SumAbs(weights) / float64(len(rest)))
	for i, w := range weights {
		if w < weak {
			rest[i] *= w / weak
		}
	}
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
