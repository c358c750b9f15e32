package convex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/linsolve"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// FISTA is Beck and Teboulle's accelerated proximal gradient method, with
// backtracking and O'Donoghue and Candès' gradient restart.
type FISTA[T framework.Float] struct {
	Model  *model.Model[T]
	Smooth []*model.Term[T]
	Rest   ProxSum[T]
	// Each point carries its images under the smooth terms' operators, so that a
	// step costs one forward and one adjoint application.
	X, Y, Next       point[T]
	Gradient, Target []T // ∇f(y), and y − ∇f(y)/L
	momentum         float64
	// L, as the last step used it and as the next one tries it, and a bound on it.
	Used, Lipschitz, LipschitzBound float64
	LipschitzDecay                  float64 // the factor on L where there is room
	dual                            []T     // of one term at a time, for the duality gap
}

type point[T framework.Float] struct {
	X      []T
	Images [][]T
}

// Backtracking converges with any such factors; they set only how many steps are repeated.
const (
	// A rejected step raises L to just above the curvature found, by a factor between these two.
	curvatureHeadroom, leastRaise, mostRaise = 1.1, 1.5, 4
	// Where there is room L falls by this factor, but not below this share of its bound.
	usualDecay, leastLipschitzShare = 0.97, 1e-6
)

// FISTARefusal says why FISTA cannot take the problem, or is empty.
func FISTARefusal[T framework.Float](m *model.Model[T]) string {
	_, rest, refusal := SplitSmooth(m)
	if len(rest.Nonconvex) > 0 {
		return rest.Nonconvex[0].Name + " is not convex"
	}
	return refusal
}

// FISTAMerit leaves to the splitting methods the operators whose conditioning they can undo.
func FISTAMerit[T framework.Float](m *model.Model[T]) string {
	smooth, rest, _ := SplitSmooth(m)
	data := m.Terms[0].Op
	hasSpectrum := data != nil && framework.FitOf(data, framework.Cosine, m.Shape) != framework.NoFit && !framework.IsIsometry(data)
	if hasSpectrum && !linsolve.SuitsCholesky(m) && linsolve.BestFrame(m).Fit < framework.Exact && isWellConditioned(m, smooth) {
		return "a quadratic penalty makes the problem well conditioned, and the rest has a closed-form prox"
	}
	if model.NeedProx(m) == "" && (hasSpectrum || linsolve.SuitsCholesky(m) && rest.Penalty == nil) {
		return ""
	}
	return "the terms are smooth but for one part that has a closed-form prox"
}

func isWellConditioned[T framework.Float](m *model.Model[T], smooth []*model.Term[T]) bool {
	var convexity float64
	for _, t := range smooth {
		convexity += m.Convexity(t)
	}
	return convexity > 0 && m.Smoothness(smooth) <= model.FISTAConditionUpTo*convexity
}

// NewFISTA starts FISTA.
func NewFISTA[T framework.Float](m *model.Model[T]) model.Method[T] { return StartFISTA(m) }

// StartFISTA is NewFISTA for a method that builds on it.
func StartFISTA[T framework.Float](m *model.Model[T]) *FISTA[T] {
	f := &FISTA[T]{Model: m, Gradient: m.Vector(), Target: m.Vector(), momentum: 1, LipschitzDecay: usualDecay}
	f.Smooth, f.Rest, _ = SplitSmooth(m)
	for _, p := range []*point[T]{&f.X, &f.Y, &f.Next} {
		p.X = m.Vector()
		for _, t := range f.Smooth {
			p.Images = append(p.Images, m.Zeros(t.Size))
		}
	}
	if m.Start != nil || m.Terms[0].Traits.Inverse != nil {
		start := m.FirstGuess()
		f.X.moveTo(m, f.Smooth, start)
		f.Y.moveTo(m, f.Smooth, start)
		m.Recycle(start)
	}
	f.Lipschitz, f.LipschitzBound = m.RoughSmoothness(f.Smooth)
	return f
}

// Step implements model.Method.
func (f *FISTA[T]) Step() {
	f.TakeGradient()
	f.backtrack()
	f.Advance(false)
}

// TakeGradient sets the gradient of the smooth terms at the extrapolated point.
func (f *FISTA[T]) TakeGradient() {
	sum := model.Total[T]{Model: f.Model, Array: f.Gradient}
	for i, t := range f.Smooth {
		slope := f.Model.Image(t.Size)
		t.Fn.(framework.Smooth[T]).Gradient(slope, f.Y.Images[i])
		sum.Add(t, slope, t.Weight)
	}
}

// Advance accepts next, and extrapolates from it. Momentum that points uphill is dropped.
func (f *FISTA[T]) Advance(restart bool) {
	move := f.Model.Image(f.Model.Len)
	kernel.Sub(move, f.Next.X, f.X.X)
	if restart || kernel.DotDifference(move, f.Y.X, f.Next.X) > 0 {
		f.momentum = 1
	}
	momentum := (1 + math.Sqrt(1+4*f.momentum*f.momentum*f.Lipschitz/f.Used)) / 2
	beta := (f.momentum - 1) / momentum
	kernel.Combine(f.Y.X, f.Next.X, move, 1, beta)
	for i, image := range f.Y.Images {
		kernel.Combine(image, f.Next.Images[i], f.X.Images[i], 1+beta, -beta)
	}
	f.X, f.Next, f.momentum = f.Next, f.X, momentum
}

// backtrack sets next to the proximal gradient step from y, with an L that covers
// the curvature along that step. Where there is room, the next step tries a smaller L.
func (f *FISTA[T]) backtrack() {
	for {
		f.Used = f.Lipschitz
		kernel.Combine(f.Target, f.Y.X, f.Gradient, 1, -1/f.Used)
		f.Rest.Prox(f.Model, f.Next.X, f.Target, 1/f.Used)
		if f.Accepts(f.SmoothCurvature(), f.LipschitzBound) {
			return
		}
	}
}

// SmoothCurvature applies the operators to next, and sums the terms' curvatures along the step.
func (f *FISTA[T]) SmoothCurvature() (excess float64) {
	for i, t := range f.Smooth {
		f.Model.Forward(t, f.Next.Images[i], f.Next.X)
		excess += t.Weight * f.curvatureAlong(t, f.Next.Images[i], f.Y.Images[i])
	}
	return excess
}

// Accepts reports whether L covered a step's curvature, and sets the L to try next.
func (f *FISTA[T]) Accepts(excess, bound float64) bool {
	curvature := excess / kernel.SquaredDistance(f.Next.X, f.Y.X)
	if curvature > f.Used && f.Used < bound && f.Model.Err == nil {
		f.Lipschitz = min(bound, max(leastRaise*f.Used, min(mostRaise*f.Used, curvatureHeadroom*curvature)))
		return false
	}
	if curvature < f.Used/2 {
		f.Lipschitz = max(f.LipschitzDecay*f.Used, leastLipschitzShare*f.LipschitzBound)
	}
	return true
}

// curvatureAlong bounds twice the height of f(b) above the tangent at a.
func (f *FISTA[T]) curvatureAlong(t *model.Term[T], b, a []T) float64 {
	fn := t.Fn.(framework.Smooth[T])
	_, weights, quadratic := t.AsQuadratic()
	if weights != nil {
		return kernel.WeightedSquaredDistance(weights, a, b)
	}
	worst := fn.Curvature() * kernel.SquaredDistance(a, b)
	if quadratic {
		return worst
	}
	slope := f.Model.Image(t.Size)
	fn.Gradient(slope, b)
	rise := kernel.DotDifference(slope, b, a)
	fn.Gradient(slope, a)
	return min(worst, 2*(rise-kernel.DotDifference(slope, b, a)))
}

// Assess implements model.Method.
func (f *FISTA[T]) Assess() ([]T, model.Evidence) {
	a := model.NewAudit(f.Model, f.X.X, f.Gradient)
	for _, t := range f.Smooth {
		a.Smooth(t)
	}
	if t := f.Rest.Penalty; t != nil {
		a.Objective += t.Weight * t.Fn.Value(f.Model.View(t, f.X.X))
	}
	a.Gap = a.Objective - f.dualValue(a.R.Sum())
	kernel.AddDifference(a.R.Sum(), f.Target, f.X.X, f.Used) // the subgradient that the prox found
	return f.X.X, a.Finish()
}

// dualValue returns the dual objective at the smooth terms' gradients, scaled to
// be feasible, or −Inf if it cannot be had.
func (f *FISTA[T]) dualValue(gradient []T) (value float64) {
	work := kernel.Reserve(&f.dual, f.Model.Len)
	copy(work, gradient)
	share := f.Rest.feasibleShare(f.Model, work)
	for i, t := range f.Smooth {
		conjugable, ok := t.Fn.(framework.Conjugable[T])
		if !ok || !(share > 0) {
			return math.Inf(-1)
		}
		p := kernel.Reserve(&f.dual, t.Size)
		t.Fn.(framework.Smooth[T]).Gradient(p, f.X.Images[i])
		kernel.Scale(p, p, share)
		value -= t.Weight * conjugable.Conjugate(p)
	}
	return value
}

func (p point[T]) moveTo(m *model.Model[T], smooth []*model.Term[T], x []T) {
	copy(p.X, x)
	for i, t := range smooth {
		m.Forward(t, p.Images[i], x)
	}
}
