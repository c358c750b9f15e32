package pipeline

import (
	"fmt"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Stack is a file whose first axis counts frames. The background, crop and other
// steps of [input] apply to each frame. Several Series may use it at once.
type Stack struct {
	path    string
	frames  int
	frame   datafile.Info
	layout  *datafile.Options // how to read the first frame as raw binary; nil if it cannot be
	whole32 func() (framework.Array[float32], error)
	whole64 func() (framework.Array[float64], error)
}

// OpenStack describes a file as the pipeline reads it under further assignments.
// Frames of a .npy or raw file are read one at a time. Other files are read whole
// for their first frame, and stay in memory as long as the Stack does.
func (s *Series) OpenStack(path string, set []string) (*Stack, error) {
	v, err := s.variant(set)
	if err != nil {
		return nil, err
	}
	whole := &source{path: path, options: v.input.options, color: v.input.color}
	f, err := v.newLedger().open(whole)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	f.close()
	if rank := len(f.stored.Shape); rank < 2 || rank == 3 && f.stored.Color {
		return nil, &framework.InputError{File: path, Err: fmt.Errorf("an array of shape %s is a single picture or signal, not a stack of frames", grid.Format(f.stored.Shape))}
	}
	return &Stack{
		path: path, frames: f.stored.Shape[0], frame: frameInfo(f.stored), layout: rawLayout(f.stored),
		whole32: sync.OnceValues(func() (framework.Array[float32], error) { return readArray[float32](v.newLedger(), whole) }),
		whole64: sync.OnceValues(func() (framework.Array[float64], error) { return readArray[float64](v.newLedger(), whole) }),
	}, nil
}

// Len returns the number of frames.
func (s *Stack) Len() int { return s.frames }

func frameInfo(stack datafile.Info) datafile.Info {
	frame := stack
	frame.Shape, frame.Alpha, frame.Labels, frame.SEGY = stack.Shape[1:], nil, nil, nil
	if stack.Axes != "" {
		frame.Axes = stack.Axes[1:]
	}
	if len(stack.Spacing) > 0 {
		frame.Spacing = stack.Spacing[1:]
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

// open describes a frame as ledger.open does a file.
func (s *Stack) open(l *ledger, input *source, frame int) (*openFile, error) {
	if frame < 0 || frame >= s.frames {
		return nil, fmt.Errorf("%s: there is no frame %d; the frames are 0 to %d", s.path, frame, s.frames-1)
	}
	f := &openFile{source: input, stored: s.frame}
	return f, l.describe(f)
}

// readItem is readInput for a file or a frame.
func (b *builder[T]) readItem(f *openFile) (y framework.Array[T], err error) {
	if b.item.Stack == nil {
		return b.readInput(f)
	}
	y.Data, err = readFrame[T](b.item.Stack, b.item.Frame)
	if err == nil {
		y, err = prepared(b.ledger, f, y.Data)
	}
	if err != nil {
		err = b.blameInput(err)
	}
	return y, err
}

func readFrame[T framework.Float](s *Stack, frame int) ([]T, error) {
	size := grid.Size(s.frame.Shape)
	if s.layout == nil {
		read, ok := any(s.whole32).(func() (framework.Array[T], error))
		if !ok {
			read = any(s.whole64).(func() (framework.Array[T], error))
		}
		whole, err := read()
		if err == nil && len(whole.Data) != s.frames*size {
			err = fmt.Errorf("%s has changed since it was opened", s.path)
		}
		if err != nil {
			return nil, err
		}
		return kernel.Clone(whole.Data[frame*size:][:size]), nil
	}
	layout := *s.layout
	t, _ := array.ParseType(layout.DType)
	layout.Offset += int64(frame) * int64(size) * int64(t.Size)
	file, err := datafile.Open(s.path, layout)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return datafile.ReadDense[T](file)
}
