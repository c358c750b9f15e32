package splitting

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/sketch"
)

// Filtered is Chambolle and Pock's method for ½‖√W(A x − y)‖² + R(x) within bounds, where A offers RowGains, as a
// projection does, and R is TV or quadratic. Its dual step is filtered along the data's rows, so that each step is
// like a filtered back-projection of the residual:
//
//	Δq = (τ·L·G + 1)⁻¹ (√W(A x − y) − q)
//	x̃  = prox of τ·(R + bounds) at x − τ·Aᵀ√W(q + 2Δq)
//
// G is the gain of A Aᵀ, and L is raised until each step passes the method's condition. x and q then move by a little
// more than their steps. With TV in three dimensions the method keeps seven arrays of the unknown's size and two of
// the data's.
type Filtered[T framework.Float] struct {
	Model              *model.Model[T]
	fused.Denoising[T] // the prox's problem, whose X is x̃
	data               *model.Term[T]
	prox               innerProx[T]

	x, dual, back   []T // x, √W·q and Aᵀ√W·q
	target, weights []T
	tau, safety     float64
	filter          rowFilter[T]

	iteration, epochEnd int
	sketcher            sketch.Sketcher[T]
	marks               [3][]T // sketches of x̃ and of back at the epoch's start, and one to work in
}

// These were chosen on the race's 60 views, and on measured scans with few views and with a limited angle.
const (
	// An inexact prox bears less over-relaxation than an exact one.
	filteredRelaxation = 1.7
	// τ aims at this share of its balance.
	tauShare = 0.8
	// The τ that follows from quadratic penalties' curvature settles a result sooner than the balanced one, so it is
	// kept for this many steps.
	firstQuadraticEpoch = 41
)

// asFiltered returns the method without its arrays, or nil if the problem is not of its form.
func asFiltered[T framework.Float](m *model.Model[T]) *Filtered[T] {
	f := &Filtered[T]{Model: m, data: m.Terms[0]}
	f.target, f.weights, _ = f.data.AsQuadratic()
	if f.data.Traits.RowGains == nil || f.target == nil {
		return nil
	}
	if f.prox = newInnerProx(m, &f.Denoising); f.prox == nil {
		return nil
	}
	f.Lo, f.Hi = m.Problem.Bounds()
	return f
}

// FilteredRefusal says why the filtered method cannot take the problem, or is empty.
func FilteredRefusal[T framework.Float](m *model.Model[T]) string {
	if asFiltered(m) == nil {
		return "it takes l2 data from a projection such as ct, and one tv or quadratic penalties, with or without bounds"
	}
	return ""
}

// FilteredMerit leaves quadratic penalties to FISTA if the objective must converge, which that takes half the steps for.
func FilteredMerit[T framework.Float](m *model.Model[T]) string {
	if asFiltered(m).prox.convexity() > 0 && !m.StopsWhenSettled {
		return ""
	}
	return "a filter along the data's rows undoes the operator's conditioning, and the penalties' steps cost little beside it"
}

// NewFiltered starts the filtered method.
func NewFiltered[T framework.Float](m *model.Model[T]) model.Method[T] {
	f := asFiltered(m)
	f.x = m.FirstGuess()
	kernel.Clamp(f.x, f.x, f.Lo, f.Hi)
	f.X, f.Y, f.back, f.dual = kernel.Clone(f.x), m.Vector(), m.Vector(), kernel.Alloc[T](f.data.Size)
	f.safety, f.epochEnd = 1, firstEpoch
	if f.prox.convexity() > 0 {
		f.epochEnd = firstQuadraticEpoch
	}
	if f.weights != nil {
		f.safety = kernel.Sum(f.weights) / float64(len(f.weights))
	}
	f.filter = newRowFilter(kernel.Convert[T](f.data.Traits.RowGains()), f.data.Size)
	for i := range f.marks {
		f.marks[i] = kernel.Alloc[T](sketch.Size(m.Len))
	}
	f.sketcher.Take(f.marks[0], f.X)
	f.setTau(f.prox.start())
	return f
}

func (f *Filtered[T]) setTau(tau float64) {
	if f.tau != 0 {
		kernel.Scale(f.P, f.P, tau/f.tau)
	}
	f.tau = tau
	f.filter.set(f.tau * f.safety)
}

// Step implements model.Method.
func (f *Filtered[T]) Step() {
	change := f.Model.View(f.data, f.x)
	allowed := f.dualStep(change)
	f.Model.Adjoint(f.data, f.Y, change)
	share := 1.0
	if excess := model.PositiveOr(f.tau*kernel.Dot(f.Y, f.Y)/allowed, 0); excess > 1 {
		share = 1 / (scaleHeadroom * excess)
		f.safety /= share
		f.filter.set(f.tau * f.safety)
	}
	kernel.Combine(f.dual, f.dual, change, 1, share*filteredRelaxation)
	kernel.Combine(f.back, f.back, f.Y, 1, share*filteredRelaxation)
	kernel.Combine(f.Y, f.back, f.Y, -f.tau, -f.tau*share*(2-filteredRelaxation))
	kernel.Combine(f.Y, f.Y, f.x, 1, 1)
	f.prox.approach(f.tau, f.iteration)
	kernel.AddDifference(f.x, f.X, f.x, filteredRelaxation)
	if f.iteration++; f.iteration%refreshEvery == 0 {
		f.Model.Adjoint(f.data, f.back, f.dual) // which rounding lets drift
	}
	if f.iteration >= f.epochEnd {
		f.rebalance()
	}
}

// dualStep replaces A x by √W·Δq. It returns Δqᵀ(τ·L·G)Δq, which τ‖Aᵀ√W Δq‖² may not exceed.
func (f *Filtered[T]) dualStep(image []T) (allowed float64) {
	for from := 0; from < len(image); from += len(f.filter.rows) {
		own := image[from:min(len(image), from+len(f.filter.rows))]
		f.residual(own, from)
		change := f.filter.apply(own)
		allowed += kernel.DotDifference(change, own, change)
		if f.weights == nil {
			kernel.Copy(own, change)
		} else {
			kernel.Mul(own, change, f.filter.roots, 1)
		}
	}
	return allowed
}

// residual replaces a run of A x by √W(A x − y) − q, and leaves √W in the filter's roots.
func (f *Filtered[T]) residual(image []T, from int) {
	if kernel.Sub(image, image, f.target[from:]); f.weights == nil {
		kernel.Sub(image, image, f.dual[from:])
		return
	}
	roots := f.filter.roots[:len(image)]
	kernel.Sqrt(roots, f.weights[from:])
	kernel.Mul(image, image, f.weights[from:], 1)
	kernel.Sub(image, image, f.dual[from:])
	kernel.DivShifted(image, image, roots, 0, kernel.Tiny[T]())
}

// rebalance moves τ halfway to the ratio of the primal and the dual move over the last epoch, as the balancer does ρ.
func (f *Filtered[T]) rebalance() {
	var moves [2]float64
	for i, now := range [2][]T{f.X, f.back} {
		f.sketcher.Take(f.marks[2], now)
		moves[i] = math.Sqrt(kernel.SquaredDistance(f.marks[2], f.marks[i]))
		f.marks[i], f.marks[2] = f.marks[2], f.marks[i]
	}
	f.epochEnd = int(epochGrowth*float64(f.iteration)) + 2
	if moves[0] > noiseRoundings*kernel.Epsilon[T]()*model.Length(f.marks[0]) {
		ratio := model.PositiveOr(tauShare*moves[0]/moves[1]/f.tau, 1)
		f.setTau(f.tau * math.Sqrt(max(1.0/farthestTarget, min(farthestTarget, ratio))))
	}
}

// Assess implements model.Method. Where x̃ is at a bound, the constraint cancels the part of r that points out.
func (f *Filtered[T]) Assess() ([]T, model.Evidence) {
	image := f.Model.View(f.data, f.X)
	e := model.Evidence{Objective: f.data.Fn.Value(image), Gap: math.Inf(1)}
	for from := 0; from < len(image); from += len(f.filter.rows) {
		own := image[from:min(len(image), from+len(f.filter.rows))]
		f.residual(own, from)
		e.Slack += kernel.Dot(own, own) / 2
	}
	r := f.Y
	kernel.Copy(r, f.back)
	f.prox.audit(&e, r, f.tau)
	for i, v := range f.X {
		if v <= T(f.Lo) && r[i] > 0 || v >= T(f.Hi) && r[i] < 0 {
			r[i] = 0
		}
	}
	e.Residual = model.Length(r)
	if convexity := f.prox.convexity(); convexity > 0 {
		e.Gap = e.Slack + e.Residual*e.Residual/(2*convexity)
	}
	return f.X, e
}

// Current implements model.Gradual.
func (f *Filtered[T]) Current() []T { return f.X }

// IsFrugal implements model.Frugal.
func (f *Filtered[T]) IsFrugal() bool { return f.Model.Len >= model.FrugalFrom }

// Scratch lends an array that holds nothing between steps.
func (f *Filtered[T]) Scratch() []T { return f.Y }

// Retune implements model.Retunable.
func (f *Filtered[T]) Retune(_ int, ratio float64) {
	kernel.Scale(f.P, f.P, ratio)
	f.setTau(f.tau / ratio)
	f.iteration, f.epochEnd = 2*firstEpoch, 4*firstEpoch
}

// rowFilter applies (scale·gain + 1)⁻¹ to some rows at a time, in the cosine basis.
type rowFilter[T framework.Float] struct {
	plan         fft.Plan[T]
	gains, table []T
	rows, roots  []T
}

func newRowFilter[T framework.Float](gains []T, entries int) rowFilter[T] {
	const entriesTogether = 1 << 17
	length := len(gains)
	count := max(1, min(entries, entriesTogether)/length)
	f := rowFilter[T]{plan: fft.Cosine[T]([]int{count, length}, []int{1}), rows: kernel.Alloc[T](count * length), roots: kernel.Alloc[T](count * length)}
	f.gains, f.table = f.plan.Arrange(gains, []int{1, length}, f.rows), f.plan.NewTable()
	return f
}

func (f *rowFilter[T]) set(scale float64) {
	kernel.ReciprocalOfSum(f.table, f.gains, f.gains, scale, 0, 1, 1)
}

// apply returns the filtered rows, which last until the next call.
func (f *rowFilter[T]) apply(rows []T) []T {
	clear(f.rows[copy(f.rows, rows):])
	f.plan.Filter(fft.Whole(f.rows), fft.Whole(f.rows), f.table, nil)
	return f.rows[:len(rows)]
}
