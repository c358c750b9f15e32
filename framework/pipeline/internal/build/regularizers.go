package build

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/regularizers"
)

// regularizer builds the pipeline's i-th.
func (b *Builder[T]) regularizer(i int, problem *Setup[T]) (r framework.Regularizer[T], err error) {
	s := b.Regularizers[i]
	t, err := b.regularizerType(s.Section)
	if err != nil {
		return r, err
	}
	links, err := b.links(s.Transform)
	if err != nil {
		return r, err
	}
	in, seen, component := problem.UnknownSpace, problem.Operator, slices.Index(b.Components, s.Component)
	if component >= 0 {
		in, seen = problem.componentSpaces[component], problem.Components.Then(seen).Of(problem.Components.Blocks[component])
	}
	transform, space, err := b.chain(links, in)
	if err != nil {
		return r, err
	}
	args, err := b.readArgs(s.Section)
	if err != nil {
		return r, err
	}
	problem.onUnknown(args, s.Part.Params)
	chooses := t.Candidates != nil
	if t, err = b.chosenType(i, t, args); err != nil {
		return r, err
	}
	if each := args.Numbers("lambda"); each != nil {
		args["lambda"] = each[0]
	}
	if relative, ok := spec.ParseRelative(args.Text("lambda")); ok && b.Known[estimates.LambdaKey(i)] == nil {
		var lambda float64
		for _, share := range relative {
			own, err := b.absolute(share, &Setup[T]{Problem: framework.Problem[T]{Operator: seen}})
			if err != nil {
				return r, s.BlameParam("lambda", err)
			}
			lambda = max(lambda, own)
		}
		b.Known[estimates.LambdaKey(i)] = []estimates.Value{estimates.Number(lambda)}
	}
	if known := b.Known.Numbers(estimates.LambdaKey(i)); known != nil {
		args["lambda"] = known[0]
	}
	if transform == nil {
		args[framework.OperatorKey] = seen
	}
	if t.Estimate != nil {
		estimate := func() (framework.Args[T], error) { return t.Estimate(maps.Clone(args), space) }
		if err := estimates.Settle(b.Known, fmt.Sprintf("regularizer.%d.", i), args, t.Params, estimate); err != nil {
			return r, s.Blame(err)
		}
	}
	r, err = t.New(args, space)
	if err == nil {
		r, err = withSharedKeys(s, r, args, transform, in, space)
	}
	if component >= 0 {
		r.Name, r.Transform = r.Name+" of "+s.Component.Name, problem.Components.On(component, r.Transform)
	}
	if t.Weighted != nil && !t.Weighted(args) {
		return r, s.Blame(err)
	}
	_, denoises := r.Penalty.(framework.Denoiser[T])
	switch auto := args.Text("lambda") == "auto"; {
	case auto && b.Data.Part.Constraint:
		isOther := func(other *spec.Regularizer) bool { return other != s && other.Args.Has("lambda") }
		if r.Lambda = 1; err == nil && (chooses || slices.ContainsFunc(b.Regularizers, isOther)) {
			err = framework.BadParam("lambda", "the data are a constraint, so they cannot choose between penalties; name each one's type and lambda")
		}
	case auto && denoises && chooses:
		r.Lambda, problem.Auto = 1, append(problem.Auto, len(problem.Regularizers))
	case auto && denoises:
		r.Lambda = 1 // its strength follows from the noise, with no search
	case auto && solvers.NeedsOf(b.Solver.Args.Text("type")).NoWeights:
		r.Lambda = 0
	case auto:
		problem.Auto = append(problem.Auto, len(problem.Regularizers))
	case !t.Constraint:
		r.Lambda = args.Number("lambda")
	}
	return r, s.Blame(err)
}

// onUnknown gives the arrays that have the shape of the part under the data that of the whole unknown, by continuing
// their edges.
func (s *Setup[T]) onUnknown(args framework.Args[T], params []framework.Param) {
	start, under := s.underData()
	for _, p := range params {
		a, whole := args.Array(p.Name), s.UnknownSpace
		if !args.Space(p.Name).IsComplex() {
			whole = whole.Real()
		}
		if rank := len(whole.Shape); p.AlongData && a.Shape.Equal(under[:rank]) && !a.Shape.Equal(whole.Shape) {
			a.Data = realign(a.Data, a.Shape, make([]int, rank), whole.Shape, start[:rank])
			a.Shape = whole.Shape
			args.SetArray(p.Name, a, whole)
		}
	}
}

// valuesOn returns an array for each entry of a space. Real values for complex entries have no imaginary part.
func valuesOn[T framework.Float](args framework.Args[T], name string, space framework.Space) ([]T, error) {
	a, isComplex := args.Array(name), args.Space(name).IsComplex()
	err := arrays.CheckFinite(a)
	if err == nil && isComplex && !space.IsComplex() {
		err = errors.New("it is complex, but the unknown is real")
	}
	if err == nil {
		a.Data, err = arrays.Spread(a, space)
	}
	if err != nil {
		return nil, &framework.ParamError{Name: name, Err: err}
	}
	if space.IsComplex() && !isComplex {
		a.Data = kernel.Clone(a.Data)
		for i := 1; i < len(a.Data); i += 2 {
			a.Data[i] = 0
		}
	}
	return a.Data, nil
}

// withSharedKeys applies a regularizer's transform, weights and centre. It was built for the space of that transform's output.
func withSharedKeys[T framework.Float](s *spec.Regularizer, r framework.Regularizer[T], args framework.Args[T], transform framework.Operator[T], in, out framework.Space) (_ framework.Regularizer[T], err error) {
	isGiven := func(name string) bool { return args.Has(name) && slices.Contains(s.Part.Shared, name) }
	if isGiven("weights") {
		r, err = regularizers.Weighted(r, out, args.Array("weights"))
	}
	if err == nil && transform != nil {
		r, err = r.Of(transform)
	}
	if err != nil || !isGiven("center") {
		return r, err
	}
	centre, err := valuesOn(args, "center", in)
	if err != nil {
		return r, err
	}
	return regularizers.Centered(r, centre)
}

// readStart gives a problem the pipeline's first estimate, if there is one.
func (b *Builder[T]) readStart(s *Setup[T]) error {
	if !b.Solver.Args.Has("start") {
		return nil
	} else if framework.TraitsOf(s.Operator).Physical != nil {
		return b.Solver.BlameParam("start", errors.New("the operator takes the unknown in other terms than the result's; leave it out"))
	}
	args, err := b.readFiles(b.Solver)
	if err != nil {
		return err
	}
	s.onUnknown(args, []framework.Param{{Name: "start", AlongData: true}})
	start, err := valuesOn(args, "start", s.UnknownSpace)
	s.start = kernel.Convert[float64](start)
	return b.Solver.Blame(err)
}
