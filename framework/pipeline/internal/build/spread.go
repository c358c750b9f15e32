package build

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
)

// So many simulated repeats give each entry's deviation to about a quarter, and their mean to a few percent.
const repeats = 10

// CheckSpread says why the measurement cannot be simulated again, or returns nil.
func (b *Builder[T]) CheckSpread(s *Setup[T]) error {
	for _, recording := range s.recordings() {
		if _, ok := recording.Exact.(framework.Refittable[T]); !ok {
			return errors.New("this data term cannot be refitted to other data; leave it out")
		}
	}
	if b.Data.Part.Labels {
		return errors.New("labels have no noise that could be simulated; leave it out")
	}
	return nil
}

func (s *Setup[T]) recordings() []*Setup[T] { return append([]*Setup[T]{s}, s.further...) }

// Spread returns the standard deviation of each value that an unknown gives, over solves of its prediction with fresh
// noise. The solves keep the weights and the estimates, and start from that unknown.
func (b *Builder[T]) Spread(ctx context.Context, s *Setup[T], x []T, values func([]T) ([]T, error)) ([]T, error) {
	solveAgain, err := b.repeater(ctx, s, x)
	var mean, squares []T
	for k := 0; err == nil && k < repeats; k++ {
		var again []T
		if again, err = solveAgain(); err == nil {
			again, err = values(again)
		}
		if k == 0 {
			mean, squares = make([]T, len(again)), make([]T, len(again))
		}
		for i, v := range again { // Welford's sums, which do not cancel
			step := v - mean[i]
			mean[i] += step / T(k+1)
			squares[i] += step * (v - mean[i])
		}
	}
	for i, v := range squares {
		squares[i] = T(math.Sqrt(float64(v) / (repeats - 1)))
	}
	return squares, err
}

// repeater returns a function that solves a new simulation of the measurement.
func (b *Builder[T]) repeater(ctx context.Context, s *Setup[T], x []T) (func() ([]T, error), error) {
	rng, p := random.New(b.SolverOptions().Seed), s.Pieces
	solveOnce := func(b *Builder[T], s *Setup[T], models simulation, x []T) ([]T, error) {
		again, _, err := solveSimulated(ctx, b, s, models, x, rng)
		return again, err
	}
	if p == nil {
		simulated, err := b.newSimulation(ctx, s, x, rng)
		return func() ([]T, error) { return solveOnce(b, s, simulated, x) }, err
	}
	simulated, whole := make([]simulation, p.Tiles()), kernel.Alloc[T](len(x))
	return func() ([]T, error) {
		for k := range simulated {
			own, piece, err := p.Build(k)
			if err != nil {
				return nil, err
			}
			start := p.fromWhole(piece, divide.Take(p.Unknowns(k), x))
			if k%p.Frames > 0 {
				simulated[k] = simulated[k-1]
			} else if simulated[k] == nil {
				if simulated[k], err = own.newSimulation(ctx, piece, start, rng); err != nil {
					return nil, err
				}
			}
			again, err := solveOnce(own, piece, simulated[k], start)
			if err != nil {
				return nil, err
			}
			divide.Put(p.Unknowns(k), whole, p.inWhole(piece, again))
		}
		return whole, nil
	}, nil
}

// simulation has the noise of each recording.
type simulation []*noise.Model

// newSimulation finds the level of any noise that the data do not show. It is that at which a simulation's solve leaves
// as large a residual as the data's has.
func (b *Builder[T]) newSimulation(ctx context.Context, s *Setup[T], x []T, rng *rand.Rand) (simulation, error) {
	var models simulation
	missing := map[int]float64{} // the residual's energy, by recording
	for i, recording := range s.recordings() {
		m := recording.Noise()
		if i == 0 {
			m = b.leveledNoise(s)
		}
		if m == nil || i > 0 && !m.Measured {
			energy, err := recording.residualEnergy(recording.Exact, x)
			if err != nil {
				return nil, err
			}
			m, missing[i] = recording.Noise(), energy
			m = m.Times(energy / max(noise.Energy(m, recording.Measured().Values, recording.Weights), kernel.Tiny[T]()))
		}
		models = append(models, m)
	}
	if len(missing) == 0 {
		return models, nil
	}
	again, terms, err := solveSimulated(ctx, b, s, models, x, rng)
	for i, energy := range missing {
		var left float64
		if err == nil {
			left, err = s.recordings()[i].residualEnergy(terms[i], again)
		}
		if left > 0 {
			models[i] = models[i].Times(energy / left)
		}
	}
	return models, err
}

func (s *Setup[T]) residualEnergy(data framework.DataTerm[T], x []T) (float64, error) {
	predicted, err := s.predict(x)
	if err != nil {
		return 0, err
	} else if s.Weights == nil {
		return kernel.SquaredDistance(predicted, data.Observed().Data), nil
	}
	return kernel.WeightedSquaredDistance(s.Weights, predicted, data.Observed().Data), nil
}

// solveSimulated returns the unknown, and the data term of each recording.
func solveSimulated[T framework.Float](ctx context.Context, b *Builder[T], s *Setup[T], models simulation, x []T, rng *rand.Rand) (_ []T, terms []framework.DataTerm[T], _ error) {
	again := *s
	again.Regularizers = slices.Clone(s.Regularizers)
	for i, recording := range s.recordings() {
		predicted, err := recording.predict(x)
		if err != nil {
			return nil, nil, err
		}
		data := recording.Measured()
		y := noise.Repeat(models[i], framework.Array[T]{Shape: data.Shape, Data: predicted}, data.Values, data.Weights, data.Counts, rng)
		term, err := recording.refit(y)
		if err != nil {
			return nil, nil, err
		}
		if terms = append(terms, term); i == 0 {
			again.Data = term
		} else {
			again.Regularizers[len(b.Regularizers)+i-1].Penalty = term
		}
	}
	options := b.SolverOptions()
	options.Start = kernel.Convert[float64](x)
	solved, err := b.Solve(ctx, &again, options)
	if err != nil {
		return nil, nil, err
	} else if solved.Status == solvers.Interrupted {
		return nil, nil, context.Canceled
	}
	return solved.X.Data, terms, nil
}
