package server

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

// The host sends these requests only to an operator that offered them.

func (s *session[T]) structure(e *exchange, r *pb.Structure) error {
	matrix, err := s.traits.Structure(r.Name)
	e.reply.Sparse = wire.EncodeSparse(&e.out, matrix)
	return refuse(err)
}

func (s *session[T]) columns(e *exchange, r *pb.Columns) error {
	rows := s.op.OutShape()[0]
	columns := framework.NewArray[T](int(r.Count), rows)
	for j := range int(r.Count) {
		s.traits.Column(columns.Data[j*rows:][:rows], int(r.First)+j)
	}
	e.reply.Array = wire.EncodeArray(&e.out, columns)
	return nil
}

func (s *session[T]) spectrum(e *exchange, r *pb.Spectrum) error {
	op, basis, grid := s.traits, framework.Basis(r.Basis), wire.Shape(r.Grid)
	if e.reply.Fit = pb.Fit(op.Fit(basis, grid)); !r.FitOnly && e.reply.Fit != pb.Fit_FIT_NONE {
		e.reply.Array = wire.EncodeArray(&e.out, op.Spectrum(basis, grid))
	}
	return nil
}

func (s *session[T]) invert(e *exchange, r *pb.Invert) error {
	y, err := wire.DecodeArray[T](e.in, r.Data)
	if err != nil {
		return err
	} else if len(y.Data) != s.m {
		return fmt.Errorf("there are %d data, but the operator gives %d", len(y.Data), s.m)
	}
	x := make([]T, s.n)
	err = s.traits.Inverse(x, y.Data)
	e.reply.Array = wire.EncodeFlat(&e.out, x)
	return err
}

func (s *session[T]) standard(e *exchange, r *pb.Standard) error {
	data, dataErr := wire.DecodeOptional[T](e.in, r.Data)
	weights, weightsErr := wire.DecodeOptional[T](e.in, r.Weights)
	background, backgroundErr := wire.DecodeOptional[T](e.in, r.Background)
	if err := errors.Join(dataErr, weightsErr, backgroundErr); err != nil {
		return err
	} else if len(data) != s.m {
		return fmt.Errorf("there are %d data, but the operator gives %d", len(data), s.m)
	}
	x := make([]T, s.n)
	name, err := s.traits.Standard(x, framework.Observation[T]{Data: data, Weights: weights, Background: background})
	e.reply.Array, e.reply.Method = wire.EncodeFlat(&e.out, x), strings.ToValidUTF8(name, "?")
	return err
}

func unavailable(op any, outputs []framework.Output) map[string]string {
	reasons := map[string]string{}
	if choosy, ok := op.(framework.Selective); ok {
		for _, output := range outputs {
			if err := choosy.Offers(output.Name); err != nil {
				reasons[output.Name] = err.Error()
			}
		}
	}
	return reasons
}

func decodeSolution[T framework.Float](e *exchange, r *pb.Produce) (framework.Solution[T], error) {
	x, xErr := wire.DecodeArray[T](e.in, r.GetX())
	data, dataErr := wire.DecodeArray[T](e.in, r.GetData())
	weights, weightsErr := wire.DecodeOptional[T](e.in, r.GetWeights())
	predicted, predictedErr := wire.DecodeOptional[T](e.in, r.GetPredicted())
	return framework.Solution[T]{X: x, Data: data, Weights: weights, Predicted: predicted}, errors.Join(xErr, dataErr, weightsErr, predictedErr)
}

func (s *session[T]) produce(e *exchange, r *pb.Produce) error {
	solved, err := decodeSolution[T](e, r)
	if err != nil {
		return err
	}
	made, err := s.op.(framework.Producer[T]).Produce(r.Name, solved)
	if err != nil {
		return err
	}
	if made.Picture == nil {
		e.reply.Array, e.reply.ColumnNames, e.reply.Complex = wire.EncodeArray(&e.out, made.Array), made.Columns, made.Complex
		return nil
	}
	var file bytes.Buffer
	err = png.Encode(&file, made.Picture)
	e.reply.Png = new(e.out.Add(file.Bytes()))
	return err
}
