package regularizers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers/internal/magnitude"
	"github.com/recon/recon/regularizers/internal/modulus"
)

// LogTV returns lambda·Σ delta·log(1 + |Dx|/delta), with |Dx| as in TV. That is
// TV reweighted by 1/(1 + |Dx|/delta): edges above delta keep their contrast. It
// is not convex.
func LogTV[T framework.Float](in framework.Space, lambda, delta float64, opt TVOptions) (framework.Regularizer[T], error) {
	if !(delta > 0) || math.IsInf(delta, 1) {
		return framework.Regularizer[T]{}, framework.BadParam("delta", "it is %v, but must be positive and finite", delta)
	}
	r, err := TV[T](in, lambda, opt)
	if err != nil {
		return r, err
	}
	f := &logTV[T]{magnitudes: magnitude.Entries[T]{Size: r.Transform.OutShape().Size()}, delta: delta, copies: 1}
	if norms, ok := r.Penalty.(isotropic[T]); ok {
		f.magnitudes, f.copies = pixelNorms[T]{norms}, norms.channels
	}
	r.Name, r.Penalty = "log_tv", f
	if in.IsComplex() && f.copies == 1 {
		f.magnitudes = magnitude.Entries[T]{Size: f.Parts() / 2}
		r.Penalty, err = modulus.Of[T](f)
	}
	return r, err
}

func logTVType[T framework.Float]() framework.RegularizerType[T] {
	delta := framework.Param{Name: "delta", Kind: framework.Number, Range: positive, Unit: "units of x",
		Help: "edges larger than this are penalised less; by default a tenth of the data's range"}
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "log_tv", Help: "TV reweighted by 1 / (1 + |Dx| / delta), which keeps contrast; not convex", Params: append([]framework.Param{delta}, tvParams...)},
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			opt, err := tvOptions(args, in)
			if err != nil {
				return framework.Regularizer[T]{}, err
			}
			if args.Has("delta") {
				return LogTV[T](in, 1, args.Number("delta"), opt)
			}
			scale, err := arrays.UnknownRange(args)
			if err != nil {
				return framework.Regularizer[T]{}, err
			}
			return LogTV[T](in, 1, scale/10, opt)
		},
	}
}

var positive = &framework.Range{Max: math.MaxFloat64, AboveMin: true}

type magnitudes[T framework.Float] interface {
	Parts() int
	Magnitudes(m, v []T)
	Weighted(weights []T) framework.Function[T]
}

type logTV[T framework.Float] struct {
	magnitudes[T]
	delta     float64
	copies    int // of each norm among the magnitudes
	evaluator magnitude.Evaluator[T]
}

func (f *logTV[T]) Value(v []T) float64 { return f.evaluator.Value(f, v) }

// Slopes gives each copy of a norm the whole slope, as the weighted norms count it once.
func (f *logTV[T]) Slopes(dst, m []T) float64 {
	kernel.Scale(dst, m, 1/f.delta)
	kernel.Shift(dst, dst, 1)
	kernel.Log(dst, dst)
	value := f.delta * kernel.SumAbs(dst) / float64(f.copies)
	kernel.ReciprocalOfSum(dst, m, m, 1/f.delta, 0, 1, 1)
	return value
}

// pixelNorms are isotropic TV's norms, repeated for each channel.
type pixelNorms[T framework.Float] struct{ isotropic[T] }

func (p pixelNorms[T]) Parts() int { return p.inner }

func (p pixelNorms[T]) Magnitudes(m, v []T) {
	p.dst = m
	p.run(writeNorms, v)
}

func (p pixelNorms[T]) Weighted(weights []T) framework.Function[T] {
	norms := newAxisNorms[T](1, p.n, p.inner, p.channels)
	norms.weights = weights
	type weighted interface { // without DualNorm, which ignores the weights
		framework.Function[T]
		framework.Proximal[T]
		fused.Function[T]
	}
	return struct{ weighted }{isotropic[T]{norms, p.differences}}
}
