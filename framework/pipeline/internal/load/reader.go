package load

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/prepare"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// File is a source's file, described but not yet read.
type File struct {
	*spec.Source
	file *datafile.File
	// slabs, if not nil, reads the file for all its pieces, and frame is the index of this one in a stack.
	slabs *slabs
	frame int
	// selection, if not nil, is all that is read of the array.
	selection *divide.Selection
	// onlyDeadMissing is shared with the pieces that are read for it.
	onlyDeadMissing *bool
	// byChunks says that the ledger gets the chunks that are read, and not their whole store.
	byChunks bool
	// stored describes the file, and info the array once it is prepared.
	stored, Info datafile.Info
}

// Open describes a source's file. The caller closes it.
func (l *Ledger) Open(s *spec.Source) (*File, error) {
	options := s.Options
	options.Plugins = l.readers
	file, err := datafile.Open(s.Path, options)
	if err != nil {
		return nil, err
	}
	f := &File{Source: s, file: file, stored: file.Info, onlyDeadMissing: new(bool)}
	f.byChunks = l.Selection == nil && file.IsStore() && s.Steps.Crop != nil
	if l.Selection == nil && !f.byChunks {
		l.Seen.Add(append([]string{file.Path()}, file.Info.Files...)...)
	}
	if len(f.stored.Shape) == 0 {
		f.stored.Shape = []int{1}
	}
	if s.Color != nil && !f.stored.Complex {
		f.markColor(*s.Color && len(f.stored.Shape) > 1)
	}
	if err := l.describe(f); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// markColor says whether the last axis holds colours, which share their edges, whatever the file calls it.
func (f *File) markColor(color bool) {
	last, axes := len(f.stored.Shape)-1, f.stored.Described()
	if color {
		axes[last] = framework.Axis{Name: "color", Kind: framework.ColorAxis, Labels: axes[last].Labels}
	} else if f.stored.Color {
		axes[last] = framework.Axis{}
	}
	if f.stored.Color = color; f.stored.Axes != nil {
		f.stored.Axes = axes
	}
}

// doubtAxes warns of an input whose label for an axis was not believed.
func (f *File) doubtAxes(l *Ledger) {
	for i, a := range f.Info.Axes {
		if f.IsInput && a.Name == "channel" && a.Kind == framework.UnknownAxis {
			l.Warn(`%s labels its %d planes as channels without naming them, as tifffile does for any stack, so they are taken for a stack; say axes = "ZYX" or "CYX" in [input]`, f.Path, f.Info.Shape[i])
		}
	}
}

// describe works out what a file's array will be once it is prepared, and enters the file in the ledger.
func (l *Ledger) describe(f *File) error {
	path := f.Path
	err := framework.Shape(f.stored.Shape).Validate()
	if err == nil && f.Match != nil {
		f.Source, err = l.matched(f.Source, f.stored.Shape[len(f.stored.Shape)-1])
	}
	if err == nil {
		_, _, err = f.Steps.Shape(f.stored.Space())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	f.Info, l.Paths = f.Steps.Info(f.stored), slices.Concat(l.Paths, []string{path}, f.stored.Files)
	f.lead(f.LeadingAxes)
	f.doubtAxes(l)
	for _, warning := range f.Info.Warnings {
		l.Warn("%s", warning)
	}
	return nil
}

// Close releases the file, unless that is a stack's.
func (f *File) Close() {
	if f.slabs == nil || f.slabs.frameAxis < 0 {
		_ = f.file.Close()
	}
}

// IgnoresGaps reports whether missing values are to be left out: as the pipeline says, or as all that were read are
// dead traces.
func (f *File) IgnoresGaps() bool { return f.IgnoresMissing || *f.onlyDeadMissing }

// Space describes the array once it is prepared.
func (f *File) Space() framework.Space { return f.Info.Space() }

// ErrNeedsFloat64 reports values whose squares float32 cannot hold.
var ErrNeedsFloat64 = errors.New(`the values are too large or too small to be solved in float32; use precision = "float64"`)

// ErrSuitsFloat32 reports an unknown that is large though its data are few.
var ErrSuitsFloat32 = errors.New("the unknown is large enough for float32")

func checkRange[T framework.Float](values []T) error {
	if mean := kernel.SumAbs(values) / float64(len(values)); kernel.Size[T]() == 4 && (mean > 1e12 && arrays.AllFinite(values) || mean > 0 && mean < 1e-12) {
		return ErrNeedsFloat64
	}
	return nil
}

// ReadFile returns an open file's array, prepared. Where the format allows, it reads only what a crop or a channel keeps.
func ReadFile[T framework.Float](l *Ledger, f *File) (a framework.Array[T], err error) {
	if f.selection != nil {
		return readSelection[T](l, f)
	}
	stored := f.stored.Space()
	part := portion{Box: array.Whole(stored.Shape), steps: f.Steps}
	if f.file.ReadsSlabs() || f.slabs != nil {
		part.Box, part.steps = f.Steps.Slab(stored)
	}
	read := func() { a.Data, err = readBox[T](l, f, part.Box) }
	if _, whole := l.Seen.Find(f.file.Path()); f.byChunks && !whole && l.Selection == nil {
		l.Seen = slices.Concat(l.Seen, f.file.Noting(read))
	} else {
		read()
	}
	if err != nil {
		return a, err
	}
	part.space = stored.Window(part.Start, part.Shape)
	part.space.Color = stored.Color
	return prepared(l, f, part, a.Data)
}

// portion is the part of a file that has been read, with the steps that are left to apply.
type portion struct {
	datafile.Box
	space framework.Space
	steps prepare.Steps
}

func readBox[T framework.Float](l *Ledger, f *File, box datafile.Box) ([]T, error) {
	shape := framework.Shape(box.Shape)
	bytes := float64(shape.Size()) * float64(kernel.Size[T]())
	needed := bytes
	if !f.IsInput && !f.KeepSparse {
		needed *= parameterCopies
	}
	if err := l.Afford(needed, fmt.Sprintf("%s, of shape %v,", f.Path, shape)); err != nil {
		return nil, err
	}
	l.Held += bytes
	var values []T
	var err error
	switch {
	case f.slabs != nil:
		values, err = readShared[T](l, f.slabs, f.frame, box)
	case f.file.ReadsSlabs():
		values, err = datafile.ReadSlab[T](f.file, box)
	default:
		return datafile.ReadDense[T](f.file)
	}
	if err == nil && f.IsInput && f.stored.SEGY != nil {
		err = markDeadTraces(l, f, box, values)
	}
	return values, err
}

// parameterCopies is how many arrays of a parameter's size a part may make as it is built, such as a kernel's shifted copy and its factors.
const parameterCopies = 5

// prepared takes the background from a file's values, and applies its other steps.
func prepared[T framework.Float](l *Ledger, f *File, part portion, values []T) (a framework.Array[T], err error) {
	if f.Background != nil {
		background, err := readBackground[T](l, f, part)
		if err != nil {
			return a, &framework.ParamError{Name: "background", Err: err}
		}
		kernel.Sub(values, values, background)
		warnOfBackground(l, f, values)
	}
	a.Shape = f.Info.Shape
	a.Data, err = prepare.Apply(part.steps, values, part.space)
	if err != nil {
		return a, err
	}
	if f.AutoBackground && !f.IsInput {
		removeBackground(f, a)
	}
	return a, checkRange(a.Data)
}
