package build

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/noise"
)

// Noise returns the model of the noise in the data term's data. It is measured when it is first needed.
func (s *Setup[T]) Noise() *noise.Model {
	if s.noise != nil {
		return s.noise
	}
	s.noise = noise.Behind(s.Operator, s.Exact.Observed(), s.Weights, s.Measured().Counts)
	if term, ok := s.Exact.(noise.Stated); ok && term.StatedCurve() != nil && term.StatedCurve().At(1) > 0 {
		stated := *term.StatedCurve()
		stated.Darkest, stated.Brightest = s.noise.Darkest, s.noise.Brightest
		s.noise.Curve, s.noise.Measured = stated, true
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

// leveledNoise returns the first recording's model with a level, or nil if none is known. That is the pipeline's, or else
// the measured one, or else one that a denoiser or a search has found through the operator.
func (b *Builder[T]) leveledNoise(s *Setup[T]) *noise.Model {
	level := b.Solver.Args.Number("noise")
	if level == 0 && s.Noise().Measured {
		return s.Noise()
	}
	for _, found := range slices.Concat(b.Known.Numbers(noiseKey), b.Known.Numbers(searchedNoiseKey)) {
		if !(level > 0) {
			level = found
		}
	}
	if !(level > 0) {
		return nil
	}
	data, m := s.Measured(), *s.Noise()
	assumed := noise.Assumed(data.Counts)
	assumed.Fixed = m.Fixed
	return m.Times(level * level * noise.Energy(assumed, data.Values, data.Weights) / noise.Energy(&m, data.Values, data.Weights))
}
