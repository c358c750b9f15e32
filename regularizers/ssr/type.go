package ssr

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers/internal/structure"
)

var (
	correlation = &framework.Range{Max: 1}
	nonnegative = &framework.Range{Max: math.MaxFloat64}
	count       = &framework.Range{Min: 1, Max: 1 << 30}
)

var spec = framework.Spec{Name: "ssr", Help: "structural sparsity: few structures that carry on from one measurement to the next; not convex", Params: []framework.Param{
	{Name: "max_shift", Kind: framework.Int, Range: &framework.Range{Max: 1 << 30}, Unit: "samples", Help: "how far a structure may move between similar measurements; by default 2, or 1 if local"},
	{Name: "alpha", Kind: framework.Number, Range: correlation, Help: "instead of max_shift: atoms that correlate more are similar"},
	{Name: "alpha2", Kind: framework.Number, Range: correlation, Help: "atoms that correlate more compete within a measurement; by default alpha / 5"},
	{Name: "beta", Kind: framework.Number, Range: correlation, Help: "measurements that correlate more are similar; by default 0.3 of the neighbours' median"},
	{Name: "traces", Kind: framework.Int, Range: count, Help: "similar measurements are at most this far apart; by default 2 if local, no limit with a beta, and else 64"},
	{Name: "lambda1", Kind: framework.Number, Range: nonnegative, Help: "the weight of C1, across measurements; by default from the data"},
	{Name: "lambda2", Kind: framework.Number, Range: nonnegative, Help: "the weight of C2, within a measurement; by default twice the atoms' squared norm"},
	{Name: "local", Kind: framework.Bool, Default: false, Help: "let only nearby atoms compete in C1, signs included; for many structures"},
	{Name: "reach", Kind: framework.Int, Range: count, Unit: "samples", Help: "local: how near; by default as far as C2 reaches"},
	{Name: "slopes", Kind: framework.Bool, Help: "local: follow the data's slopes from trace to trace, along both directions of a cube"},
	{Name: "coordinates", Kind: framework.Values, Help: "a row for each measurement; C1 then links events too far apart for the speed"},
	{Name: "geographic", Kind: framework.Bool, Default: false, Help: "the coordinates are latitude and longitude in degrees, in that order unless a header names them, and distances km"},
	{Name: "speed", Kind: framework.Number, Range: &framework.Range{Max: math.MaxFloat64, AboveMin: true}, Help: "distance for each unit of time"},
	{Name: "times", Kind: framework.Values, Help: "a whole number for each atom; by default its first sample"},
	{Name: "matrix", Kind: framework.Matrix, Help: "C1 itself, over the unknown's entries in row-major order"},
	{Name: "axis", Kind: framework.Int, Help: "the axis of the atoms, first or last; by default first after a matrix"},
}}

// Type lets pipelines name New as "ssr". Its lambda multiplies both weights, and is 1
// if it is left out and lambda1 is given.
func Type[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec:     spec,
		Weighted: func(args framework.Args[T]) bool { return args.Text("lambda") != "auto" || !args.Has("lambda1") },
		New: func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
			opt, err := optionsOf(args)
			if err == nil {
				r, _, err = New(in, opt)
			}
			return r, err
		},
	}
}

func optional[V any, T framework.Float](args framework.Args[T], name string) *V {
	if v, ok := args[name].(V); ok {
		return &v
	}
	return nil
}

func optionsOf[T framework.Float](args framework.Args[T]) (opt Options[T], err error) {
	opt = Options[T]{
		Operator: args.Operator(), Axis: optional[int](args, "axis"), MaxShift: optional[int](args, "max_shift"),
		Alpha: optional[float64](args, "alpha"), Alpha2: optional[float64](args, "alpha2"), Beta: optional[float64](args, "beta"),
		Lambda1: optional[float64](args, "lambda1"), Lambda2: optional[float64](args, "lambda2"),
		Traces: args.Int("traces"), Local: args.Bool("local"), Reach: args.Int("reach"), Slopes: args.Bool("slopes"),
	}
	if c := args.Array("coordinates"); args.Has("coordinates") {
		if args.Bool("geographic") {
			c = arrays.LatitudeFirst(c, args.Space("coordinates"))
		}
		opt.Travel = &Travel{Coordinates: framework.Array[float64]{Shape: c.Shape, Data: kernel.Convert[float64](c.Data)},
			Geographic: args.Bool("geographic"), Speed: args.Number("speed")}
		if args.Has("times") {
			opt.Travel.Times = kernel.Convert[float64](args.Array("times").Data)
		}
	} else if args.Has("speed") || args.Has("times") || args.Bool("geographic") {
		return opt, framework.BadParam("coordinates", "speed, times and geographic need them")
	}
	if dense, sparse := args.Matrix("matrix"); args.Has("matrix") {
		if opt.Matrix, err = structure.FromSource(framework.Source[T]{Array: dense, Sparse: sparse}); err != nil {
			return opt, &framework.ParamError{Name: "matrix", Err: err}
		}
	}
	opt.Data, err = args.Data()
	return opt, err
}
