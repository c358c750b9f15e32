package build

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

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
// noise. The solves keep the weights and the estimates, and start from that unknown if its own solve has settled.
// Otherwise they would go on with that solve, and not repeat it.
func (b *Builder[T]) Spread(ctx context.Context, s *Setup[T], x []T, settled bool, values func([]T) ([]T, error)) ([]T, error) {
	r := repeater[T]{rng: random.New(b.SolverOptions().Seed), options: b.SolverOptions(), warm: settled}
	if solves := repeats; r.options.TimeLimit > 0 {
		if s.Pieces != nil {
			solves *= s.Pieces.Tiles()
		}
		r.options.TimeLimit = max(1, r.options.TimeLimit/time.Duration(solves))
	}
	solveAgain, err := r.prepare(ctx, b, s, x)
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

// repeater simulates the measurement, and solves it again.
type repeater[T framework.Float] struct {
	rng     *rand.Rand
	options solvers.Options
	warm    bool
}

// prepare returns a function that gives the unknown of a new repeat.
func (r repeater[T]) prepare(ctx context.Context, b *Builder[T], s *Setup[T], x []T) (func() ([]T, error), error) {
	p := s.Pieces
	if p == nil {
		models, err := r.newSimulation(ctx, b, s, x)
		return func() ([]T, error) {
			again, _, err := r.solve(ctx, b, s, models, x)
			return again, err
		}, err
	}
	simulated, whole := make([]simulation, p.Tiles()), kernel.Alloc[T](len(x))
	return func() ([]T, error) {
		for k := range simulated {
			own, piece, err := p.Build(k)
			if err != nil {
				return nil, err
			}
			start := p.fromWhole(piece, divide.Take(p.Unknowns(k), x))
			if simulated[k] == nil {
				if simulated[k], err = r.newSimulation(ctx, own, piece, start); err != nil {
					return nil, err
				}
			}
			again, _, err := r.solve(ctx, own, piece, simulated[k], start)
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
func (r repeater[T]) newSimulation(ctx context.Context, b *Builder[T], s *Setup[T], x []T) (simulation, error) {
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
	again, terms, err := r.solve(ctx, b, s, models, x)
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

// solve returns the unknown, and the data term of each recording.
func (r repeater[T]) solve(ctx context.Context, b *Builder[T], s *Setup[T], models simulation, x []T) (_ []T, terms []framework.DataTerm[T], _ error) {
	again := *s
	again.Regularizers = slices.Clone(s.Regularizers)
	for i, recording := range s.recordings() {
		predicted, err := recording.predict(x)
		if err != nil {
			return nil, nil, err
		}
		data := recording.Measured()
		y := noise.Repeat(models[i], framework.Array[T]{Shape: data.Shape, Data: predicted}, data.Values, data.Weights, data.Counts, r.rng)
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
	if r.warm {
		r.options.Start = kernel.Convert[float64](x)
	}
	solved, err := b.Solve(ctx, &again, r.options)
	if err != nil {
		return nil, nil, err
	} else if solved.Status == solvers.Interrupted {
		return nil, nil, context.Canceled
	}
	return solved.X.Data, terms, nil
}
