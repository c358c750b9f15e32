package pipeline

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// window returns where the written part of the unknown starts, and its shape.
func (s *setup[T]) window() ([]int, framework.Shape) {
	if s.Operator == nil || s.margin {
		return nil, s.unknown.Shape
	}
	return framework.Window(s.Operator)
}

func (s *setup[T]) written() framework.Space {
	_, shape := s.window()
	return s.unknown.With(shape)
}

// visible returns the part of an array of the unknown's shape that lies under the data.
func visible[T, V framework.Float](s *setup[T], x []V) []V {
	start, shape := s.window()
	if shape.Equal(s.unknown.Shape) {
		return x
	}
	part := make([]V, shape.Size())
	grid.Pull[V](grid.Window(shape, s.unknown.Shape, start, grid.Zero)).Apply(part, x)
	return part
}

func (b *builder[T]) writeOptions(s *setup[T]) datafile.WriteOptions {
	args := b.output.args
	opt := datafile.WriteOptions{Like: &s.input, Color: s.written().Color, Bits: args.Int("bits"), Key: args.Text("key"), Raw: b.input.options.Raw}
	if args.Has("raw") {
		opt.Raw = args.Bool("raw")
	}
	if lo, hi := s.Bounds(); arrays.Finite(lo) || arrays.Finite(hi) {
		opt.Bounds = &[2]float64{lo, hi}
	}
	return opt
}

// checkOutputs finds, before the solve, what would stop the results being written.
func (b *builder[T]) checkOutputs(s *setup[T]) error {
	if path := b.OutputPath(); path != "" {
		err := b.refuseOverwrite(path)
		if err == nil {
			err = datafile.CheckWrite(path, s.written().Shape, b.writeOptions(s))
		}
		if err != nil {
			return b.output.node.Child("path").Errorf("%w", err)
		}
	}
	_, err := b.products(s)
	return err
}

func (b *builder[T]) write(s *setup[T], x []T, r *Result) error {
	if r.Output == "" {
		return nil
	}
	opt := b.writeOptions(s)
	if !r.Status.Settled() {
		opt.Comment = fmt.Sprintf("recon: not converged (%v) after %d iterations", r.Status, r.Iteration)
	}
	return writeArray(b.ledger, r.Output, framework.Array[T]{Shape: r.Shape, Data: x}, opt)
}

func writeArray[T framework.Float](l *ledger, path string, a framework.Array[T], opt datafile.WriteOptions) error {
	warnings, err := datafile.Write(path, a.Data, a.Shape, opt)
	for _, warning := range warnings {
		l.warn("%s", warning)
	}
	return err
}
