package model

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/numeric/sets"
)

const (
	// An operator counts as removing constants if it keeps less than this share of their energy.
	leastConstantGain = 1e-4
	// The margin of a back-projection is raised by at most the inverse of this share, so that its noise stays bounded.
	leastCoverage = 0.02
)

// SetStart takes the caller's starting point, which may be nil.
func (m *Model[T]) SetStart(start []float64) error {
	if start == nil {
		return nil
	}
	m.Start = kernel.Clone(kernel.Convert[T](start))
	if len(start) != m.Shape.Size() || !arrays.AllFinite(m.Start) {
		return fmt.Errorf("the starting point has %d values; it needs a finite one for each entry of shape %v", len(start), m.Shape)
	}
	for i, unit := range m.units {
		m.Start[i] /= unit
	}
	return nil
}

// FirstGuess returns the caller's starting point, or else the operator's direct inverse, or else a quick fit to the data.
func (m *Model[T]) FirstGuess() []T {
	whole := m.Vector()
	if m.Start != nil {
		copy(whole, m.Start)
	} else if invert := m.Terms[0].Traits.Inverse; invert != nil {
		m.fail(m.Terms[0], invert(whole[:m.Shape.Size()], m.Observed))
	} else {
		m.fitData(whole[:m.Shape.Size()])
	}
	m.completeLatents(whole)
	return whole
}

// SmoothGuess is FirstGuess without the direct inverse, whose noise and streaks can outweigh the scene in a penalty.
func (m *Model[T]) SmoothGuess() []T {
	if m.Start != nil || m.Terms[0].Traits.Inverse == nil {
		return m.FirstGuess()
	}
	whole := m.Vector()
	m.fitData(whole[:m.Shape.Size()])
	m.completeLatents(whole)
	return whole
}

// fitData sets x to the constant that fits the data best, plus the best multiple
// of the remainder's back-projection.
func (m *Model[T]) fitData(x []T) {
	data := m.Terms[0]
	if data.Op == nil && DataWeights(data) == nil {
		kernel.Copy(x, m.Observed)
		return
	}
	kernel.Fill(x, 1)
	rest := m.Image(data.Size)
	m.Forward(data, rest, x)
	unit := m.visibleUnit(x, rest)
	level := m.BestLevel(rest)
	kernel.Combine(rest, m.Observed, rest, 1/m.NormSquared(data), -level/m.NormSquared(data))
	m.fadeWeakData(rest)
	m.Adjoint(data, x, rest)
	fit := kernel.Dot(x, x)
	if data.Op != nil && level != 0 {
		if _, window := framework.Window(data.Op); window.Size() < len(x) {
			fit = m.completeMargin(x)
		}
	}
	seen := m.View(data, x)
	kernel.Scale(x, x, PositiveOr(m.NormSquared(data)*fit/kernel.Dot(seen, seen), 0))
	if unit == nil {
		kernel.Shift(x, x, level)
	}
	for i := 0; unit != nil && i < len(x); i++ {
		x[i] += T(level * unit[i%2])
	}
}

// visibleUnit is for real data of a complex unknown, which see a constant of only one phase. It returns the parts of
// that constant, and replaces A·1 by its image. For other problems it returns nil.
func (m *Model[T]) visibleUnit(x, image []T) []float64 {
	data, isPaired := m.Terms[0], func(s framework.Shape) bool { return len(s) > 1 && s[len(s)-1] == 2 }
	if data.Op == nil || !isPaired(m.Shape) || isPaired(data.Op.OutShape()) {
		return nil
	}
	m.Adjoint(data, x, image)
	unit := make([]float64, 2)
	for i, v := range x {
		unit[i%2] += float64(v)
	}
	length := PositiveOr(math.Hypot(unit[0], unit[1]), 1)
	unit[0], unit[1] = unit[0]/length, unit[1]/length
	for i := range x {
		x[i] = T(unit[i%2])
	}
	m.Forward(data, image, x)
	return unit
}

// BestLevel returns the constant x that fits the data best by weighted least squares, given A·1. It is 0 if A all but removes constants from the data that have weight.
func (m *Model[T]) BestLevel(unit []T) float64 {
	data := m.Terms[0]
	gain, pairing, count := kernel.Dot(unit, unit), kernel.Dot(unit, m.Observed), float64(data.Size)
	if weights := DataWeights(data); weights != nil {
		gain, pairing, count = 0, 0, kernel.SumAbs(weights)
		for i, w := range weights {
			weighted := float64(w) * float64(unit[i])
			gain, pairing = gain+weighted*float64(unit[i]), pairing+weighted*float64(m.Observed[i])
		}
	}
	if gain <= leastConstantGain*count*m.NormSquared(data) {
		return 0
	}
	return pairing / PositiveOr(gain, math.Inf(1))
}

// weakDataShare of the mean weight marks data whose noise may be 30 times the usual.
const weakDataShare = 1e-3

// fadeWeakData scales toward zero the entries that are excluded, or nearly.
func (m *Model[T]) fadeWeakData(rest []T) {
	weights := DataWeights(m.Terms[0])
	weak := T(weakDataShare * kernel.SumAbs(weights) / float64(len(rest)))
	for i, w := range weights {
		if w < weak {
			rest[i] *= w / weak
		}
	}
}

// completeMargin makes up for the few data that see the margin of a back-projection. Where almost none do, it
// continues the window's edge, as only the penalties could move those entries there, and slowly.
// It returns the dot product of the old x and the new.
func (m *Model[T]) completeMargin(x []T) float64 {
	data := m.Terms[0]
	ones, coverage, even, edge := m.Image(data.Size), m.Vector()[:len(x)], m.Vector()[:len(x)], m.Vector()[:len(x)]
	kernel.Fill(ones, 1)
	m.Adjoint(data, coverage, ones)
	peak := kernel.MaxAbs(coverage)
	least := max(leastCoverage*peak, kernel.Tiny[T]())
	kernel.DivShifted(even, x, coverage, 0, least)

	start, window := framework.Window(data.Op)
	grid.Pull[T](grid.Map{Target: m.Shape, From: m.Shape, Source: func(axis, i int) int {
		return start[axis] + grid.Nearest(i-start[axis], window[axis])
	}}).Apply(edge, even)
	// The edge's share is max(0, 1 − coverage/least).
	kernel.Clamp(coverage, coverage, 0, least)
	kernel.Shift(coverage, coverage, -least)
	kernel.AddProduct(even, edge, coverage, -1/least)

	fit := peak * kernel.Dot(x, even)
	kernel.Scale(x, even, peak)
	for _, spare := range [][]T{coverage, even, edge} {
		m.Recycle(spare)
	}
	return fit
}

// HalfData returns y/2 in the model's Image.
func (m *Model[T]) HalfData() []T {
	half := m.Image(len(m.Observed))
	kernel.Scale(half, m.Observed, 0.5)
	return half
}

// DataAreConstraint reports whether the data term is no more than a set.
func (m *Model[T]) DataAreConstraint() bool {
	_, isJoint := sets.Joint(m.Terms[0].Fn)
	return isJoint && m.Terms[0].Fn.Value(m.HalfData()) == 0
}

// EstimateDataCurvature estimates the data term's curvature from its rise between y and y/2.
func (m *Model[T]) EstimateDataCurvature() float64 {
	data := m.Terms[0]
	if _, weights, ok := data.AsQuadratic(); ok && weights == nil {
		return 1
	}
	half := m.HalfData()
	return PositiveOr(2*math.Abs(data.Fn.Value(half)-data.Fn.Value(m.Observed))/kernel.Dot(half, half), 1)
}

// ColumnEnergy estimates the data term's mean curvature along one entry of x.
func (m *Model[T]) ColumnEnergy() float64 {
	probe := random.Normal[T](m.Shape.Size(), 0)
	seen := m.View(m.Terms[0], probe)
	return PositiveOr(kernel.Dot(seen, seen)/kernel.Dot(probe, probe), 1) * m.EstimateDataCurvature()
}

// RootSpectrum returns the operator's power at the cosine frequencies of a grid, which is flat if it has no spectrum,
// and the factor that makes this the data term's curvature in u = √x. That is 4·x·f″, and counts have f″ = w / (A x).
func (m *Model[T]) RootSpectrum(on framework.Shape) (power framework.Array[T], factor float64) {
	data, _ := Unsaturated(m.Terms[0])
	if data.HasSpectrum() {
		power = data.Traits.Spectrum(framework.Cosine, on)
	} else {
		power = framework.Array[T]{Shape: arrays.Ones(len(on)), Data: []T{T(m.NormSquared(data))}}
	}
	gain := PositiveOr(math.Sqrt(kernel.MaxAbs(power.Data)), 1)
	if !Is[framework.Counting[T]](data) {
		brightness := PositiveOr(kernel.Dot(m.Observed, m.Observed)/kernel.SumAbs(m.Observed), 1)
		return power, 4 * brightness / gain * m.EstimateDataCurvature()
	}
	if weights := DataWeights(data); weights != nil {
		return power, 4 / gain * PositiveOr(kernel.Dot(weights, weights)/kernel.Sum(weights), 1)
	}
	return power, 4 / gain
}
