package host

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// DataTypes returns the plugin's data terms, named as in "demo/tilted".
func DataTypes[T framework.Float](p *Plugin) []framework.DataType[T] {
	return kernel.Instance[func(*Plugin) []framework.DataType[T]](dataLists())(p)
}

//go:noinline
func dataLists() (single, double any) { return listDataTerms[float32], listDataTerms[float64] }

func listDataTerms[T framework.Float](p *Plugin) (types []framework.DataType[T]) {
	for i, declared := range p.description.DataTerms {
		r := remoteType[T]{plugin: p, name: declared.Declaration.Name, spec: p.DataSpecs[i], role: dataRole}
		types = append(types, framework.DataType[T]{
			Spec: r.spec, Constraint: declared.Constraint, Counts: declared.Counts, Labels: declared.Labels, New: r.createDataTerm,
		})
	}
	return types
}

// observation makes a function a framework.DataTerm that is Refittable.
type observation[T framework.Float] struct {
	kind    remoteType[T]
	args    framework.Args[T]
	y       framework.Array[T]
	weights []T
}

func (o *observation[T]) Observed() framework.Array[T] { return o.y }

func (o *observation[T]) Weights() []T { return o.weights }

func (o *observation[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return o.kind.createDataTerm(o.args, y, weights)
}

func (r remoteType[T]) createDataTerm(args framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	checked, err := dataterms.L2(y, weights)
	if err != nil {
		return nil, err
	}
	o := &observation[T]{r, args, checked.Observed(), weights}
	f, err := r.createFunction(args, framework.Space{Shape: y.Shape}, func(request *pb.Create, blobs *wire.Blobs) {
		request.Observed, request.Weights = wire.EncodeArray(blobs, o.y), wire.EncodeOptional(blobs, weights)
	})
	switch {
	case err != nil:
		return nil, err
	case f.offers.Constrained:
		return struct {
			constrained[T]
			*observation[T]
		}{constrained[T]{proximal[T]{f}}, o}, nil
	case f.offers.Curvature != nil:
		return struct {
			smooth[T]
			*observation[T]
		}{smooth[T]{proximal[T]{f}}, o}, nil
	}
	return struct {
		proximal[T]
		*observation[T]
	}{proximal[T]{f}, o}, nil
}
