package lambda

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// validator scores the weights that a problem has, by solving it.
type validator[T framework.Float] struct {
	solveTogether Solver[T]
	problem       framework.Problem[T]
	data          framework.Refittable[T]
	search        Search
	limits        Limits
	y             framework.Array[T]
	// target is what the operator should predict: the data less any background.
	target, weights []T
	// count is that of the data which carry information. The noise's variance is sigma² for each of those, times the
	// datum if they are counts, and exposure is the sum of those factors.
	count, exposure, sigma float64
	noise                  *noise.Model
	modelLevel             float64 // the sigma that the model has
	// squaredMisfit says that the data term is l2 or poisson. Those are probed, and so
	// are others if their noise is correlated, as data that are held out then share it.
	squaredMisfit, probed bool
	// The tracks solve with the data as they are and with each probe added, or without each fold.
	tracks    []*Track[T]
	probes    [][]T
	probeSize float64
	heldOut   []framework.DataTerm[T]
	smoothing bool // whether the penalty being searched is convex and acts on a transform
	onUnknown bool // whether it acts on x itself
	shrinking bool // whether it is quadratic, acts on x itself, and follows a blur
	evenSteps bool // whether the trials take roughSteps
	// weakest and strongest are the results at the ends of the path so far.
	weakest, strongest []T
	tied               []int // the regularizers whose weights keep their ratio to the one that is searched
	progress           Progress
}

func newValidator[T framework.Float](p framework.Problem[T], whole framework.DataTerm[T], search Search, solve Solver[T]) *validator[T] {
	data := p.Data.(framework.Refittable[T])
	v := &validator[T]{solveTogether: solve, problem: p, data: data, search: search, y: p.Data.Observed()}
	v.limits.MostSteps = trialIterations
	if start := time.Now(); search.Progress != nil {
		v.limits.Step = func(iteration int) {
			v.progress.Iteration, v.progress.Elapsed = iteration, time.Since(start)
			search.Progress(v.progress)
		}
	}
	v.weigh()
	v.takeNoise(whole)
	_, quadratic := p.Data.(framework.Quadratic[T])
	v.squaredMisfit = quadratic || v.counts()
	v.probed = v.squaredMisfit || v.noise.IsCorrelated() && !search.CrossValidate
	if v.probed {
		v.tracks = append(v.tracks, &Track[T]{Data: p.Data})
	}
	return v
}

// weigh sets the weights, the target and their sums.
func (v *validator[T]) weigh() {
	if v.weights, v.target = v.data.Weights(), v.y.Data; v.weights == nil {
		v.weights = slices.Repeat([]T{1}, len(v.y.Data))
	}
	counting, counts := v.problem.Data.(framework.Counting[T])
	var photons float64
	for i, w := range v.weights {
		if w > 0 && (!counts || v.y.Data[i] > 0) {
			v.count, photons = v.count+1, photons+float64(v.y.Data[i])
		}
	}
	v.count = max(v.count, 1)
	if v.exposure = v.count; counts {
		background, _ := counting.Counting()
		v.exposure, v.target = model.PositiveOr(photons, 1), kernel.Clone(v.y.Data)
		for i := range v.target {
			v.target[i] -= background[i%len(background)]
		}
	}
}

// takeNoise takes the model that the caller has made for all the data, or else measures one.
func (v *validator[T]) takeNoise(whole framework.DataTerm[T]) {
	if described, ok := whole.(noise.Described); ok {
		v.noise = described.Noise()
	} else if all, ok := whole.(framework.Refittable[T]); ok {
		v.noise = noise.Behind(v.problem.Operator, whole.Observed(), all.Weights(), v.counts())
	} else {
		v.noise = noise.Behind(v.problem.Operator, v.y, v.data.Weights(), v.counts())
	}
	v.modelLevel = model.PositiveOr(math.Sqrt(kernel.Dot(noise.Variances(v.noise, v.y.Data, v.weights), v.weights)/v.exposure), 1)
	if v.sigma = v.modelLevel; !v.noise.Measured {
		v.sigma = noise.Level(v.y, v.weights, v.counts())
	}
}

func (v *validator[T]) counts() bool {
	_, ok := v.problem.Data.(framework.Counting[T])
	return ok
}

// tolerance returns that of the search's solves.
func (v *validator[T]) tolerance() float64 {
	if v.search.RoughTolerance == 0 || !v.smoothing || len(v.weights) < roughFrom {
		return trialTolerance
	}
	op := v.problem.Operator
	if op == nil || !scans(op) && (onOneGrid(op) || hasSpectrum(op)) {
		return v.search.RoughTolerance
	}
	return trialTolerance
}

// scans reports whether the operator's data are unlike the pictures on which the rough tolerances were found.
func scans[T framework.Float](op framework.Operator[T]) bool {
	domain := framework.TraitsOf(op).Domain
	return domain == framework.SinogramDomain || domain == framework.KSpaceDomain
}

func hasSpectrum[T framework.Float](op framework.Operator[T]) bool {
	return op != nil && framework.FitOf(op, framework.Cosine, op.InShape()) != framework.NoFit
}

func onOneGrid[T framework.Float](op framework.Operator[T]) bool {
	_, window := framework.Window(op)
	return window.Equal(op.OutShape())
}

// balance returns the weight at which a regularizer, at a first guess, equals the noise's misfit.
func (v *validator[T]) balance(m *model.Model[T], guess []T, regularizer int) float64 {
	misfit := v.count * v.sigma * v.sigma / 2
	if !v.squaredMisfit {
		kernel.Shift(m.Image(len(v.y.Data)), v.y.Data, v.sigma)
		misfit = v.problem.Data.Value(m.Image(len(v.y.Data)))
	}
	r := AtWeight(v.problem.Regularizers[regularizer], model.PositiveOr(v.sigma, 1))
	value := r.Penalty.Value(m.View(model.NewTerm(r.Name, 1, r.Transform, r.Penalty, 0, m.Shape.Size()), guess))
	return model.PositiveOr(misfit/value, model.PositiveOr(v.sigma, 1))
}

func (v *validator[T]) choose(regularizer int, start float64) (w Weight, err error) {
	r := v.problem.Regularizers[regularizer]
	_, nonconvex := r.Penalty.(framework.Reweighted[T])
	_, quadratic := r.Penalty.(framework.Quadratic[T])
	v.smoothing = !nonconvex && r.Transform != nil
	v.onUnknown = r.Transform == nil
	v.shrinking = quadratic && v.onUnknown && hasSpectrum(v.problem.Operator) && framework.SignOf(v.problem.Operator) == framework.NoNegativeEntry
	v.limits.Tolerance = v.tolerance()
	level := v.search.Noise
	if level == 0 && v.search.Discrepancy && v.counts() {
		level = 1
	}
	v.evenSteps = level == 0 && v.limits.Tolerance > trialTolerance && v.search.EvenSteps
	if level == 0 {
		w, err = v.follow(regularizer, start)
		if err == nil && v.search.Discrepancy {
			start, level = w.Lambda, w.Noise
		}
	}
	if level > 0 {
		w, err = crossing(start, func(lambda float64) (float64, error) {
			v.aim(regularizer, lambda)
			return v.discrepancy(level)
		})
		w.Criterion, w.Reason, w.Score, w.Noise = byDiscrepancy, "it was asked for", math.NaN(), level
	}
	if errors.Is(err, ErrCancelled) {
		err, w.AtEdge = nil, false
	}
	w.Lambda = arrays.Rounded(w.Lambda, lambdaDigits)
	v.aim(regularizer, w.Lambda)
	v.progress.Trial-- // it is not tried
	return w, err
}

// aim sets the lambda that the next solves try.
func (v *validator[T]) aim(regularizer int, lambda float64) {
	r := &v.problem.Regularizers[regularizer]
	for _, i := range v.tied {
		v.problem.Regularizers[i] = AtWeight(v.problem.Regularizers[i], v.problem.Regularizers[i].Lambda*lambda/r.Lambda)
	}
	*r = AtWeight(*r, lambda)
	v.progress = Progress{Name: r.Name, Lambda: lambda, Trial: v.progress.Trial + 1}
}

// follow lengthens the path at whichever end the decision asks for.
func (v *validator[T]) follow(regularizer int, start float64) (Weight, error) {
	var p path
	d := decision{Weight: Weight{Lambda: start, Criterion: byGCV, Reason: "the search was cut short", Score: math.NaN()}, next: -1}
	for d.next != 0 && len(p) < mostTrials {
		lambda := start
		if d.next > 0 {
			lambda = p.lambdaAt(float64(len(p)))
		} else if p != nil {
			lambda = p.lambdaAt(-1)
		}
		v.aim(regularizer, lambda)
		t, x, err := v.measure()
		if err != nil {
			return d.Weight, err
		}
		t.lambda = lambda
		p = v.extend(p, t, v.underData(x))
		d = v.decide(p)
		chosen := p.at(cmp.Or(d.bestPredictor, d.Lambda))
		if d.Score, d.Noise = chosen.score, math.Sqrt(chosen.variance); d.setAside {
			d.Score = math.NaN()
		}
	}
	return d.Weight, nil
}

// extend adds a trial and its result at one end of the path.
func (v *validator[T]) extend(p path, t trial, x []T) path {
	t.change, t.spread = math.NaN(), meanDistance(x, slices.Repeat([]T{T(kernel.Sum(x) / float64(len(x)))}, len(x)))
	switch {
	case p == nil:
		v.weakest, v.strongest = x, x
		return path{t}
	case t.lambda < p[0].lambda:
		t.change, v.weakest = meanDistance(x, v.weakest), x
		return slices.Insert(p, 0, t)
	}
	p[len(p)-1].change, v.strongest = meanDistance(x, v.strongest), x
	return append(p, t)
}

// underData returns a copy of the part of x that lies under data with weight. The margins of an open boundary and of tiles are always unsteady.
func (v *validator[T]) underData(x []T) []T {
	if v.problem.Operator == nil {
		return kernel.Clone(x)
	}
	start, window := framework.Window(v.problem.Operator)
	part := kernel.Alloc[T](window.Size())
	grid.Pull[T](grid.Window(window, v.problem.Shape(), start, grid.Zero)).Apply(part, x)
	if !onOneGrid(v.problem.Operator) {
		return part
	}
	kept := part[:0]
	for i, w := range v.weights {
		if w > 0 {
			kept = append(kept, part[i])
		}
	}
	return kept
}

func meanDistance[T framework.Float](a, b []T) float64 {
	difference := kernel.Alloc[T](len(a))
	kernel.Sub(difference, a, b)
	return kernel.SumAbs(difference) / float64(len(a))
}
