package host

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// RegularizerTypes returns the plugin's regularizers, named as in "demo/smooth".
func RegularizerTypes[T framework.Float](p *Plugin) []framework.RegularizerType[T] {
	return kernel.Instance[func(*Plugin) []framework.RegularizerType[T]](regularizerLists())(p)
}

//go:noinline
func regularizerLists() (single, double any) {
	return listRegularizers[float32], listRegularizers[float64]
}

func listRegularizers[T framework.Float](p *Plugin) (types []framework.RegularizerType[T]) {
	for i, declared := range p.description.Regularizers {
		r := remoteType[T]{plugin: p, name: declared.Declaration.Name, spec: p.RegularizerSpecs[i], role: regularizerRole}
		types = append(types, framework.RegularizerType[T]{Spec: r.spec, Constraint: declared.Constraint, New: r.createRegularizer})
	}
	return types
}

func (r remoteType[T]) createRegularizer(args framework.Args[T], in framework.Space) (made framework.Regularizer[T], err error) {
	f, err := r.createFunction(args, in, func(*pb.Create, *wire.Blobs) {})
	if err != nil {
		return made, err
	}
	made = framework.Regularizer[T]{Name: r.spec.Name, Lambda: 1}
	switch offers := f.offers; {
	case offers.Denoiser:
		made.Penalty = denoiser[T]{f}
	case offers.Constrained:
		made.Penalty = constrained[T]{proximal[T]{f}}
	case offers.Curvature != nil:
		made.Penalty = smooth[T]{proximal[T]{f}}
	default:
		made.Penalty = proximal[T]{f}
	}
	return made, nil
}

type denoiser[T framework.Float] struct{ *remoteFunction[T] }

func (f denoiser[T]) Value([]T) float64 { return 0 }

func (f denoiser[T]) Denoise(dst, v []T, sigma float64) error {
	f.evaluate(pb.Function_FUNCTION_DENOISE, dst, v, sigma)
	return f.failed
}
