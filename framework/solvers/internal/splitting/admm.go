package splitting

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/linsolve"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ADMM is the over-relaxed alternating direction method of multipliers. Its step in x solves
//
//	(Σ ρᵢ KᵢᵀKᵢ + μ) x = Σ ρᵢ Kᵢᵀ(2zᵢ − vᵢ) + μ·x
//
// where an unweighted quadratic term is not split: its ρ is its weight and its 2z − v its target.
type ADMM[T framework.Float] struct {
	Splitting[T]
	steps []*linsolve.XStep[T]
	right []T
	// With gains, the data term's operator is applied within the step's transform. That takes
	// the term's ρ(2z − v) from reflected, and leaves K x in image.
	gains, reflected, image []T
}

// ADMMMerit says why ADMM suits the problem, or is empty.
func ADMMMerit[T framework.Float](m *model.Model[T]) (reason string) {
	if m.Components() != nil {
		return ""
	}
	for _, p := range slices.Backward(m.Parts()) {
		switch f := linsolve.BestFrame(p.Model); {
		case linsolve.SuitsCholesky(p.Model):
			reason = "there are few enough unknowns for each step to be an exact dense solve"
		case f.Fit == framework.Approximate && m.Terms[0].Traits.Outliers:
			reason = "a few modes of the operator stand far above its spectrum, and conjugate gradients take those apart"
		case f.Fit < framework.Exact:
			return ""
		case f.Basis == framework.Cosine:
			reason = "the operators are diagonal in the cosine basis, so each step is an exact solve"
		default:
			reason = "the operators are diagonal in the Fourier basis, so each step is an exact solve"
		}
	}
	return reason
}

// NewADMM starts ADMM.
func NewADMM[T framework.Float](m *model.Model[T]) *ADMM[T] {
	a := new(ADMM[T])
	for _, p := range m.Parts() {
		a.steps = append(a.steps, linsolve.NewXStep(p))
	}
	a.Splitting = newSplitting(m, func(t *model.Term[T]) bool {
		_, weights, ok := t.AsQuadratic()
		return ok && weights == nil && model.Is[framework.Smooth[T]](t)
	})
	fixed := model.Total[T]{Model: m, Array: m.Vector()}
	for _, b := range a.Blocks {
		if target, _, _ := b.AsQuadratic(); b.V == nil && target != nil {
			fixed.Add(b.Term, target, b.Weight)
		}
	}
	a.right = fixed.Array
	for _, s := range a.steps {
		s.Fix(s.Of(a.right))
	}
	a.mergeBlur()
	a.Reweigh()
	return a
}

// mergeBlur sets the gains, if the data term is split and its operator is diagonal in the step's basis.
func (a *ADMM[T]) mergeBlur() {
	data, step := a.Blocks[0], a.steps[0]
	if data.Traits.CosineGains == nil || data.Z == nil || len(a.steps) > 1 || !step.CanBalance() {
		return
	}
	if gains := data.Traits.CosineGains(); gains.Data != nil {
		a.gains = step.Metric.Plan.Arrange(gains.Data, gains.Shape, a.residual)
		a.Model.Recycle(gains.Data)
		a.reflected, a.image = a.Model.Vector(), kernel.Clone(data.V)
		a.fit.follow(a.image)
	}
}

// MergesBlur reports whether the data term's operator is applied within the step's transform.
func (a *ADMM[T]) MergesBlur() bool { return a.gains != nil }

// Reweigh prepares the next step after a change of the ρᵢ.
func (a *ADMM[T]) Reweigh() {
	a.weigh()
	a.gather(0)
}

func (a *ADMM[T]) weigh() {
	for _, s := range a.steps {
		s.Weigh(a.Rho)
	}
}

// Step implements model.Method.
func (a *ADMM[T]) Step() {
	a.Iterate()
	if a.rebalance(a) {
		a.Reweigh()
	}
}

// Iterate takes a step, and leaves the ρᵢ as they are.
func (a *ADMM[T]) Iterate() {
	a.solve()
	a.gather(a.RelaxBy)
}

func (a *ADMM[T]) solve() {
	if metric := a.steps[0].Metric; a.MergesBlur() {
		metric.Plan.Balance(a.x, a.image, fft.Whole(a.right), fft.Whole(a.reflected), metric.Gain, a.gains)
		return
	}
	for _, s := range a.steps {
		s.Solve(s.Of(a.x), s.Of(a.right))
	}
}

// gather updates the split terms, unless relax is 0, and sums the next right side.
func (a *ADMM[T]) gather(relax float64) {
	first := slices.IndexFunc(a.Blocks, func(b *block[T]) bool { return b.V != nil && (b != a.Blocks[0] || !a.MergesBlur()) })
	fresh := len(a.steps) == 1 && first >= 0 && a.Blocks[first].fused != nil
	for i := 0; !fresh && i < len(a.steps); i++ {
		s := a.steps[i]
		kernel.Scale(s.Of(a.right), s.Of(a.x), s.Metric.Floor)
	}
	for i, b := range a.Blocks {
		switch {
		case b.V == nil:
		case i == 0 && a.MergesBlur():
			a.reflectData(relax)
		case b.fused != nil:
			sweep := a.sweep(i, a.right, relax)
			sweep.Fresh, sweep.Keep = fresh && i == first, a.steps[0].Metric.Floor
			b.fused.Sweep(sweep)
		case b.Op == nil:
			a.updateOwn(i, a.right, nil, relax)
		default:
			if relax != 0 {
				a.relax(i, a.Model.View(b.Term, a.x), relax)
			}
			reflected := a.Model.Image(b.Size)
			kernel.Combine(reflected, b.Z, b.V, 2, -1)
			a.Model.AddAdjoint(b.Term, a.right, reflected, a.Rho[i])
		}
	}
}

// reflectData updates the data term of a merged blur.
func (a *ADMM[T]) reflectData(relax float64) {
	b, rho := a.Blocks[0], a.Rho[0]
	if f, ok := b.Fn.(fused.Reflecting[T]); ok && relax != 0 && f.Reflect(a.reflected, b.V, b.Z, a.image, b.Weight/rho, relax, rho) {
		return
	}
	a.relax(0, a.image, relax)
	kernel.Combine(a.reflected, b.Z, b.V, 2, -1)
	kernel.Scale(a.reflected, a.reflected, rho)
}

func (a *ADMM[T]) energy(i int, d []T) float64 {
	kd := a.Model.View(a.Model.Terms[i], d)
	return kernel.Dot(kd, kd)
}

// Retune implements model.Retunable.
func (a *ADMM[T]) Retune(i int, ratio float64) {
	a.scaleDual(i, ratio)
	a.Reweigh()
}
