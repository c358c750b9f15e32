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
	// A probe is this share of the noise level, and at least this many roundings of the data. Smaller ones are lost in
	// the solves' own error. It is made again once it is this many times too large.
	probeShare, probeRoundings, probeExcess = 0.3, 300, 3
	// One probe is noisy on few data, so there are enough for about this many data in all, up to mostProbes.
	probedData, mostProbes = 2000, 6
	// Likewise for the folds that are held out.
	heldOutData, folds = 10_000, 5
	// With less than this share of the degrees of freedom left, the score is the probe's own noise.
	leastFreedomLeft = 0.005
)

// probe is a random disturbance of the data.
type probe[T framework.Float] struct {
	steps []T
	// shares is s·(C s), for the steps' signs s and the flat patches' covariance C. It is nil without those.
	shares []float64
}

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
		limits.LeastSteps = roughSteps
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

// crossValidate measures J = ∂u/∂y along the probes. The score is the mean misfit over (1 − tr J/m)²,
// and the risk is that misfit plus 2·tr(C J)/m.
func (v *validator[T]) crossValidate() (t trial, x []T, err error) {
	if err := v.makeProbes(); err != nil {
		return t, nil, err
	}
	fits, err := v.solve(1 + len(v.probes))
	if err != nil {
		return t, nil, err
	}
	u, perEntry := fits[0].Prediction, 1/(v.count*float64(len(v.probes)))
	for k, p := range v.probes {
		for i, step := range p.steps {
			if step == 0 {
				continue
			}
			slope := float64(fits[k+1].Prediction[i]-u[i]) / float64(step)
			t.freedom += slope * perEntry
			if p.shares != nil {
				t.risk += 2 * p.shares[i] * slope * perEntry
			}
		}
	}
	misfit, left := 2*v.problem.Data.Value(u)/v.count, 1-t.freedom
	if !v.squaredMisfit {
		misfit = kernel.WeightedSquaredDistance(v.weights, u, v.y.Data) / v.count
	}
	t.risk, t.score = t.risk+misfit, math.MaxFloat64
	if left > leastFreedomLeft && !math.IsInf(misfit, 1) {
		v.sigma, t.score = math.Sqrt(misfit/left), misfit/(left*left)
	}
	t.variance = v.sigma * v.sigma
	return t, fits[0].X, nil
}

// makeProbes adds ±1 times a share of each datum's noise to copies of the data.
// They are made again if the noise turns out to be much smaller than they are.
func (v *validator[T]) makeProbes() error {
	size := max(probeShare*v.sigma, probeRoundings*kernel.Epsilon[T]()*noise.Scale(v.y, v.weights, v.counts()))
	if v.probes != nil && size > v.probeSize/probeExcess {
		return nil
	}
	rng := random.New(v.search.Seed)
	v.tracks, v.probes, v.probeSize = v.tracks[:1], nil, size
	for range min(mostProbes, 1+int(probedData/v.count)) {
		moved, p, signs := kernel.Clone(v.y.Data), probe[T]{steps: make([]T, len(v.y.Data))}, framework.NewArray[float64](v.y.Shape...)
		for i, y := range v.y.Data {
			step := model.PositiveOr(size/math.Sqrt(float64(v.weights[i])), 0)
			if v.counts() {
				step = min(step*math.Sqrt(float64(y)), float64(y)/2)
			}
			signs.Data[i] = float64(2*rng.IntN(2) - 1)
			moved[i] += T(step * signs.Data[i])
			p.steps[i] = moved[i] - y
		}
		if v.flat != nil && v.flat.Near() >= correlatedFrom {
			p.shares = v.flat.Apply(signs)
			kernel.Mul(p.shares, p.shares, signs.Data, 1)
		}
		data, err := v.data.Refit(framework.Array[T]{Shape: v.y.Shape, Data: moved}, v.data.Weights())
		if err != nil {
			return err
		}
		v.tracks, v.probes = append(v.tracks, &Track[T]{Data: data}), append(v.probes, p)
	}
	return nil
}

// holdOut scores the mean misfit of data left out of the solve. Many data need only one fold.
func (v *validator[T]) holdOut() (t trial, x []T, err error) {
	for fold := len(v.tracks); fold < min(folds, 1+int(heldOutData/v.count)); fold++ {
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
	for k, f := range fits {
		t.score += v.heldOut[k].Value(f.Prediction) * folds / (float64(len(fits)) * v.count)
	}
	return t, fits[0].X, nil
}
