package solvers

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/noise"
	"github.com/recon/recon/internal/random"
)

// validator scores the weights that a problem has, by solving it.
type validator[T framework.Float] struct {
	ctx     context.Context
	problem framework.Problem[T]
	data    framework.Refittable[T]
	search  Search
	options Options
	y       framework.Array[T]
	weights []T
	count   float64 // of the data that carry information
	sigma   float64 // a rough noise level, for unit weights
	// The tracks solve with the data as they are and with each probe added, or without each fold.
	tracks    []*track[T]
	probes    [][]T
	probeSize float64
	heldOut   []framework.DataTerm[T]
	variance  map[float64]float64 // the noise's, as each lambda tried estimates it
}

const (
	probeShare = 0.3 // of the noise level
	folds      = 5
)

func newValidator[T framework.Float](ctx context.Context, p framework.Problem[T], search Search, opt Options) *validator[T] {
	data := p.Data.(framework.Refittable[T])
	v := &validator[T]{ctx: ctx, problem: p, data: data, search: search, options: opt, y: p.Data.Observed(), variance: map[float64]float64{}}
	v.options.Tolerance, v.options.MaxIterations = 3e-4, 1000
	if v.weights = data.Weights(); v.weights == nil {
		v.weights = slices.Repeat([]T{1}, len(v.y.Data))
	}
	for i, w := range v.weights {
		if w > 0 && (!v.counts() || v.y.Data[i] > 0) {
			v.count++
		}
	}
	v.count, v.sigma = max(v.count, 1), noise.Level(v.y, v.weights, v.counts())
	if v.probed() {
		v.tracks = append(v.tracks, &track[T]{data: p.Data})
	}
	return v
}

func (v *validator[T]) counts() bool {
	_, ok := v.problem.Data.(framework.Counting[T])
	return ok
}

func (v *validator[T]) probed() bool {
	_, quadratic := v.problem.Data.(framework.Quadratic[T])
	return quadratic || v.counts()
}

// balance returns the weight at which a regularizer, at a first guess, equals the noise's misfit.
func (v *validator[T]) balance(m *model[T], guess []T, regularizer int) float64 {
	misfit := v.count * v.sigma * v.sigma / 2
	if !v.probed() {
		kernel.Shift(m.temporary(0, len(v.y.Data)), v.y.Data, v.sigma)
		misfit = v.problem.Data.Value(m.temporary(0, len(v.y.Data)))
	}
	r := v.problem.Regularizers[regularizer]
	value := r.Penalty.Value(m.view(newTerm(r.Name, 1, r.Transform, r.Penalty, 0, m.shape.Size()), guess))
	return positiveOr(misfit/value, positiveOr(v.sigma, 1))
}

func (v *validator[T]) choose(regularizer int, start float64) (w Weight, err error) {
	at := func(score func() (float64, error)) func(float64) (float64, error) {
		return func(lambda float64) (float64, error) {
			v.problem.Regularizers[regularizer].Lambda = lambda
			s, err := score()
			v.variance[lambda] = v.sigma * v.sigma
			return s, err
		}
	}
	level := v.search.Noise
	switch {
	case !v.probed():
		w, err = minimize(start, at(v.heldOutMisfit))
		w.Criterion = "held-out"
	case level == 0 && (!v.search.Discrepancy || !v.counts()):
		if w, err = minimize(start, at(v.gcv)); err == nil && v.search.Discrepancy {
			start, level = w.Lambda, math.Sqrt(v.variance[w.Curve[lowest(w.Curve)].Lambda])
		}
		w.Criterion = "gcv"
	case level == 0:
		level = 1
	}
	if level > 0 {
		w, err = crossing(start, at(func() (float64, error) { return v.discrepancy(level) }))
		w.Criterion = "discrepancy"
	}
	if errors.Is(err, errCancelled) {
		err, w.AtEdge = nil, false
	}
	// Three digits can be written down, and are more than the criterion can tell.
	w.Lambda, _ = strconv.ParseFloat(strconv.FormatFloat(w.Lambda, 'e', 2, 64), 64)
	return w, err
}

// predictions solves on the first tracks, and returns each one's A x.
func (v *validator[T]) predictions(n int) ([][]T, error) {
	return solveTogether(v.ctx, v.problem, v.tracks[:n], v.options)
}

func (v *validator[T]) discrepancy(level float64) (float64, error) {
	u, err := v.predictions(1)
	if err != nil {
		return 0, err
	}
	return 2 * v.problem.Data.Value(u[0]) / (v.count * level * level), nil
}

// gcv is the mean misfit over (1 − df/m)², where df = Σ ∂uᵢ/∂yᵢ is measured along the probes.
func (v *validator[T]) gcv() (float64, error) {
	if err := v.makeProbes(); err != nil {
		return 0, err
	}
	u, err := v.predictions(1 + len(v.probes))
	if err != nil {
		return 0, err
	}
	var freedom float64
	for k, probe := range v.probes {
		for i, step := range probe {
			if step != 0 {
				freedom += float64(u[k+1][i]-u[0][i]) / float64(step) / float64(len(v.probes))
			}
		}
	}
	misfit, left := 2*v.problem.Data.Value(u[0])/v.count, 1-freedom/v.count
	if !(left > 0.005) || math.IsInf(misfit, 1) {
		return math.MaxFloat64, nil
	}
	v.sigma = math.Sqrt(misfit / left)
	return misfit / (left * left), nil
}

// makeProbes adds ±1 times a share of each datum's noise to copies of the data.
// They are made again if the noise turns out to be much smaller than they are.
func (v *validator[T]) makeProbes() error {
	size := max(probeShare*v.sigma, 300*kernel.Epsilon[T]()*noise.Scale(v.y, v.weights, v.counts()))
	if v.probes != nil && size > v.probeSize/3 {
		return nil
	}
	rng := random.New(v.options.Seed)
	v.tracks, v.probes, v.probeSize = v.tracks[:1], nil, size
	for range min(6, 1+int(2000/v.count)) { // one probe is noisy on few data
		moved, probe := kernel.Clone(v.y.Data), make([]T, len(v.y.Data))
		for i, y := range v.y.Data {
			step := positiveOr(size/math.Sqrt(float64(v.weights[i])), 0)
			if v.counts() {
				step = min(step*math.Sqrt(float64(y)), float64(y)/2)
			}
			moved[i] += T(step * float64(2*rng.IntN(2)-1))
			probe[i] = moved[i] - y
		}
		data, err := v.data.Refit(framework.Array[T]{Shape: v.y.Shape, Data: moved}, v.data.Weights())
		if err != nil {
			return err
		}
		v.tracks, v.probes = append(v.tracks, &track[T]{data: data}), append(v.probes, probe)
	}
	return nil
}

// heldOutMisfit is the mean misfit of data left out of the solve. Many data need only one fold.
func (v *validator[T]) heldOutMisfit() (misfit float64, err error) {
	for fold := len(v.tracks); fold < min(folds, 1+int(10_000/v.count)); fold++ {
		rng, kept, held := random.New(v.options.Seed), kernel.Clone(v.weights), make([]T, len(v.weights))
		for k, i := range rng.Perm(len(kept)) {
			if k%folds == fold {
				kept[i], held[i] = 0, kept[i]
			}
		}
		training, err := v.data.Refit(v.y, kept)
		if err != nil {
			return 0, err
		}
		test, err := v.data.Refit(v.y, held)
		if err != nil {
			return 0, err
		}
		v.tracks, v.heldOut = append(v.tracks, &track[T]{data: training}), append(v.heldOut, test)
	}
	u, err := v.predictions(len(v.tracks))
	for k := range u {
		misfit += v.heldOut[k].Value(u[k]) * folds / (float64(len(u)) * v.count)
	}
	return misfit, err
}
