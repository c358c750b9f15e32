package nonconvex

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// root is the limited-memory BFGS method on u = √x, which keeps x nonnegative. A plain gradient step in u is one of
// Richardson and Lucy's, and there counts have about the same curvature everywhere. So the method's first guess of
// the Hessian can be a filter: the operator's spectrum plus the penalties'. Where x is near zero, u may change its
// sign, which keeps the objective smooth.
type root[T framework.Float] struct {
	model  *model.Model[T]
	data   *model.Term[T]
	rooted []*model.Term[T]
	smooth []smoothTerm[T]

	u, gradient, x, direction []T
	objective                 float64
	// moves and turns are the last changes of u and of the gradient, with the newest first.
	moves, turns [rootMemory][]T
	kept         int

	plan  fft.Plan[T]
	table []T // of the inverse Hessian's first guess
	// scales stand on both sides of that filter. They are 1/√(Aᵀ1), as in Bertero and Boccacci, "A simple method for the
	// reduction of boundary effects in the Richardson-Lucy approach to image deconvolution".
	scales []T
	// leastPrediction is the rounding of counts, below which their logarithm is not taken.
	leastPrediction float64
}

const (
	rootMemory = 3
	// A step must gain this share of what its slope promises (Armijo's rule), and is shortened at most so often.
	armijoShare, mostShortenings = 1e-4, 12
	// startFloor is the least share of the flat level that a given start keeps, as a zero of u has no gradient.
	startFloor = 1e-3
)

// These were chosen on blurred cells and on deconwolf's widefield stack. A third or three times of each does about as well.
const (
	// The Hessian's first guess adds this share of the operator's largest power, for the entries that are held at zero.
	spectrumFloor = 0.1
	// It takes this share of a penalty's largest curvature.
	usualStiffness = 0.5
	// An entry counts as seen by at least this share of the data that see the best one.
	leastCoverage = 0.1
)

// RootRefusal says why the method cannot take the problem, or is empty.
func RootRefusal[T framework.Float](m *model.Model[T]) string {
	at := slices.IndexFunc(m.Terms, model.Is[model.Rooted[T], T])
	if at < 0 {
		return "it needs a penalty such as roughness"
	}
	name := m.Terms[at].Name
	if !hasGradient(m.Terms[0]) {
		return name + " needs a data term that is smooth, such as poisson, l2 or huber"
	}
	if lo, hi := m.Problem.Bounds(); lo > 0 || !math.IsInf(hi, 1) {
		return name + " takes no bounds but nonnegative"
	}
	for _, t := range m.Terms[1:] {
		switch rooted := model.Is[model.Rooted[T]](t); {
		case rooted && t.Op != nil:
			return t.Name + " takes no transform"
		case !rooted && !t.BoundsUnknown() && !hasGradient(t):
			return name + " goes only with smooth terms, such as tikhonov, and " + t.Name + " is not smooth"
		}
	}
	return ""
}

func hasGradient[T framework.Float](t *model.Term[T]) bool {
	plain, _ := model.Unsaturated(t)
	return model.Is[framework.Smooth[T]](t) || model.Is[framework.Counting[T]](plain)
}

// NewRoot starts from a flat scene, as Richardson-Lucy does.
func NewRoot[T framework.Float](m *model.Model[T]) model.Method[T] {
	r := &root[T]{model: m, data: m.Terms[0], u: m.Vector(), gradient: m.Vector(), x: m.Vector(), direction: m.Vector()}
	for _, t := range m.Terms {
		if model.Is[model.Rooted[T]](t) {
			r.rooted = append(r.rooted, t)
		} else if hasGradient(t) {
			plain, saturated := model.Unsaturated(t)
			counts, _ := plain.Fn.(framework.Counting[T])
			r.smooth = append(r.smooth, smoothTerm[T]{t, counts, saturated})
		}
	}
	for k := range r.moves {
		r.moves[k], r.turns[k] = m.Vector(), m.Vector()
	}
	r.leastPrediction = max(kernel.Epsilon[T]()*kernel.MaxAbs(m.Observed), kernel.Tiny[T]())
	r.scales = coverageScales(m)
	level := r.flatLevel()
	kernel.Fill(r.u, T(level))
	if m.Start != nil {
		kernel.Clamp(r.u, m.Start, startFloor*level, math.Inf(1))
	}
	kernel.Sqrt(r.u, r.u)
	r.Retune(0, 1)
	return r
}

// coverageScales lets an open boundary's margin, which the data see little of, take its share of the light as soon as
// the frame does. Otherwise the frame's faces would take it.
func coverageScales[T framework.Float](m *model.Model[T]) []T {
	data, scales := m.Terms[0], m.Vector()
	kernel.Fill(scales, 1)
	if data.Op == nil || framework.SignOf(data.Op) != framework.NoNegativeEntry {
		return scales
	}
	ones := m.Image(data.Size)
	kernel.Fill(ones, 1)
	m.Adjoint(data, scales, ones)
	kernel.ReciprocalOfSum(scales, scales, scales, 1/model.PositiveOr(kernel.MaxAbs(scales), 1), 0, 0, leastCoverage)
	kernel.Sqrt(scales, scales)
	return scales
}

// flatLevel returns that of the scene which gives the data's light, less their background.
func (r *root[T]) flatLevel() float64 {
	m := r.model
	kernel.Fill(r.x, 1)
	gain, light := kernel.SumAbs(m.View(r.data, r.x)), kernel.SumAbs(m.Observed)
	if counts := r.smooth[0].counts; counts != nil {
		background, _ := counts.Counting()
		light = max(startFloor*light, light-kernel.Sum(background)*float64(len(m.Observed)/len(background)))
	}
	return model.PositiveOr(light/gain, kernel.Tiny[T]())
}

// Retune implements model.Retunable.
func (r *root[T]) Retune(int, float64) {
	r.kept = 0
	r.objective, _ = r.evaluate(r.u, r.gradient, math.Inf(1))
	r.guessHessian()
}

func (r *root[T]) guessHessian() {
	m := r.model
	if r.plan == nil {
		r.plan = fft.Cosine[T](m.Shape, grid.Ascending(len(m.Shape)))
	}
	sum := framework.Array[T]{Shape: m.Shape, Data: r.direction}
	add := func(spectrum framework.Array[T], weight float64) {
		grid.Pull[T](grid.Broadcast(m.Shape, spectrum.Shape)).Apply(r.moves[rootMemory-1], spectrum.Data)
		kernel.Combine(sum.Data, sum.Data, r.moves[rootMemory-1], 1, weight)
	}
	spectrum, curvature := m.RootSpectrum(m.Shape)
	kernel.Fill(sum.Data, T(spectrumFloor*curvature*kernel.MaxAbs(spectrum.Data)))
	add(spectrum, curvature)
	for _, t := range r.rooted {
		add(t.Fn.(model.Rooted[T]).RootCurvature(m.Shape), t.Weight*usualStiffness)
	}
	kernel.ReciprocalOfSum(sum.Data, sum.Data, sum.Data, 1, 0, 0, kernel.Tiny[T]())
	r.table = r.plan.Arrange(sum.Data, m.Shape, nil)
}

// evaluate sets x = u² and returns the objective. If that is at most the limit, it also sets the gradient in u.
func (r *root[T]) evaluate(u, gradient []T, limit float64) (objective float64, isBelow bool) {
	m := r.model
	kernel.Mul(r.x, u, u, 1)
	for _, t := range r.rooted {
		objective += t.Weight * t.Fn.(model.Rooted[T]).OfRoot(u)
	}
	sum := model.Total[T]{Model: m, Array: gradient}
	for _, t := range r.smooth {
		image := m.Image(t.Size)
		m.Forward(t.Term, image, r.x)
		if t.counts != nil {
			kernel.Clamp(image, image, r.leastPrediction, math.Inf(1))
		}
		if objective += t.Weight * t.Fn.Value(image); !(objective <= limit) {
			return objective, false
		}
		t.slope(image)
		sum.Add(t.Term, image, t.Weight)
	}
	kernel.Mul(gradient, gradient, u, 2)
	for _, t := range r.rooted {
		t.Fn.(model.Rooted[T]).AddRootGradient(gradient, t.Weight)
	}
	return objective, true
}

// smoothTerm has a gradient of its own, or else is of counts, of which some may be saturated.
type smoothTerm[T framework.Float] struct {
	*model.Term[T]
	counts    framework.Counting[T]
	saturated []int
}

// slope replaces a prediction v by the gradient, which for counts is w·(1 − y/(v + background)).
func (t smoothTerm[T]) slope(v []T) {
	if t.counts == nil {
		t.Fn.(framework.Smooth[T]).Gradient(v, v)
		return
	}
	background, weights := t.counts.Counting()
	offset := float64(background[0])
	if len(background) > 1 {
		kernel.Combine(v, v, background, 1, 1)
		offset = 0
	}
	kernel.DivShifted(v, t.Fn.(framework.DataTerm[T]).Observed().Data, v, offset, kernel.Tiny[T]())
	kernel.Shift(v, v, -1)
	if weights == nil {
		kernel.Scale(v, v, -1)
	} else {
		kernel.Mul(v, v, weights, -1)
	}
	for _, i := range t.saturated {
		v[i] = min(v[i], 0)
	}
}

// aim sets the direction to H⁻¹·gradient, by Nocedal's two loops.
func (r *root[T]) aim() {
	var shares, bends [rootMemory]float64
	d := r.direction
	kernel.Copy(d, r.gradient)
	for k := range r.kept {
		bends[k] = kernel.Dot(r.moves[k], r.turns[k])
		shares[k] = kernel.Dot(r.moves[k], d) / bends[k]
		kernel.Combine(d, d, r.turns[k], 1, -shares[k])
	}
	kernel.Mul(d, d, r.scales, 1)
	r.plan.Filter(fft.Whole(d), fft.Whole(d), r.table, nil)
	kernel.Mul(d, d, r.scales, 1)
	for k := r.kept - 1; k >= 0; k-- {
		kernel.Combine(d, d, r.moves[k], 1, shares[k]-kernel.Dot(r.turns[k], d)/bends[k])
	}
}

func (r *root[T]) Step() {
	r.aim()
	// The oldest pair's arrays take the trial, and then its changes.
	trial, gradient := r.moves[rootMemory-1], r.turns[rootMemory-1]
	slope, step := kernel.Dot(r.direction, r.gradient), 1.0
	for range mostShortenings {
		kernel.Combine(trial, r.u, r.direction, 1, -step)
		objective, gains := r.evaluate(trial, gradient, r.objective-armijoShare*step*slope)
		if gains {
			r.accept(objective)
			return
		}
		// The minimum of the parabola through both values, with the slope at the first.
		least := model.PositiveOr(slope*step/2/(objective-r.objective+slope*step), 0)
		step *= max(0.1, min(0.5, least))
	}
	r.kept = 0
	kernel.Mul(r.x, r.u, r.u, 1)
}

// accept moves to the trial, and keeps the changes if they show a positive curvature.
func (r *root[T]) accept(objective float64) {
	move, turn := r.u, r.gradient
	r.u, r.gradient, r.objective = r.moves[rootMemory-1], r.turns[rootMemory-1], objective
	kernel.Sub(move, r.u, move)
	kernel.Sub(turn, r.gradient, turn)
	copy(r.moves[1:], r.moves[:])
	copy(r.turns[1:], r.turns[:])
	r.moves[0], r.turns[0], r.kept = move, turn, min(rootMemory, r.kept+1)
	if !(kernel.Dot(move, turn) > 0) {
		r.kept = 0
	}
}

func (r *root[T]) Current() []T { return r.x }

func (r *root[T]) Assess() ([]T, model.Evidence) {
	return r.x, model.Evidence{Objective: r.objective, Gap: math.Inf(1), Extrapolate: true}
}
