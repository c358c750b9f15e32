package lambda

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
)

const (
	// A probe is this share of the noise level, and at least this many roundings of the data. A larger one opens edges
	// that the noise does not: at 0.3, denoising the tuning pictures of bench/weights loses 0.15 dB more.
	probeShare, probeRoundings = 0.1, 300
	// The fit of a nonconvex penalty or a denoiser jumps, which a small probe seldom sees. With one, LN-TV loses 1 dB more.
	jumpProbeShare = 0.3
	// One probe, or one fold that is held out, is noisy on few data. So there are enough to score about this many data
	// in all, but no more than the folds.
	scoredData, folds = 2000, 5
	// With less than this share of the degrees of freedom left, the score is the probe's own noise.
	leastFreedomLeft = 0.005
)

// measure solves at the problem's weights. The x lasts until the next solve.
func (v *validator[T]) measure() (trial, []T, error) {
	if v.probed {
		return v.crossValidate()
	}
	return v.holdOut()
}

// solve runs the first tracks.
func (v *validator[T]) solve(tracks int) ([]Fit[T], error) {
	limits := v.limits
	switch {
	case v.search.FixedSteps > 0:
		limits.MostSteps = v.search.FixedSteps
		if v.tracks[tracks-1].Method == nil {
			limits.MostSteps *= 2 // as it starts far away
		}
	case v.evenSteps:
		limits.LeastSteps, limits.MostSteps = roughSteps, 2*roughSteps
		if v.tracks[0].Method == nil {
			limits.MostSteps = roughSteps
		}
	}
	return v.solveTogether(v.problem, v.tracks[:tracks], limits)
}

func (v *validator[T]) discrepancy(level float64) (float64, error) {
	fits, err := v.solve(1)
	if err != nil {
		return 0, err
	}
	return 2 * v.problem.Data.Value(fits[0].Prediction) / (v.count * level * level), nil
}

// crossValidate measures J = ∂u/∂y along probes n that are drawn from the noise's model. The share of the noise that
// the fit keeps is f = Σ w·n·(J n) / Σ w·n², and the score is the mean of w·(u − y)² over (1 − f)². For even,
// independent noise that is Craven and Wahba's generalised cross-validation. The noise's level cancels, so only its
// form is needed.
func (v *validator[T]) crossValidate() (t trial, x []T, err error) {
	if err := v.makeProbes(); err != nil {
		return t, nil, err
	}
	fits, err := v.solve(1 + len(v.probes))
	if err != nil {
		return t, nil, err
	}
	u, moved := fits[0].Prediction, kernel.Alloc[T](len(v.weights))
	var kept, all float64
	for k, steps := range v.probes {
		kernel.Mul(moved, steps, v.weights, 1)
		all += kernel.Dot(moved, steps)
		kernel.Sub(fits[k+1].Prediction, fits[k+1].Prediction, u)
		kept += kernel.Dot(moved, fits[k+1].Prediction)
	}
	t.freedom, t.score = kept/model.PositiveOr(all, 1), math.MaxFloat64
	misfit, left := kernel.WeightedSquaredDistance(v.weights, u, v.target)/v.exposure, 1-t.freedom
	if left > leastFreedomLeft && !math.IsInf(misfit, 1) {
		v.sigma, t.score = math.Sqrt(misfit/left), misfit/(left*left)
	}
	t.variance = v.sigma * v.sigma
	return t, fits[0].X, nil
}

// makeProbes adds a share of the noise to copies of the data. They are made again if the noise turns out to be
// smaller than they are.
func (v *validator[T]) makeProbes() error {
	// A probe that is far smaller than the steps of whole counts would only break their ties, which noise does not do.
	usual := v.modelLevel * math.Sqrt(v.exposure/v.count)
	size := max(v.probeShare()*v.sigma, v.modelLevel*min(1, v.noise.Step/usual), probeRoundings*kernel.Epsilon[T]()*noise.Scale(v.y, v.weights, v.counts()))
	if v.probes != nil && 3*size > v.probeSize { // new probes lose the warm starts
		return nil
	}
	rng, variances := random.New(v.search.Seed), noise.Variances(v.noise, v.y.Data, v.weights)
	sign := func() float64 { return float64(2*rng.IntN(2) - 1) }
	// A few bright data can hold most of the noise, and then count as few.
	kernel.Mul(variances, variances, v.weights, 1/model.PositiveOr(kernel.MaxAbs(variances), 1))
	effective := model.PositiveOr(math.Pow(kernel.Sum(variances), 2)/kernel.Dot(variances, variances), 1)
	v.tracks, v.probes, v.probeSize = v.tracks[:1], nil, size
	for range min(folds, 1+int(scoredData/effective)) {
		steps, moved := noise.Draw(v.noise, v.y, v.weights, sign), kernel.Clone(v.y.Data)
		kernel.Scale(steps, steps, size/v.modelLevel)
		for i, y := range v.y.Data {
			if v.counts() {
				steps[i] = max(-y, min(y, steps[i]))
			}
			moved[i] += steps[i]
			steps[i] = moved[i] - y
		}
		data, err := v.data.Refit(framework.Array[T]{Shape: v.y.Shape, Data: moved}, v.data.Weights())
		if err != nil {
			return err
		}
		v.tracks, v.probes = append(v.tracks, &Track[T]{Data: data}), append(v.probes, steps)
	}
	return nil
}

func (v *validator[T]) probeShare() float64 {
	for _, r := range v.problem.Regularizers {
		_, nonconvex := r.Penalty.(framework.Reweighted[T])
		if _, denoises := r.Penalty.(framework.Denoiser[T]); (nonconvex || denoises) && r.Lambda > 0 {
			return jumpProbeShare
		}
	}
	return probeShare
}

// holdOut scores the mean misfit of data left out of the solve. Many data need only one fold.
func (v *validator[T]) holdOut() (t trial, x []T, err error) {
	for fold := len(v.tracks); fold < min(folds, 1+int(scoredData*folds/v.count)); fold++ {
		rng, kept, held := random.New(v.search.Seed), kernel.Clone(v.weights), make([]T, len(v.weights))
		for k, i := range rng.Perm(len(kept)) {
			if k%folds == fold {
				kept[i], held[i] = 0, kept[i]
			}
		}
		training, err := v.data.Refit(v.y, kept)
		if err != nil {
			return t, nil, err
		}
		test, err := v.data.Refit(v.y, held)
		if err != nil {
			return t, nil, err
		}
		v.tracks, v.heldOut = append(v.tracks, &Track[T]{Data: training}), append(v.heldOut, test)
	}
	fits, err := v.solve(len(v.tracks))
	if err != nil {
		return t, nil, err
	}
	var fitted float64
	for k, f := range fits {
		t.score += v.heldOut[k].Value(f.Prediction) * folds / (float64(len(fits)) * v.count)
		fitted += v.tracks[k].Data.Value(f.Prediction) * folds / (float64(len(fits)) * v.count * (folds - 1))
	}
	t.freedom = 1 - math.Sqrt(min(1, model.PositiveOr(fitted/t.score, 1))) // as crossValidate's score has it
	return t, fits[0].X, nil
}
