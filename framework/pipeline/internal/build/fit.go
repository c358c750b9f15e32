package build

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// Fit is a result's prediction, with any background, and its residual, scaled so that noise is about even.
type Fit[T framework.Float] struct {
	Predicted, Residual []T
	ResidualName        string
	diagnose.Misfit
	// Noises has the model of each channel, in which a level may be missing.
	Noises []*noise.Model
}

// Fit compares an estimate of the whole unknown with the data.
func (b *Builder[T]) Fit(s *Setup[T], x []T) (f Fit[T], err error) {
	if p := s.Pieces; p != nil && len(p.known) > 1 {
		f, err = p.fit(x)
	} else {
		f, err = b.compare(s, x)
	}
	if err == nil {
		residual, chiSquare := s.Measured(), f.ChiSquare
		residual.Values = f.Residual
		f.Misfit = diagnose.MeasureMisfit(residual)
		f.ChiSquare = chiSquare
	}
	return f, err
}

// PlainResidual returns the data less their prediction, with NaN where they are excluded.
func (s *Setup[T]) PlainResidual(f Fit[T]) []T {
	data := s.Measured()
	if f.ResidualName == plainResidual && data.Weights == nil {
		return f.Residual
	}
	residual := kernel.Alloc[T](len(data.Values))
	kernel.Sub(residual, data.Values, f.Predicted)
	for i, w := range data.Weights {
		if w == 0 {
			residual[i] = T(math.NaN())
		}
	}
	return residual
}

const plainResidual = "Residual"

// predict returns the data that an unknown gives, with any background. They are the unknown itself if they equal it.
func (s *Setup[T]) predict(x []T) ([]T, error) {
	background := backgroundOf(s.Exact)
	if s.Operator == nil && background == nil {
		return x, nil
	}
	predicted := kernel.Alloc[T](s.DataSpace.Shape.Size())
	if s.Operator == nil {
		copy(predicted, x)
	} else if err := s.Operator.Forward(predicted, x); err != nil {
		return nil, err
	}
	for i := 0; background != nil && i < len(predicted); i++ {
		predicted[i] += background[min(i, len(background)-1)]
	}
	if s.offset != nil {
		kernel.Combine(predicted, predicted, s.offset, 1, 1)
	}
	return predicted, nil
}

// compare gives the misfit only its ChiSquare.
func (b *Builder[T]) compare(s *Setup[T], x []T) (f Fit[T], err error) {
	data := s.Measured()
	f = Fit[T]{Residual: kernel.Alloc[T](len(data.Values)), ResidualName: plainResidual}
	if f.Predicted, err = s.predict(x); err != nil {
		return f, err
	}
	kernel.Sub(f.Residual, data.Values, f.Predicted)
	for i, w := range s.Weights {
		f.Residual[i] *= T(math.Sqrt(float64(w)))
		if w != 0 && w != 1 {
			f.ResidualName = "Residual × √weight"
		}
	}
	if f.ChiSquare = math.NaN(); !b.Data.Part.Labels {
		f.Noises = []*noise.Model{s.Noise()}
		if m := b.leveledNoise(s); m != nil {
			f.ChiSquare = kernel.Dot(f.Residual, f.Residual) / noise.Energy(m, data.Values, s.Weights)
		}
	}
	if data.Counts {
		for i, v := range f.Predicted {
			if v > 0 {
				f.Residual[i] /= T(math.Sqrt(float64(v)))
			}
		}
		f.ResidualName = "Residual / √prediction"
	}
	return f, nil
}

// fit compares each piece by itself, as each channel has its own estimates and noise.
func (p *Pieces[T]) fit(x []T) (f Fit[T], err error) {
	data := p.whole.Measured().Values
	f.Predicted, f.Residual = kernel.Alloc[T](len(data)), kernel.Alloc[T](len(data))
	var chiSquares []float64
	for k := range p.Tiles() {
		b, piece, err := p.Build(k)
		if err != nil {
			return f, err
		}
		if channel := k / p.Frames; channel == len(f.Noises) {
			f.Noises = append(f.Noises, piece.Noise())
		} else if !f.Noises[channel].Measured {
			f.Noises[channel] = piece.Noise()
		}
		piece.offset = divide.Take(p.data(k), p.whole.offset)
		own, err := b.compare(piece, p.fromWhole(piece, divide.Take(p.Unknowns(k), x)))
		if err != nil {
			return f, err
		}
		// A channel's own offset moves its data against the whole's.
		predicted := divide.Take(p.data(k), data)
		kernel.Sub(predicted, predicted, piece.Measured().Values)
		kernel.Combine(predicted, predicted, own.Predicted, 1, 1)
		divide.Put(p.data(k), f.Predicted, predicted)
		divide.Put(p.data(k), f.Residual, own.Residual)
		if f.ResidualName = own.ResidualName; !math.IsNaN(own.ChiSquare) {
			chiSquares = append(chiSquares, own.ChiSquare)
		}
	}
	f.ChiSquare = kernel.Sum(chiSquares) / float64(len(chiSquares))
	return f, nil
}
