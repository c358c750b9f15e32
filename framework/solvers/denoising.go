package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// denoising is Zhu and Chan's primal-dual method for ½‖x − y‖² + λ·TV(x), with their step
// sizes. It needs about twice ADMM's steps, but they are local, so several are taken in cache.
type denoising[T framework.Float] struct {
	*model[T]
	fused.Denoising[T]
	penalty *term[T]
	fused   fused.Term[T]
	take    func(fused.Denoising[T], []fused.Step)
	steps   []fused.Step
	taken   int
}

const (
	stepsTogether = 8
	// The steps needed grow with λ over the size of the data's differences. From here on, ADMM is quicker.
	strongestDenoising = 4
	smallestDenoising  = 1 << 12
)

// asDenoising returns the method without its arrays, or nil if the problem is not of its form.
func asDenoising[T framework.Float](m *model[T]) *denoising[T] {
	target, weights, quadratic := m.terms[0].quadratic()
	if !quadratic || target == nil || weights != nil || m.terms[0].op != nil {
		return nil
	}
	d := &denoising[T]{model: m, Denoising: fused.Denoising[T]{Y: target}}
	d.Lo, d.Hi = m.problem.Bounds()
	for _, t := range m.terms[1:] {
		if f, ok := t.fn.(fused.Function[T]); ok && t.op != nil && d.penalty == nil {
			d.penalty, d.Weight, d.fused = t, t.weight, f.Fuse(t.op)
		} else if !t.boundsUnknown() {
			return nil
		}
	}
	if d.fused == nil {
		return nil
	}
	if d.take = d.fused.Denoiser(); d.take == nil {
		return nil
	}
	return d
}

func denoisingRefusal[T framework.Float](m *model[T]) string {
	if asDenoising(m) == nil {
		return "it takes unweighted l2 data without an operator, and one tv of up to three axes, with or without bounds"
	}
	return ""
}

func denoisingMerit[T framework.Float](m *model[T]) string {
	d := asDenoising(m)
	if m.n < smallestDenoising || d.Weight > strongestDenoising*math.Sqrt(d.fused.Energy(d.Y)/float64(m.n)) {
		return ""
	}
	return "denoising is local, so several steps can be taken in cache"
}

func newDenoising[T framework.Float](m *model[T]) method[T] {
	d := asDenoising(m)
	d.X, d.P = m.vector(), kernel.Alloc[T](d.penalty.size)
	kernel.Clamp(d.X, d.Y, d.Lo, d.Hi)
	d.steps = make([]fused.Step, stepsTogether)
	return d
}

func (d *denoising[T]) step() {
	for i := range d.steps {
		k := float64(d.taken + i)
		dual := 0.2 + 0.08*k
		d.steps[i] = fused.Step{Dual: dual * 8 / d.normSquared(d.penalty), Primal: (0.5 - 5/(15+k)) / dual}
	}
	d.take(d.Denoising, d.steps)
	d.taken += len(d.steps)
}

// assess finds the duality gap. Given p, the best x would be w = y − Dᵀp within the bounds.
func (d *denoising[T]) assess() ([]T, evidence) {
	w := d.temporary(0, d.n)
	kernel.Copy(w, d.Y)
	value, pairing := d.fused.Audit(w, d.P, d.X, d.Weight, -1)
	e := evidence{objective: kernel.SquaredDistance(d.X, d.Y)/2 + d.Weight*value}
	e.gap = math.Abs(d.Weight*value-pairing) + kernel.ExcessOverClamped(d.X, w, d.Lo, d.Hi)/2
	e.slack = e.gap
	return d.X, e
}
