package host

import (
	"bytes"
	"errors"
	"fmt"
	"image/png"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
	"github.com/recon/recon/internal/plugin/wire"
)

type producer[T framework.Float] struct{ of *operator[T] }

// Offers says, before a solve, why an output cannot be made.
func (p producer[T]) Offers(name string) error {
	if reason, ok := p.of.offers.Unavailable[name]; ok {
		return errors.New(reason)
	}
	return nil
}

func (p producer[T]) Produce(name string, solved framework.Solution[T]) (made framework.Product, err error) {
	defer p.of.unlock(p.of.lock())
	var blobs wire.Blobs
	request := encodeSolution(&blobs, name, solved)
	err = p.of.request("Produce", &pb.Request{Request: &pb.Request_Produce{Produce: request}}, blobs, func(answer reply) (err error) {
		read := readArrayProduct
		if slices.ContainsFunc(p.of.outputs, func(o framework.Output) bool { return o.Name == name && o.Picture }) {
			read = readPicture
		}
		made, err = read(answer)
		return err
	})
	return made, err
}

func encodeSolution[T framework.Float](blobs *wire.Blobs, name string, solved framework.Solution[T]) *pb.Produce {
	return &pb.Produce{
		Name: name, X: wire.EncodeArray(blobs, solved.X), Data: wire.EncodeArray(blobs, solved.Data),
		Weights: wire.EncodeOptional(blobs, solved.Weights), Predicted: wire.EncodeOptional(blobs, solved.Predicted),
	}
}

func readArrayProduct(answer reply) (made framework.Product, err error) {
	made.Columns, made.Complex, made.Array.Shape = answer.ColumnNames, answer.Complex, wire.Shape(answer.Array.GetShape())
	if made.Array.Data, err = wire.DecodeFlat[float64](answer.blobs, answer.Array); err != nil {
		return made, err
	}
	if made.Columns == nil {
		return made, made.Array.Validate()
	}
	if shape := made.Array.Shape; len(shape) != 2 || shape[1] != len(made.Columns) {
		return made, fmt.Errorf("a table of shape %v has %d column names", shape, len(made.Columns))
	}
	return made, nil
}

func readPicture(answer reply) (made framework.Product, err error) {
	if answer.Png == nil {
		return made, errors.New("the output is declared as a picture, but none came")
	}
	file, err := answer.blobs.Get(*answer.Png)
	if err == nil {
		made.Picture, err = png.Decode(bytes.NewReader(file))
	}
	return made, err
}
