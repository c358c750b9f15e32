package build

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/noise"
)

// Noise returns the model of the noise in the data term's data. It is measured when it is first needed.
func (s *Setup[T]) Noise() *noise.Model {
	if s.noise == nil {
		data := s.Measured()
		s.noise = noise.Behind(s.Operator, s.Exact.Observed(), s.Weights, data.Counts)
	}
	return s.noise
}

// described is a data term with the model of its noise.
type described[T framework.Float] struct {
	framework.DataTerm[T]
	setup *Setup[T]
}

// Noise implements noise.Described.
func (d described[T]) Noise() *noise.Model { return d.setup.Noise() }

// leveled returns the model with a level. Where the data do not show one it is that which is known, as a deviation for
// unit weights and counts, or else the result is nil.
func (s *Setup[T]) leveled(known float64) *noise.Model {
	m := *s.Noise()
	if !m.Measured && !(known > 0) {
		return nil
	} else if !m.Measured {
		m.Curve = m.Times(known * known)
	}
	return &m
}

// NoiseLevel returns the deviation that the pipeline gives, or that a denoiser or a search has found through the
// operator, or else 0.
func (b *Builder[T]) NoiseLevel() float64 {
	for _, level := range [][]float64{{b.Solver.Args.Number("noise")}, b.Known.Numbers(noiseKey), b.Known.Numbers(searchedNoiseKey)} {
		if len(level) > 0 && level[0] > 0 && !math.IsInf(level[0], 1) {
			return level[0]
		}
	}
	return 0
}
