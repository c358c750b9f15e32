package swagger

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

var powerParams = []framework.Param{
	{Name: "kappa", Kind: framework.Number, Range: &framework.Range{Max: maxKappa, AboveMin: true},
		Help: "the power in Φ(a) = (a + epsilon)^kappa − epsilon^kappa; by default 1; below 1, large entries dominate less"},
	{Name: "epsilon", Kind: framework.Number, Range: &framework.Range{Max: math.MaxFloat64, AboveMin: true}, Unit: "units of x",
		Help: "by default a hundredth of the data's range"},
}

func powerOf[T framework.Float](args framework.Args[T]) (kappa, epsilon float64, err error) {
	if kappa, epsilon = args.Number("kappa"), args.Number("epsilon"); kappa != 0 && kappa != 1 && epsilon == 0 {
		epsilon, err = arrays.UnknownRange(args)
		epsilon /= 100
	}
	return kappa, epsilon, err
}

// Type lets pipelines name New as "swagger".
func Type[T framework.Float]() framework.RegularizerType[T] {
	params := slices.Concat(structureParams, []framework.Param{
		{Name: "constraint", Kind: framework.Bool, Default: false, Help: "require the product to be zero, instead of giving it a lambda"},
		{Name: "phi", Kind: framework.Text, Default: "abs", Choices: []string{"abs", "positive", "negative", "power"}, Help: "what Φ takes of an entry; power is abs with a kappa"},
	}, powerParams, []framework.Param{
		{Name: "c", Kind: framework.Number, Default: 0.0, Range: &framework.Range{Min: -math.MaxFloat64}, Choices: []string{"convex"},
			Help: "use S − c·I; \"convex\" takes the largest c that keeps an unweighted l2 problem convex"},
		{Name: "starts", Kind: framework.Int, Range: &framework.Range{Min: 1, Max: 100_000}, Help: "seeded starting points for coordinate descent; by default 64, and fewer for large problems"},
	})
	return framework.RegularizerType[T]{
		Spec:     framework.Spec{Name: "swagger", Help: "Φ(x)ᵀ S Φ(x), for entries that exclude each other; not convex", Params: params},
		Weighted: func(args framework.Args[T]) bool { return !args.Bool("constraint") },
		New: func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
			opt, err := optionsOf(args, in)
			if err != nil {
				return r, err
			}
			return New(in, 1, opt)
		},
	}
}

func optionsOf[T framework.Float](args framework.Args[T], in framework.Space) (opt Options[T], err error) {
	opt = Options[T]{Constraint: args.Bool("constraint"), C: args.Number("c"), Starts: args.Int("starts"),
		Side: map[string]framework.Side{"positive": framework.Positive, "negative": framework.Negative}[args.Text("phi")]}
	lambda, weighted := args["lambda"].(float64)
	switch {
	case opt.Constraint && weighted:
		return opt, framework.BadParam("lambda", "a constraint has no weight; give either lambda or constraint = true")
	case args.Text("phi") == "power" && !args.Has("kappa"):
		return opt, framework.BadParam("phi", "\"power\" needs a kappa")
	}
	if opt.Kappa, opt.Epsilon, err = powerOf(args); err != nil {
		return opt, err
	}
	if opt.Structure, err = structureOf(args, in); err != nil || args.Text("c") != "convex" {
		return opt, err
	}
	if op := args.Operator(); op != nil && op.InShape().Size() != in.Shape.Size() {
		return opt, framework.BadParam("c", `"convex" is for a real unknown; give a number`)
	}
	if opt.Constraint || opt.Kappa != 0 && opt.Kappa < 1 {
		return opt, framework.BadParam("c", "no c makes a constraint, or a kappa below 1, convex")
	}
	if args.Has("transform") || opt.Kappa > 1 || !weighted {
		lambda = math.Inf(1)
	}
	opt.C, err = ConvexC(in, opt.Structure, args.Operator(), lambda)
	return opt, err
}

// ELassoType lets pipelines name ELasso as "elasso".
func ELassoType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "elasso", Help: "the exclusive lasso: the squared ℓ1 norm of each entry with those that S links to it", Params: structureParams},
		New: func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
			links, err := structureOf(args, in)
			if err != nil {
				return r, err
			}
			return ELasso(in, 1, links)
		},
	}
}

// LNTVType lets pipelines name LNTV as "ln_tv".
func LNTVType[T framework.Float]() framework.RegularizerType[T] {
	params := slices.Concat([]framework.Param{
		{Name: "radius", Kind: framework.Int, Required: true, Range: atLeast(1), Unit: "samples", Help: "edges closer than this compete"},
		rampParam,
	}, powerParams, []framework.Param{{Name: "axes", Kind: framework.Ints, Help: "the axes to difference; by default those of space"}})
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "ln_tv", Help: "swagger on the differences along each axis, for piecewise constant scenes; not convex", Params: params},
		New: func(args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
			opt := LNTVOptions{Radius: args.Int("radius"), Fade: fade(args), Axes: args.Ints("axes")}
			if opt.Kappa, opt.Epsilon, err = powerOf(args); err != nil {
				return r, err
			}
			return LNTV[T](in, 1, opt)
		},
	}
}
