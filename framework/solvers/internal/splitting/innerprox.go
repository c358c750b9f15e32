package splitting

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
)

// innerProx finds the prox of the filtered method's penalties. It goes on from the last one, by a few steps that cost
// little beside the operator.
type innerProx[T framework.Float] interface {
	// start takes its memory, and returns the first τ.
	start() (tau float64)
	// approach moves X toward the prox at Y.
	approach(tau float64, iteration int)
	// audit adds the penalties' share at X to the evidence, and their subgradient to r.
	audit(e *model.Evidence, r []T, tau float64)
	// convexity returns their modulus of strong convexity.
	convexity() float64
}

// newInnerProx returns nil for penalties that have none.
func newInnerProx[T framework.Float](m *model.Model[T], d *fused.Denoising[T]) innerProx[T] {
	if penalty, variation, denoise := m.SoleVariation(); denoise != nil {
		return &variationProx[T]{Denoising: d, model: m, penalty: penalty, variation: variation, denoise: denoise}
	}
	q := &quadraticProx[T]{Denoising: d, model: m}
	for _, t := range m.Terms[1:] {
		if model.Is[framework.Quadratic[T]](t) && model.Is[framework.Smooth[T]](t) {
			q.penalties, q.least = append(q.penalties, t), q.least+m.Convexity(t)
		} else if !t.BoundsUnknown() {
			return nil
		}
	}
	if q.least == 0 {
		return nil
	}
	return q
}

// variationProx is that of TV. Its P is τ times TV's subgradient.
type variationProx[T framework.Float] struct {
	*fused.Denoising[T]
	model     *model.Model[T]
	penalty   *model.Term[T]
	variation fused.Term[T]
	denoise   func(fused.Denoising[T], []fused.Step)
	steps     []fused.Step
}

// These were chosen on the race's 60 views, and on measured scans with few views and with a limited angle.
const (
	// The prox gets another step every few iterations, so that it ends exact.
	firstInnerSteps, mostInnerSteps, innerStepEvery = 28, 256, 4
	// τ starts at this share of the start's roughness over λ.
	firstTauShare = 0.3
)

// The prox's steps are stable while their product times ‖D‖² is below 4 − 2·innerPrimal.
const innerPrimal, innerProduct = 0.25, 3.2

func (v *variationProx[T]) start() float64 {
	v.P = kernel.Alloc[T](v.penalty.Size)
	step := fused.Step{Dual: innerProduct / innerPrimal / v.model.NormSquared(v.penalty), Primal: innerPrimal}
	v.steps = slices.Repeat([]fused.Step{step}, mostInnerSteps)
	// The start's roughness is about its error, and λ about the size of the gradient that balances the penalty's.
	return firstTauShare * model.PositiveOr(math.Sqrt(v.variation.Energy(v.X)/float64(len(v.X)))/v.penalty.Weight, 1)
}

func (v *variationProx[T]) approach(tau float64, iteration int) {
	v.Weight = tau * v.penalty.Weight
	v.denoise(*v.Denoising, v.steps[:min(mostInnerSteps, firstInnerSteps+iteration/innerStepEvery)])
}

func (v *variationProx[T]) audit(e *model.Evidence, r []T, tau float64) {
	value, pairing := v.variation.Audit(r, v.P, v.X, tau*v.penalty.Weight, 1/tau)
	e.Objective += v.penalty.Weight * value
	e.Slack += math.Abs(v.penalty.Weight*value - pairing/tau)
}

func (v *variationProx[T]) convexity() float64 { return 0 }

// quadraticProx is that of quadratic penalties, by projected gradient steps.
type quadraticProx[T framework.Float] struct {
	*fused.Denoising[T]
	model     *model.Model[T]
	penalties []*model.Term[T]
	// The penalties' curvature lies between these.
	least, most float64
	gradient    []T
}

// These were chosen on O'Toole et al.'s confocal captures, where a third or three times this τ does about as well.
const quadraticTauShare, quadraticSteps = 0.3, 2

func (q *quadraticProx[T]) convexity() float64 { return q.least }

func (q *quadraticProx[T]) start() float64 {
	q.gradient, q.most = q.model.Vector(), q.model.Smoothness(q.penalties)
	return quadraticTauShare / math.Sqrt(q.least*q.most)
}

func (q *quadraticProx[T]) approach(tau float64, _ int) {
	step := 1 / (1 + tau*(q.least+q.most)/2)
	for range quadraticSteps {
		kernel.Combine(q.gradient, q.X, q.Y, 1/tau, -1/tau)
		q.addGradient(q.gradient)
		kernel.Combine(q.X, q.X, q.gradient, 1, -step*tau)
		kernel.Clamp(q.X, q.X, q.Lo, q.Hi)
	}
}

func (q *quadraticProx[T]) addGradient(sum []T) {
	for _, t := range q.penalties {
		slope := q.model.Image(t.Size)
		t.Fn.(framework.Smooth[T]).Gradient(slope, q.model.View(t, q.X))
		q.model.AddAdjoint(t, sum, slope, t.Weight)
	}
}

func (q *quadraticProx[T]) audit(e *model.Evidence, r []T, _ float64) {
	for _, t := range q.penalties {
		e.Objective += t.Weight * t.Fn.Value(q.model.View(t, q.X))
	}
	q.addGradient(r)
}
