package operators

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file holds what sums and stacks share.

var membersParam = framework.Param{Name: "of", Kind: framework.Members, Required: true,
	Help: `the operators, as in [{ type = "blur", sigma = 1 }, ...]; a list in the place of one is a chain`}

// group is operators that have one shape of input, and one of output.
type group[T framework.Float] struct {
	shapes
	members []framework.Operator[T]
	traits  []framework.Traits[T]
	term    []T
}

func newGroup[T framework.Float](members []framework.Operator[T]) (*group[T], error) {
	if len(members) == 0 || slices.Contains(members, nil) {
		return nil, framework.BadParam("of", "it needs at least one operator, and none may be nil")
	}
	g := &group[T]{shapes: shapes{members[0].InShape(), members[0].OutShape()}, members: members}
	for k, op := range members {
		if !op.InShape().Equal(g.in) || !op.OutShape().Equal(g.out) {
			return nil, framework.BadParam("of", "operator 0 takes shape %v to %v, but operator %d takes %v to %v; "+
				"with an open boundary, every kernel needs the same size", g.in, g.out, k, op.InShape(), op.OutShape())
		}
		if g.traits = append(g.traits, framework.TraitsOf(op)); g.traits[k].Physical != nil {
			return nil, framework.BadParam("of", "operator %d takes the unknown in other terms, such as its logarithm, so it must stand first", k)
		}
	}
	return g, nil
}

// add sets dst to the sum of one array for each member.
func (g *group[T]) add(dst []T, set func(k int, own []T) error) error {
	err := set(0, dst)
	for k := 1; err == nil && k < len(g.members); k++ {
		own := kernel.Reserve(&g.term, len(dst))
		err = set(k, own)
		kernel.Combine(dst, dst, own, 1, 1)
	}
	return err
}

// common returns the traits that a sum and a stack get in the same way.
func (g *group[T]) common() (t framework.Traits[T]) {
	t.Window = func() (start []int, shape framework.Shape) {
		start, shape = framework.Window(g.members[0])
		for _, op := range g.members[1:] {
			if own, size := framework.Window(op); !slices.Equal(own, start) || !size.Equal(shape) {
				return make([]int, len(g.in)), g.in
			}
		}
		return start, shape
	}
	t.Sign = func() framework.Sign {
		sign := framework.NoNegativeEntry
		for _, op := range g.members {
			if framework.SignOf(op) == framework.HasNegativeEntry {
				return framework.HasNegativeEntry
			}
			sign = min(sign, framework.SignOf(op))
		}
		return sign
	}
	t.Workspace = func() int {
		entries := g.in.Size() + g.members[0].OutShape().Size()
		for _, op := range g.members {
			entries += framework.Workspace(op)
		}
		return entries
	}
	return t
}

func (g *group[T]) normBounds() []float64 {
	bounds := slices.Repeat([]float64{math.Inf(1)}, len(g.traits))
	for k, t := range g.traits {
		if t.NormBound != nil {
			bounds[k] = t.NormBound()
		}
	}
	return bounds
}

func (g *group[T]) leastFit(basis framework.Basis, on framework.Shape) framework.Fit {
	fit := framework.Diagonal
	for _, op := range g.members {
		fit = min(fit, framework.FitOf(op, basis, on))
	}
	return fit
}

// groupType declares an operator that combines members. The two functions convert between the space of its output and
// that of a member's.
func groupType[T framework.Float](spec framework.Spec, combine func(...framework.Operator[T]) (framework.Operator[T], error),
	ofMember func(framework.Space) (framework.Space, error), ofGroup func(_ framework.Space, members int) framework.Space) framework.OperatorType[T] {
	spec.Params = []framework.Param{membersParam}
	return fromSpaces(spec, func(args framework.Args[T], out framework.Space) (framework.Space, error) {
		own, err := ofMember(out)
		if err != nil {
			return own, err
		}
		return args.Members("of")[0].Input(own)
	}, func(args framework.Args[T], in framework.Space) (_ framework.Operator[T], out framework.Space, err error) {
		members, out, err := buildMembers(args.Members("of"), in)
		if err != nil {
			return nil, out, err
		}
		op, err := combine(members...)
		return op, ofGroup(out, len(members)), err
	})
}

// buildMembers returns the operators and the space of their outputs, which is complex if any one's is.
func buildMembers[T framework.Float](of []framework.Member[T], in framework.Space) (ops []framework.Operator[T], out framework.Space, err error) {
	ops, outs := make([]framework.Operator[T], len(of)), make([]framework.Space, len(of))
	for k, member := range of {
		if ops[k], outs[k], err = member.New(in); err != nil {
			return nil, out, err
		}
	}
	out = outs[max(0, slices.IndexFunc(outs, framework.Space.IsComplex))]
	for k := 0; err == nil && k < len(ops); k++ {
		if out.IsComplex() && !outs[k].IsComplex() {
			ops[k], err = framework.Chain(ops[k], toComplex[T](outs[k]))
		}
	}
	return ops, out, err
}

// fromSpaces declares an operator by a function that gives the space of its input from that of its output, and one that
// builds it and gives the reverse.
func fromSpaces[T framework.Float](spec framework.Spec, input func(framework.Args[T], framework.Space) (framework.Space, error),
	build func(framework.Args[T], framework.Space) (framework.Operator[T], framework.Space, error)) framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: spec,
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			in, err := input(args, out)
			return in.Shape, err
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			op, _, err := build(args, in)
			return op, err
		},
		// The shapes are followed back from the data, and forward from a scene or an [unknown] shape.
		Axes: func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, _ error) {
			if args.Bool(framework.ForwardKey) {
				_, own, err := build(args, in)
				if err != nil || !own.Shape.Equal(out.Shape) {
					return nil, nil, err
				}
				return nil, own.Described(), nil
			}
			if own, err := input(args, out); err == nil && own.Shape.Equal(in.Shape) {
				return own.Described(), nil, nil
			}
			return nil, nil, nil
		},
	}
}
