package host

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/plugin/pb"
)

// Band implements framework.Banded without the plugin for an operator with one waveform, which is all that AᵀA
// depends on.
func (o *operator[T]) Band() int {
	if !o.triedBand {
		o.triedBand, o.banded = true, o.sameConvolution()
		if o.banded == nil && o.isOffered(pb.Trait_TRAIT_BAND) {
			o.banded = remoteBand[T]{o, o.askCount(pb.Trait_TRAIT_BAND, o.in[len(o.in)-1])}
		}
	}
	if o.banded == nil {
		return 0
	}
	return o.banded.Band()
}

func (o *operator[T]) Gram(dst []float64, j int) { o.banded.Gram(dst, j) }

// sameConvolution returns the convolution with the waveform, or nil unless the operator is seen to be just that.
func (o *operator[T]) sameConvolution() framework.Banded {
	if len(o.waveforms) != 1 || !o.in.Equal(o.out) {
		return nil
	}
	factor := framework.Array[T]{Shape: append(arrays.Ones(len(o.in)-1), len(o.waveforms[0])), Data: o.waveforms[0]}
	own := conv.NewConvolution(o.in, []framework.Array[T]{factor}, conv.Zero, conv.Quickest)
	x := random.Normal[T](o.in.Size(), 0)
	got, want := make([]T, len(x)), make([]T, len(x))
	if o.Forward(got, x) != nil || own.Forward(want, x) != nil {
		return nil // the solve's first call reports the fault
	}
	if rounding := 100 * kernel.Epsilon[T](); !(kernel.SquaredDistance(got, want) <= rounding*rounding*kernel.Dot(want, want)) {
		return nil
	}
	return own
}

type remoteBand[T framework.Float] struct {
	of    *operator[T]
	reach int
}

func (b remoteBand[T]) Band() int { return b.reach }

func (b remoteBand[T]) Gram(dst []float64, j int) {
	b.of.ask(&pb.Ask{Trait: pb.Trait_TRAIT_GRAM, Number: int64(j)}, nil, func(answer reply) error { return readInto(dst, answer) })
}
