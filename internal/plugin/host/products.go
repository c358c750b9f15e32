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

func (p producer[T]) Produce(name string, solved framework.Solution[T]) (made framework.Product, err error) {
	defer p.of.unlock(p.of.lock())
	var blobs wire.Blobs
	request := &pb.Produce{
		Name: name, X: wire.EncodeArray(&blobs, solved.X), Data: wire.EncodeArray(&blobs, solved.Data),
		Weights: wire.EncodeOptional(&blobs, solved.Weights),
	}
	err = p.of.request("Produce", &pb.Request{Request: &pb.Request_Produce{Produce: request}}, blobs, func(answer reply) (err error) {
		picture := slices.ContainsFunc(p.of.outputs, func(o framework.Output) bool { return o.Name == name && o.Picture })
		made, err = readProduct(answer, picture)
		return err
	})
	return made, err
}

func readProduct(answer reply, picture bool) (made framework.Product, err error) {
	if !picture {
		made.Columns = answer.ColumnNames
		made.Array, err = wire.DecodeArray[float64](answer.blobs, answer.Array)
		if shape := made.Array.Shape; err == nil && made.Columns != nil && (len(shape) != 2 || shape[1] != len(made.Columns)) {
			err = fmt.Errorf("a table of shape %v has %d column names", shape, len(made.Columns))
		}
		return made, err
	}
	if answer.Png == nil {
		return made, errors.New("the output is declared as a picture, but none came")
	}
	file, err := answer.blobs.Get(*answer.Png)
	if err == nil {
		made.Picture, err = png.Decode(bytes.NewReader(file))
	}
	return made, err
}
