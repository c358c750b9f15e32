package build

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/numeric/response"
	"github.com/recon/recon/operators"
)

// link is an operator that has its arguments, but no shape yet.
type link[T framework.Float] struct {
	*spec.Section
	framework.OperatorType[T]
	values framework.Args[T]
	// automatic names a parameter that an estimate has replaced, and made is the operator that was last built, or nil
	// for an identity.
	automatic string
	made      framework.Operator[T]
}

func (b *Builder[T]) links(sections []*spec.Section) ([]link[T], error) {
	links := make([]link[T], len(sections))
	for i, s := range sections {
		t, err := lookUp(s, b.parts.Operators, func(t framework.OperatorType[T]) string { return t.Name })
		if err != nil {
			return nil, err
		}
		values, err := b.readArgs(s)
		if err == nil {
			err = b.addMembers(s, values)
		}
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(t.Params, func(p framework.Param) bool { return values.Space(p.Name).IsComplex() }) {
			t.Gains = nil // which are real
		}
		links[i] = link[T]{Section: s, OperatorType: t, values: values}
	}
	return links, nil
}

// describe lets an operator describe the spaces of its input and output.
func (l link[T]) describe(in, out framework.Space) (_, _ framework.Space, err error) {
	if l.Axes == nil {
		return in, out, nil
	}
	inAxes, outAxes, err := l.Axes(l.values, in, out)
	if err == nil {
		err = cmp.Or(framework.CheckAxes(inAxes, in.Shape), framework.CheckAxes(outAxes, out.Shape))
	}
	if len(inAxes) > 0 {
		in = withAxes(in, inAxes)
	}
	if len(outAxes) > 0 {
		out = withAxes(out, outAxes)
	}
	return in, out, l.Blame(err)
}

// withAxes describes a space anew, which may make it complex, or no longer so.
func withAxes(s framework.Space, axes []framework.Axis) framework.Space {
	s.Color = s.Color && !s.IsComplex()
	s.Dimensions = axes
	s.Color = s.Color || s.IsComplex()
	return s
}

// inputShape returns the shape from which an operator makes a space.
func (l link[T]) inputShape(out framework.Space) (framework.Shape, error) {
	if l.InShape == nil {
		return out.Shape, nil
	}
	shape, err := l.InShape(l.values, out)
	if err == nil {
		err = shape.Validate()
	}
	return shape, l.Blame(err)
}

// spaces follows the operators back from the data. It returns the space of each one's input, the
// first of which is the unknown's, and then that of the data with what the operators say of it.
func (b *Builder[T]) spaces(links []link[T], data framework.Space) ([]framework.Space, error) {
	spaces := slices.Repeat([]framework.Space{data}, len(links)+1)
	given, blame := framework.Shape(b.Unknown.Args.Ints("shape")), b.InputSection.Blame
	if given != nil {
		given = withComplexAxis(links, data, given)
		blame = func(err error) error { return b.Unknown.BlameParam("shape", err) }
		if err := given.Validate(); err != nil {
			return nil, blame(err)
		}
		spaces[0] = data.With(given)
	}
	onDataGrid := true // whether the later operators all keep the shape, and what its axes count
	for i, l := range slices.Backward(links) {
		out, shape, err := spaces[i+1], given, error(nil)
		if given == nil || i > 0 {
			shape, err = l.inputShape(out)
		}
		switch {
		case err != nil && given == nil:
			return nil, err
		case err != nil: // the shapes then follow from the unknown's
			shape = out.Shape
		case given == nil && shape.Size() > out.Shape.Size():
			blame = l.Blame
		}
		in := out.With(shape)
		if i == 0 && len(shape) > len(b.Unknown.Args.Ints("shape")) && given != nil && !in.IsComplex() {
			in = framework.Space{Shape: shape[:len(shape)-1]}.Complex()
		}
		spaces[i], out, err = l.describe(in, out)
		if err != nil && given == nil {
			return nil, err
		}
		if onDataGrid && err == nil {
			spaces[len(links)] = out
		}
		onDataGrid = onDataGrid && shape.Equal(out.Shape) && slices.EqualFunc(spaces[i].Described(), out.Described(), func(own, data framework.Axis) bool {
			return own.Kind == data.Kind || data.Kind == framework.UnknownAxis
		})
	}
	unknown := spaces[0].Shape
	bytes := float64(kernel.Size[T]()) * wholeArrays * float64(unknown.Size()) // no solve takes less
	return spaces, blame(b.Afford(bytes, fmt.Sprintf("the problem, with an unknown of shape %v,", unknown)))
}

// withComplexAxis completes the shape that a pipeline gives for an unknown that turns out to be complex.
func withComplexAxis[T framework.Float](links []link[T], data framework.Space, given framework.Shape) framework.Shape {
	space, err := inputOf(links, data)
	if err != nil {
		space = data
	}
	return withComplexAxisOf(space, given)
}

func withComplexAxisOf(space framework.Space, given framework.Shape) framework.Shape {
	if space.IsComplex() && (len(given) != len(space.Shape) || given[len(given)-1] != 2) {
		return append(slices.Clone(given), 2)
	}
	return given
}

// chain builds operators from the space of the first one's input, which those of the others may follow.
// It returns the space of the last one's output too. The operator is nil if it is the identity.
func (b *Builder[T]) chain(links []link[T], spaces ...framework.Space) (framework.Operator[T], framework.Space, error) {
	var ops []framework.Operator[T]
	space := spaces[0]
	for i, l := range links {
		op, err := l.New(l.values, space)
		if err == nil {
			err = op.OutShape().Validate()
		}
		if err != nil {
			return nil, space, l.Blame(err)
		}
		b.Built, links[i].made = append(b.Built, builtOperator[T]{l.Section, op}), op
		switch isIdentity := framework.TraitsOf(op).Identity || len(links) > 1 && returnsItsInput(op); {
		case !isIdentity:
			ops = append(ops, op)
		case b.KeepsIdentities:
			ops = append(ops, keptIdentity[T]{op})
		default:
			links[i].made, b.DroppedIdentity = nil, true
		}
		if i+1 < len(spaces) && spaces[i+1].Shape.Equal(op.OutShape()) {
			space = spaces[i+1]
			continue
		}
		l.values = maps.Clone(l.values)
		l.values[framework.ForwardKey] = true
		_, space, err = l.describe(space, space.With(op.OutShape()))
		if err != nil {
			return nil, space, err
		}
	}
	if ops == nil {
		return nil, space, nil
	}
	if first := framework.TraitsOf(ops[0]); len(ops) > 1 && first.Physical != nil && first.Domain == framework.PictureDomain {
		if _, window := framework.Window(ops[1]); !window.Equal(ops[1].InShape()) {
			b.Doubt(fmt.Sprintf("the open boundary after operator %q leaves its margin in the result; take another boundary, or put the blur first", links[0].Kind))
		}
	}
	whole, err := framework.Chain(ops...)
	return whole, space, err
}

// keptIdentity stays in its chain, as it did when some checkpoints were written.
type keptIdentity[T framework.Float] struct{ framework.Operator[T] }

func (k keptIdentity[T]) Traits() framework.Traits[T] {
	t := framework.TraitsOf(k.Operator)
	t.Identity = false
	return t
}

// returnsItsInput finds an identity that does not declare itself. A linear operator that keeps one random array keeps
// all.
func returnsItsInput[T framework.Float](op framework.Operator[T]) bool {
	if framework.TraitsOf(op).Physical != nil || !op.InShape().Equal(op.OutShape()) {
		return false
	}
	x := random.Normal[T](op.InShape().Size(), 0)
	image, ok := apply(op, x)
	return ok && slices.Equal(image, x)
}

// model is the data term's operator, and the spaces that it acts between.
type model[T framework.Float] struct {
	unknown, data framework.Space
	operator      framework.Operator[T]
}

func (b *Builder[T]) model(links []link[T], data framework.Space) (m model[T], err error) {
	spaces, err := b.spaces(links, data)
	if err != nil {
		return m, err
	}
	m.unknown = spaces[0]
	m.operator, m.data, err = b.chain(links, spaces...)
	if err == nil && !m.data.Shape.Equal(data.Shape) {
		err = b.shapeMismatch(m.unknown.Shape, m.data.Shape, data.Shape)
	}
	if err == nil && !b.KeepsIdentities {
		m.operator = withMeasuredTraits(m.operator)
	}
	return m, err
}

// measuredFrom is the fewest unknowns for which that is worth its time. Fewer get a dense solve.
const measuredFrom = 1000

// withMeasuredTraits measures what comes before any final mask, if it says nothing of its conditioning.
func withMeasuredTraits[T framework.Float](op framework.Operator[T]) framework.Operator[T] {
	rest, gains := framework.Unmask(op)
	if rest == nil || rest.InShape().Size() < measuredFrom || declaresConditioning(rest) {
		return op
	}
	measured, ok := response.Measure(rest)
	switch {
	case !ok:
		return op
	case gains == nil:
		return measured
	}
	mask, _ := operators.Mask(framework.Space{Shape: op.OutShape()}, framework.Array[T]{Shape: op.OutShape(), Data: gains})
	masked, _ := framework.Chain(measured, mask) // their shapes fit
	return masked
}

func declaresConditioning[T framework.Float](op framework.Operator[T]) bool {
	t, in := framework.TraitsOf(op), op.InShape()
	switch fit := max(framework.FitOf(op, framework.Cosine, in), framework.FitOf(op, framework.Fourier, in)); {
	case t.RowGains != nil || t.Inverse != nil || t.Domain == framework.KSpaceDomain || t.Domain == framework.TraceDomain:
		return true
	case fit == framework.UpperBound && t.Domain == framework.UnknownDomain: // which may be no more than the norm
		return len(t.Spectrum(framework.Cosine, in).Data) > 1
	default:
		return fit != framework.NoFit || t.Column != nil && len(in) == len(op.OutShape()) && in[1:].Equal(op.OutShape()[1:])
	}
}

func (b *Builder[T]) shapeMismatch(unknown, predicted, data framework.Shape) error {
	err := fmt.Errorf("an unknown of shape %v gives data of shape %v, but %s has shape %v", unknown, predicted, b.Input.Path, data)
	if b.Unknown.Args.Has("shape") {
		return b.Unknown.BlameParam("shape", err)
	}
	return b.Operators[len(b.Operators)-1].Blame(fmt.Errorf("%w; check the operators, or give [unknown] shape", err))
}

// ForwardModel returns the pipeline's operators for a scene, which are nil if there are none, and the space of their data.
func (b *Builder[T]) ForwardModel(scene framework.Space) (framework.Operator[T], framework.Space, error) {
	links, err := b.links(b.Operators)
	if err != nil {
		return nil, scene, err
	}
	return b.chain(links, scene)
}
