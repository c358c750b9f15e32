package build

import (
	"errors"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// addMeasurement appends the i-th further measurement to a problem. To the solvers it is one more term on a transform of the unknown.
func (b *Builder[T]) addMeasurement(s *Setup[T], i int) error {
	m := b.Measurements[i]
	own, err := b.readFiles(m.Section)
	if err != nil {
		return err
	}
	y, space := own.Array("input"), own.Space("input")
	defer func(first func() (framework.Array[T], error)) { b.measured = first }(b.measured)
	b.measured = func() (framework.Array[T], error) { return y, nil }
	links, err := b.dataLinks(m.Operators, space, fmt.Sprintf("measurement.%d.operator", i))
	if err != nil {
		return err
	}
	if len(links) > 0 && links[len(links)-1].Measure != nil {
		return links[len(links)-1].Blame(errors.New("it derives its data from the recording, which only the first measurement may"))
	}
	op, predicted, err := b.chain(links, s.UnknownSpace)
	if err != nil {
		return err
	}
	if !predicted.Shape.Equal(y.Shape) {
		return m.BlameParam("input", fmt.Errorf("it has shape %v, but its operators give %v from the unknown of shape %v; with an open boundary, every kernel needs the same size", y.Shape, predicted.Shape, s.UnknownSpace.Shape))
	}
	t, err := lookUp(m.Data, b.parts.DataTerms, func(t framework.DataType[T]) string { return t.Name })
	if err != nil {
		return err
	}
	args, err := b.readArgs(m.Data)
	if err != nil {
		return err
	}
	var weights []T
	if args.Has("weights") {
		if weights, err = arrays.Spread(args.Array("weights"), space); err != nil {
			return m.Data.BlameParam("weights", err)
		}
	}
	term, err := t.New(args, y, weights)
	if _, named := errors.AsType[*framework.ParamError](err); err != nil && !named {
		return m.BlameParam("input", err)
	}
	s.Regularizers = append(s.Regularizers, framework.Regularizer[T]{Name: m.Title, Lambda: own.Number("weight"), Transform: op, Penalty: term})
	return m.Data.Blame(err)
}
