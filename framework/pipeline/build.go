package pipeline

import (
	"fmt"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
)

// builder turns a pipeline into a problem in one precision.
type builder[T framework.Float] struct {
	*Pipeline
	*ledger
	parts framework.Registry[T]
	// built lists every operator made, with the section that it came from.
	built []builtOperator[T]
	// measured reads the input once; it is nil in a simulation.
	measured func() (framework.Array[T], error)
	// shelf holds the parts built for earlier inputs; it is nil outside a Series.
	shelf *shelf[T]
	item  Item
}

type builtOperator[T framework.Float] struct {
	*section
	op framework.Operator[T]
}

func newBuilder[T framework.Float](p *Pipeline, l *ledger) *builder[T] {
	extra, ok := any(p.options.Parts32).(framework.Registry[T])
	if !ok {
		extra = any(p.options.Parts64).(framework.Registry[T])
	}
	return &builder[T]{Pipeline: p, ledger: l, parts: registry(extra)}
}

// link is an operator that has its arguments, but no shape yet.
type link[T framework.Float] struct {
	*section
	framework.OperatorType[T]
	values framework.Args[T]
}

// lookUp finds a section's type in the registry of this precision.
func lookUp[Type any](s *section, types []Type, name func(Type) string) (t Type, err error) {
	at := slices.IndexFunc(types, func(t Type) bool { return name(t) == s.kind })
	if at < 0 {
		return t, s.blame(errNeedsFloat64)
	}
	return types[at], nil
}

func (b *builder[T]) links(sections []*section) ([]link[T], error) {
	links := make([]link[T], len(sections))
	for i, s := range sections {
		t, err := lookUp(s, b.parts.Operators, func(t framework.OperatorType[T]) string { return t.Name })
		if err != nil {
			return nil, err
		}
		values, err := b.readArgs(s)
		if err != nil {
			return nil, err
		}
		links[i] = link[T]{s, t, values}
	}
	return links, nil
}

// unknownSpace returns the given shape, or else follows the operators back from the data.
func (b *builder[T]) unknownSpace(links []link[T], data framework.Space) (framework.Space, error) {
	space, blame := data, b.inputSection.blame
	if shape := b.unknown.args.Ints("shape"); shape != nil {
		space, links = data.With(shape), nil
		blame = func(err error) error { return b.unknown.blameParam("shape", err) }
	}
	for _, l := range slices.Backward(links) {
		if l.InShape == nil {
			continue
		}
		shape, err := l.InShape(l.values, space)
		if err == nil {
			err = shape.Validate()
		}
		if err != nil {
			return space, l.blame(err)
		}
		if shape.Size() > space.Shape.Size() {
			blame = l.blame
		}
		space = space.With(shape)
	}
	if err := space.Shape.Validate(); err != nil {
		return space, blame(err)
	}
	bytes := float64(kernel.Size[T]()) * (unknownArrays*float64(space.Shape.Size()) + termArrays*float64(data.Shape.Size()))
	return space, blame(b.afford(bytes, fmt.Sprintf("the problem, with an unknown of shape %v,", space.Shape)))
}

// chain builds operators from an input space. The operator is nil if there is none.
func (b *builder[T]) chain(links []link[T], space framework.Space) (framework.Operator[T], framework.Space, error) {
	var ops []framework.Operator[T]
	for _, l := range links {
		op, err := l.New(l.values, space)
		if err == nil {
			err = op.OutShape().Validate()
		}
		if err != nil {
			return nil, space, l.blame(err)
		}
		ops, space = append(ops, op), space.With(op.OutShape())
		b.built = append(b.built, builtOperator[T]{l.section, op})
	}
	if ops == nil {
		return nil, space, nil
	}
	whole, err := framework.Chain(ops...)
	return whole, space, err
}

func (b *builder[T]) regularizer(s *regularizer, problem *setup[T]) (r framework.Regularizer[T], err error) {
	t, err := lookUp(s.section, b.parts.Regularizers, func(t framework.RegularizerType[T]) string { return t.Name })
	if err != nil {
		return r, err
	}
	links, err := b.links(s.transform)
	if err != nil {
		return r, err
	}
	transform, space, err := b.chain(links, problem.unknown)
	if err != nil {
		return r, err
	}
	args, err := b.readArgs(s.section)
	if err != nil {
		return r, err
	}
	if transform == nil {
		args[framework.OperatorKey] = problem.Operator
	}
	r, err = t.New(args, space)
	if err == nil && transform != nil {
		r, err = r.Of(transform)
	}
	if t.Weighted != nil && !t.Weighted(args) {
		return r, s.blame(err)
	}
	if args.Text("lambda") == "auto" {
		problem.auto = append(problem.auto, len(problem.Regularizers))
	} else if !t.Constraint {
		r.Lambda = args.Number("lambda")
	}
	return r, s.blame(err)
}

// setup is a problem that is ready to solve.
type setup[T framework.Float] struct {
	framework.Problem[T]
	unknown, data framework.Space
	// exact is the data term without the saturated data, and weights are its own.
	exact    framework.DataTerm[T]
	weights  []T
	derived  bool // whether an operator made the data from the recording
	outliers int  // how many data were rejected
	input    datafile.Info
	bytes    float64        // of memory that the solve needs at most
	margin   bool           // whether the whole unknown is written
	auto     []int          // the regularizers whose lambda is to be chosen
	cache    *solvers.Cache // may be nil
}

// build makes the operators from the input's description alone, so that a wrong
// shape or a problem too large is refused before the data are read.
func (b *builder[T]) build(input *openFile) (*setup[T], error) {
	b.measured = sync.OnceValues(func() (framework.Array[T], error) { return b.readItem(input) })
	s := &setup[T]{input: input.info, data: input.space(), margin: b.output.args.Bool("margin")}
	links, err := b.buildParts(s)
	if err != nil {
		return nil, err
	}
	data := s.data
	working := s.workingBytes(data.Shape)
	if err := b.afford(working, fmt.Sprintf("the problem, with an unknown of shape %v,", s.unknown.Shape)); err != nil {
		return nil, b.inputSection.blame(err)
	}
	if b.item.Reserve != nil {
		b.item.Reserve(b.held + working)
	}
	if err := b.addDataTerm(s, links); err != nil {
		return nil, err
	}
	s.bytes, err = b.held+working, s.Validate()
	if err != nil {
		return nil, b.regularizers[len(b.regularizers)-1].blame(err)
	}
	b.doubtData(s, input)
	return s, nil
}

// buildParts gives the problem its operator and regularizers, from the shelf where it can.
func (b *builder[T]) buildParts(s *setup[T]) ([]link[T], error) {
	kit := b.kitFor(s)
	links, err := kit.links.get(b, "", func() ([]link[T], error) { return b.links(b.operators) })
	if err == nil {
		err = b.measure(s, links)
	}
	if err != nil {
		return nil, err
	}
	shape := s.data.Shape.String()
	m, err := kit.model.get(b, shape, func() (model[T], error) { return b.model(links, s.data) })
	if err != nil {
		return nil, err
	}
	s.unknown, s.Operator = m.unknown, m.operator
	for i := range b.regularizers {
		if err := b.addRegularizer(s, i, &kit.regularizers[i], shape); err != nil {
			return nil, err
		}
	}
	return links, nil
}

// model is the data term's operator, and the space that it acts on.
type model[T framework.Float] struct {
	unknown  framework.Space
	operator framework.Operator[T]
}

func (b *builder[T]) model(links []link[T], data framework.Space) (m model[T], err error) {
	m.unknown, err = b.unknownSpace(links, data)
	if err != nil {
		return m, err
	}
	var predicted framework.Space
	m.operator, predicted, err = b.chain(links, m.unknown)
	if err == nil && !predicted.Shape.Equal(data.Shape) {
		err = b.shapeMismatch(m.unknown.Shape, predicted.Shape, data.Shape)
	}
	return m, err
}

func (b *builder[T]) shapeMismatch(unknown, predicted, data framework.Shape) error {
	err := fmt.Errorf("an unknown of shape %v gives data of shape %v, but %s has shape %v", unknown, predicted, b.input.path, data)
	if b.unknown.args.Has("shape") {
		return b.unknown.blameParam("shape", err)
	}
	return b.operators[len(b.operators)-1].blame(fmt.Errorf("%w; check the operators, or give [unknown] shape", err))
}

// The hungriest solver keeps this many arrays of the unknown's size, and of each term's.
const (
	unknownArrays = 12
	termArrays    = 5
)

func (s *setup[T]) workingBytes(data framework.Shape) float64 {
	n := s.unknown.Shape.Size()
	// With few lines, or only short ones, a transform's tables hold idle vector lanes too.
	lengths := slices.Sorted(slices.Values(s.unknown.Shape))
	idle := max(1, kernel.CellSize[T]()*slices.Max(lengths)/n, kernel.CellSize[T]()/lengths[min(1, len(lengths)-1)])
	entries, largest := float64(n)*float64(unknownArrays+6*(idle-1)), n
	add := func(op framework.Operator[T], size int) {
		if op != nil {
			size = op.OutShape().Size()
			entries += float64(framework.Workspace(op))
		}
		entries, largest = entries+termArrays*float64(size), max(largest, size)
	}
	add(s.Operator, data.Size())
	for _, r := range s.Regularizers {
		before := entries
		add(r.Transform, n)
		_, reweighted := r.Penalty.(framework.Reweighted[T])
		if _, latent := r.Penalty.(framework.Latent[T]); latent || reweighted {
			entries += 2 * (entries - before + unknownArrays*float64(n))
		}
	}
	return (entries + 3*float64(largest)) * float64(kernel.Size[T]())
}
