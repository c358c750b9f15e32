package build

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// Noise returns the model of the noise in the data term's data. It is measured when it is first needed.
func (s *Setup[T]) Noise() *noise.Model { return s.noiseOnce()() }

// StartNoise measures it on another core, which the start of a solve leaves idle.
func (s *Setup[T]) StartNoise() { go s.noiseOnce()() }

func (s *Setup[T]) noiseOnce() func() *noise.Model {
	if s.noise != nil {
		return s.noise
	}
	measure := noise.Measurement(s.Operator, s.Exact.Observed(), s.Weights, s.Measured().Counts)
	term, isStated := s.Exact.(noise.Stated)
	s.noise = sync.OnceValue(func() *noise.Model {
		m := measure()
		if isStated && term.StatedCurve() != nil && term.StatedCurve().At(1) > 0 {
			stated := *term.StatedCurve()
			stated.Darkest, stated.Brightest = m.Darkest, m.Brightest
			m.Curve, m.Measured = stated, true
		}
		return m
	})
	return s.noise
}

// described is a data term with the model of its noise.
type described[T framework.Float] struct {
	framework.DataTerm[T]
	setup *Setup[T]
}

// Noise implements noise.Described.
func (d described[T]) Noise() *noise.Model { return d.setup.Noise() }

// leveledNoise returns the first recording's model with a level, or nil if none is known. That is the pipeline's, or
// else the measured one, or else one that a denoiser or a search has found through the operator.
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
	ratio := level / s.measuredLevel()
	return s.Noise().Times(ratio * ratio)
}

// withOffsets gives a result back the offset that was measured in its data. That is too uncertain to take out, and
// would make the results of a batch flicker.
func (s *Setup[T]) withOffsets(x []T) []T {
	if s.measuredOffsets == nil || !slices.ContainsFunc(s.measuredOffsets(), func(offset float64) bool { return offset > 0 }) {
		return x
	}
	offsets, x, space := s.measuredOffsets(), kernel.Clone(x), s.Written()
	n, stride, gain := 1, 1, 1.0
	if len(offsets) > 1 {
		_, n, stride = grid.Around(space.Shape, prepare.ChannelAxis(space))
	}
	if even, ok := apply(s.Operator, slices.Repeat([]T{1}, s.UnknownSpace.Shape.Size())); ok {
		gain = cmp.Or(kernel.MaxAbs(even), 1)
	}
	for i := range x {
		if offset := offsets[i/stride%n]; offset > 0 {
			x[i] += T(offset / gain)
		}
	}
	return x
}

// DoubtNoise warns of a level in [solver] that is far from the measured one.
func (b *Builder[T]) DoubtNoise(s *Setup[T]) {
	const farOff = 3 // more than a denoiser's estimate and the model's differ by on JPEGs
	given := b.Solver.Args.Number("noise")
	if given == 0 || !s.Noise().Measured || s.Noise().Textured || s.Noise().IsSmooth() || channelCount(s.DataSpace) > 1 {
		return
	}
	if measured := s.measuredLevel(); given > farOff*measured || measured > farOff*given {
		meaning := ""
		if s.Measured().Counts {
			meaning = ", which for counts is the root of what one photon adds"
		}
		b.Warn("noise in [solver] is %.3g, but the data show %.3g%s; correct it, or leave it out", given, measured, meaning)
	}
}

// measuredLevel returns the model's deviation for unit weights, and for counts of 1.
func (s *Setup[T]) measuredLevel() float64 {
	data := s.Measured()
	assumed := noise.Assumed(data.Counts)
	assumed.Fixed = s.Noise().Fixed
	return cmp.Or(math.Sqrt(noise.Energy(s.Noise(), data.Values, data.Weights)/max(noise.Energy(assumed, data.Values, data.Weights), kernel.Tiny[T]())), 1)
}
