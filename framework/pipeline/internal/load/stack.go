package load

import (
	"cmp"
	"fmt"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/identity"
)

// Stack is a file whose first axis counts frames, as pipeline.Stack describes.
type Stack struct {
	Path    string
	Frames  int
	ledger  *Ledger // which has the file as it was opened
	frame   datafile.Info
	layout  *datafile.Options // how to read the first frame as raw binary; nil if it cannot be
	whole32 func() (framework.Array[float32], error)
	whole64 func() (framework.Array[float64], error)
}

// OpenStack describes a file as the pipeline reads its input.
func OpenStack(p *spec.Pipeline, path string) (*Stack, error) {
	whole := &spec.Source{Path: path, Options: p.Input.Options, Color: p.Input.Color}
	l := NewLedger(p)
	f, err := l.Open(whole)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	f.Close()
	if rank := len(f.stored.Shape); rank < 2 || rank == 3 && f.stored.Color {
		return nil, &framework.InputError{File: path, Err: fmt.Errorf("an array of shape %s is a single picture or signal, not a stack of frames", grid.Format(f.stored.Shape))}
	}
	return &Stack{
		Path: path, Frames: f.stored.Shape[0], ledger: l, frame: frameInfo(f.stored), layout: rawLayout(f.stored),
		whole32: sync.OnceValues(func() (framework.Array[float32], error) { return readStack[float32](p, whole, l) }),
		whole64: sync.OnceValues(func() (framework.Array[float64], error) { return readStack[float64](p, whole, l) }),
	}, nil
}

func readStack[T framework.Float](p *spec.Pipeline, whole *spec.Source, opened *Ledger) (framework.Array[T], error) {
	a, err := ReadArray[T](NewLedger(p), whole)
	return a, cmp.Or(opened.Verify(), err)
}

func frameInfo(stack datafile.Info) datafile.Info {
	frame := stack
	frame.Shape, frame.Alpha, frame.Labels, frame.SEGY = stack.Shape[1:], nil, nil, nil
	if stack.Axes != nil {
		frame.Axes = stack.Axes[1:]
	}
	return frame
}

// rawLayout describes the first frame of a file that holds its values bare and in order.
func rawLayout(stack datafile.Info) *datafile.Options {
	if stack.Bare == nil || len(stack.Warnings) > 0 {
		return nil
	}
	layout := &datafile.Options{Format: "raw", DType: stack.DType, Shape: stack.Shape[1:], Offset: stack.Bare.Offset}
	if stack.Bare.BigEndian {
		layout.ByteOrder = "big"
	}
	return layout
}

// Open describes a frame as Ledger.Open does a file.
func (s *Stack) Open(l *Ledger, input *spec.Source, frame int) (*File, error) {
	if frame < 0 || frame >= s.Frames {
		return nil, fmt.Errorf("%s: there is no frame %d; the frames are 0 to %d", s.Path, frame, s.Frames-1)
	}
	f := &File{Source: input, stored: s.frame, stack: s, frame: frame}
	return f, l.describe(f)
}

func readFrame[T framework.Float](s *Stack, frame int) ([]T, error) {
	size := grid.Size(s.frame.Shape)
	if s.layout == nil {
		read, ok := any(s.whole32).(func() (framework.Array[T], error))
		if !ok {
			read = any(s.whole64).(func() (framework.Array[T], error))
		}
		whole, err := read()
		if err == nil && len(whole.Data) != s.Frames*size {
			err = fmt.Errorf("%s %w", s.Path, identity.ErrChanged)
		}
		if err != nil {
			return nil, err
		}
		return kernel.Clone(whole.Data[frame*size:][:size]), nil
	}
	layout := *s.layout
	t, _ := array.ParseType(layout.DType)
	layout.Offset += int64(frame) * int64(size) * int64(t.Size)
	file, err := datafile.Open(s.Path, layout)
	if err != nil {
		return nil, cmp.Or(s.ledger.Verify(), err)
	}
	defer func() { _ = file.Close() }()
	values, err := datafile.ReadDense[T](file)
	return values, cmp.Or(s.ledger.Verify(), err)
}
