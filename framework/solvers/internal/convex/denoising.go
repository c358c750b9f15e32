package convex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// denoising is Zhu and Chan's primal-dual method for ½‖x − y‖² + λ·TV(x), with their step
// sizes. It needs about twice ADMM's steps, but they are local, so several are taken in cache.
type denoising[T framework.Float] struct {
	Model *model.Model[T]
	fused.Denoising[T]
	penalty *model.Term[T]
	fused   fused.Term[T]
	take    func(fused.Denoising[T], []fused.Step)
	steps   []fused.Step
	taken   int
}

// stepsTogether is the number of steps that a strip of rows takes while it is in cache.
const stepsTogether = 8

// zhuChanSteps returns the sizes of step k that Zhu and Chan give for a picture, whose ‖D‖² is 8.
func zhuChanSteps(k, normSquared float64) fused.Step {
	dual := 0.2 + 0.08*k
	return fused.Step{Dual: dual * 8 / normSquared, Primal: (0.5 - 5/(15+k)) / dual}
}

// asDenoising returns the method without its arrays, or nil if the problem is not of its form.
func asDenoising[T framework.Float](m *model.Model[T]) *denoising[T] {
	target, weights, quadratic := m.Terms[0].AsQuadratic()
	if !quadratic || target == nil || weights != nil || m.Terms[0].Op != nil {
		return nil
	}
	d := &denoising[T]{Model: m, Denoising: fused.Denoising[T]{Y: target}}
	d.Lo, d.Hi = m.Problem.Bounds()
	if d.penalty, d.fused, d.take = m.SoleVariation(); d.take == nil {
		return nil
	}
	d.Weight = d.penalty.Weight
	return d
}

// DenoisingRefusal says why TV denoising cannot take the problem, or is empty.
func DenoisingRefusal[T framework.Float](m *model.Model[T]) string {
	if asDenoising(m) == nil {
		return "it takes unweighted l2 data without an operator, and one tv of up to three axes, with or without bounds"
	}
	return ""
}

// DenoisingMerit says why TV denoising suits the problem, or is empty.
func DenoisingMerit[T framework.Float](m *model.Model[T]) string {
	d := asDenoising(m)
	if m.Len < model.DenoisingFrom || d.Weight > model.DenoisingUpTo*math.Sqrt(d.fused.Energy(d.Y)/float64(m.Len)) {
		return ""
	}
	return "denoising is local, so several steps can be taken in cache"
}

// NewDenoising starts TV denoising.
func NewDenoising[T framework.Float](m *model.Model[T]) model.Method[T] {
	d := asDenoising(m)
	d.X, d.P = m.Vector(), kernel.Alloc[T](d.penalty.Size)
	kernel.Clamp(d.X, d.Y, d.Lo, d.Hi)
	if m.Start != nil {
		kernel.Clamp(d.X, m.Start, d.Lo, d.Hi)
	}
	d.steps = make([]fused.Step, stepsTogether)
	return d
}

func (d *denoising[T]) Step() {
	for i := range d.steps {
		d.steps[i] = zhuChanSteps(float64(d.taken+i), d.Model.NormSquared(d.penalty))
	}
	d.take(d.Denoising, d.steps)
	d.taken += len(d.steps)
}

// Assess finds the duality gap. Given p, the best x would be w = y − Dᵀp within the bounds.
func (d *denoising[T]) Assess() ([]T, model.Evidence) {
	w := d.Model.Image(d.Model.Len)
	kernel.Copy(w, d.Y)
	value, pairing := d.fused.Audit(w, d.P, d.X, d.Weight, -1)
	e := model.Evidence{Objective: kernel.SquaredDistance(d.X, d.Y)/2 + d.Weight*value}
	e.Gap = math.Abs(d.Weight*value-pairing) + kernel.ExcessOverClamped(d.X, w, d.Lo, d.Hi)/2
	e.Slack = e.Gap
	return d.X, e
}
