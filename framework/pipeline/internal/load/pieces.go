package load

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Select returns a piece of an open input, which lasts as long as that. The arrays that parts then read are cut to it
// too, if they lie along the data. The ledger's warnings are the piece's alone.
func (l *Ledger) Select(whole *File, s divide.Selection) *File {
	if whole.slabs == nil && !whole.file.ReadsSlabs() {
		whole.slabs = &slabs{file: whole.file, frameAxis: -1}
	}
	l.Selection, l.hear, l.Paths = &s, nil, slices.Concat(l.Paths, []string{whole.Path}, whole.stored.Files)
	return whole.selected(s)
}

func (f *File) selected(s divide.Selection) *File {
	piece := f.within(s.Box(0))
	piece.Source, piece.selection, piece.onlyDeadMissing = f.Source, &s, new(bool)
	if piece.Info.Shape = s.Laid(); len(s.Starts) > 1 && piece.Info.Axes != nil {
		piece.Info.Axes[s.Along].Labels = nil
	}
	return piece
}

func (f *File) within(box datafile.Box) *File {
	piece, source := *f, *f.Source
	source.Steps = source.Steps.Within(f.stored.Space(), box)
	piece.Source, piece.selection, piece.Info = &source, nil, source.Steps.Info(f.stored)
	return &piece
}

func readSelection[T framework.Float](l *Ledger, f *File) (framework.Array[T], error) {
	if len(f.selection.Starts) == 1 {
		return ReadFile[T](l, f.within(f.selection.Box(0)))
	}
	a := framework.NewArray[T](f.Info.Shape...)
	for k := range f.selection.Starts {
		box, err := ReadFile[T](l, f.within(f.selection.Box(k)))
		if err != nil {
			return a, err
		}
		divide.Lay(*f.selection, a.Data, k, box.Data)
	}
	return a, nil
}

// slabs reads the pieces of a file from the last slab that it has read, where it can. It is safe for concurrent use.
type slabs struct {
	sync.Mutex
	file      *datafile.File
	frameAxis int     // −1 unless the file is a stack
	opened    *Ledger // which has a stack as it was opened
	// open, if not nil, is due before the first read. A batch describes many stacks that it does not read.
	open   func() (*datafile.File, error)
	box    datafile.Box
	values any // a []float32 or a []float64
}

// slabBytes are read at once where a stack's frames are interleaved, as each of those would take a pass over the file.
const slabBytes = 64 << 20

// readShared returns a box of the file, or of one of its frames.
func readShared[T framework.Float](l *Ledger, s *slabs, frame int, box datafile.Box) (_ []T, err error) {
	s.Lock()
	defer s.Unlock()
	if s.open != nil {
		file, err := s.open()
		if err != nil {
			return nil, cmp.Or(s.opened.Verify(), err)
		}
		s.file, s.open = file, nil
		runtime.AddCleanup(s, func(f *datafile.File) { _ = f.Close() }, file)
	}
	whole, axis := array.Whole(slices.Clone(s.file.Info.Shape)), s.frameAxis
	if axis >= 0 {
		box = datafile.Box{Start: slices.Insert(slices.Clone(box.Start), axis, frame), Shape: slices.Insert(slices.Clone(box.Shape), axis, 1)}
	}
	values, kept := s.values.([]T)
	if kept {
		inside, overlaps := box.Intersect(s.box)
		kept = overlaps && slices.Equal(inside.Shape, box.Shape)
	}
	if !kept {
		if s.box, s.values = whole, nil; s.file.ReadsSlabs() {
			s.box = datafile.Box{Start: box.Start, Shape: slices.Clone(box.Shape)}
		}
		if s.file.ReadsSlabs() && axis > 0 {
			s.box.Shape[axis] = min(whole.Shape[axis]-frame, 1+slabBytes/(kernel.Size[T]()*grid.Size(box.Shape)))
		}
		if err = l.Afford(float64(grid.Size(s.box.Shape)*kernel.Size[T]()), s.file.Path()); err == nil {
			values, err = datafile.ReadSlab[T](s.file, s.box)
		}
		if s.opened != nil {
			err = cmp.Or(s.opened.Verify(), err)
		}
		if err != nil || slices.Equal(s.box.Shape, box.Shape) {
			return values, err
		}
		s.values = values
	}
	box.Start = grid.Unravel(grid.Ravel(box.Start, s.box.Shape)-grid.Ravel(s.box.Start, s.box.Shape), s.box.Shape)
	return divide.Take(divide.Select(framework.Space{Shape: s.box.Shape}, box), values), nil
}

// Stack is a file with an axis that counts frames, as pipeline.Stack describes.
type Stack struct {
	Path         string
	Whole        framework.Space
	Axis, Frames int
	frame        File
}

// OpenStack describes a file as the pipeline reads its input.
func OpenStack(p *spec.Pipeline, path string) (*Stack, error) {
	l := NewLedger(p)
	f, err := l.Open(&spec.Source{Path: path, Options: p.Input.Options, Color: p.Input.Color})
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	f.Close()
	whole := f.stored.Space()
	if rank := len(whole.Real().Shape); rank < 2 || rank == 3 && whole.Real().Color {
		return nil, &framework.InputError{File: path, Err: fmt.Errorf("an array of shape %s is a single picture or signal, not a stack of frames", whole.Real().Shape)}
	}
	axis := max(0, slices.IndexFunc(whole.Dimensions, func(a framework.Axis) bool { return a.Kind == framework.TimeAxis }))
	frame, options := divide.Along(whole, axis, 0).Space(), p.Input.Options
	options.Plugins = l.readers
	f.slabs = &slabs{file: f.file, frameAxis: axis, opened: l, open: func() (*datafile.File, error) { return datafile.Open(path, options) }}
	if f.stored.Shape, f.stored.Alpha, f.stored.Labels, f.stored.SEGY = frame.Shape, nil, nil, nil; f.stored.Axes != nil {
		f.stored.Axes = frame.Dimensions
	}
	f.stored.GuessedDepth = false
	return &Stack{Path: path, Axis: axis, Whole: whole, Frames: whole.Shape[axis], frame: *f}, nil
}

// Open describes a frame as Ledger.Open does a file.
func (s *Stack) Open(l *Ledger, input *spec.Source, frame int) (*File, error) {
	if frame < 0 || frame >= s.Frames {
		return nil, fmt.Errorf("%s: there is no frame %d; the frames are 0 to %d", s.Path, frame, s.Frames-1)
	}
	f := s.frame
	f.Source, f.frame = input, frame
	return &f, l.describe(&f)
}
