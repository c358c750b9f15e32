package build

import (
	"cmp"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
)

// addMeasurement appends a further measurement to a problem. To the solvers it is one more term on a transform of the
// unknown.
func (b *Builder[T]) addMeasurement(s *Setup[T], m *spec.Measurement) (err error) {
	own := &Setup[T]{UnknownSpace: s.UnknownSpace, DataSpace: framework.Space{Shape: m.Input.Inline.Shape}}
	var file *load.File
	if m.Input.Path != "" {
		if file, err = b.Open(m.Input); err != nil {
			return m.BlameInput(err)
		}
		defer file.Close()
		if own.DataSpace = file.Space(); b.dataOf[b.InputSection].File != nil {
			file.WarnOfPlace(b.Ledger, b.dataOf[b.InputSection].File)
		}
	}
	f, err := b.newFeed(&m.Recording, file, own.DataSpace)
	if err != nil {
		return err
	}
	defer func(first func() (framework.Array[T], error)) { b.measured = first }(b.measured)
	b.measured = f.values()
	if own.links, err = b.dataLinks(f, own.DataSpace); err == nil {
		err = b.measure(own, f)
	}
	if err != nil {
		return err
	}
	var predicted framework.Space
	if own.Operator, predicted, err = b.chain(own.links, s.UnknownSpace); err != nil {
		return err
	}
	if !predicted.Shape.Equal(own.DataSpace.Shape) {
		return m.BlameParam("input", fmt.Errorf("it has shape %v, but its operators give %v from the unknown of shape %v; with an open boundary, every kernel needs the same size",
			own.DataSpace.Shape, predicted.Shape, s.UnknownSpace.Shape))
	}
	if err := cmp.Or(b.checkEstimates(own.links), b.addDataTerm(own, f)); err != nil {
		return err
	}
	s.Outliers, s.further = s.Outliers+own.Outliers, append(s.further, own)
	s.Regularizers = append(s.Regularizers, framework.Regularizer[T]{Name: m.Title, Lambda: m.Args.Number("weight"), Transform: own.Operator, Penalty: own.Data})
	return nil
}
