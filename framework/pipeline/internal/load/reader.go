package load

import (
	"errors"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/prepare"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// File is a source's file, described but not yet read.
type File struct {
	*spec.Source
	file *datafile.File
	// stack, if not nil, holds the array as one of its frames, in place of the file.
	stack *Stack
	frame int
	// stored describes the file, and info the array once it is prepared.
	stored, Info datafile.Info
}

// Open describes a source's file. The caller closes it.
func (l *Ledger) Open(s *spec.Source) (*File, error) {
	file, err := datafile.Open(s.Path, s.Options)
	if err != nil {
		return nil, err
	}
	f := &File{Source: s, file: file, stored: file.Info}
	if len(f.stored.Shape) == 0 {
		f.stored.Shape = []int{1}
	}
	if s.Color != nil {
		f.stored.Color = *s.Color && len(f.stored.Shape) > 1
	}
	if err := l.describe(f); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// describe works out what a file's array will be once it is prepared, and enters the file in the ledger.
func (l *Ledger) describe(f *File) error {
	path := f.Path
	err := framework.Shape(f.stored.Shape).Validate()
	if err == nil && f.Match != nil {
		f.Source, err = l.matched(f.Source, f.stored.Shape[len(f.stored.Shape)-1])
	}
	if err == nil {
		_, _, err = f.Steps.Shape(f.stored.Shape, f.stored.Color)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	f.Info, l.Paths = f.Steps.Info(f.stored), append(l.Paths, path)
	for _, warning := range f.Info.Warnings {
		l.Warn("%s", warning)
	}
	return nil
}

// Close releases the file.
func (f *File) Close() { _ = f.file.Close() }

// Space describes the array once it is prepared.
func (f *File) Space() framework.Space {
	return framework.Space{Shape: f.Info.Shape, Color: f.Info.Color, SampleInterval: f.Info.SampleInterval, Dimensions: dimensions(f.Info)}
}

// ErrNeedsFloat64 reports values whose squares float32 cannot hold.
var ErrNeedsFloat64 = errors.New(`the values are too large or too small to be solved in float32; use precision = "float64"`)

func checkRange[T framework.Float](values []T) error {
	if mean := kernel.SumAbs(values) / float64(len(values)); kernel.Size[T]() == 4 && (mean > 1e12 && arrays.AllFinite(values) || mean > 0 && mean < 1e-12) {
		return ErrNeedsFloat64
	}
	return nil
}

// ReadFile returns an open file's array, prepared.
func ReadFile[T framework.Float](l *Ledger, f *File) (a framework.Array[T], err error) {
	if f.stack != nil {
		a.Data, err = readFrame[T](f.stack, f.frame)
		if err != nil {
			return a, err
		}
		return prepared(l, f, a.Data)
	}
	shape := framework.Shape(f.stored.Shape)
	bytes := float64(shape.Size()) * float64(kernel.Size[T]())
	if err := l.Afford(bytes, fmt.Sprintf("%s, of shape %v,", f.Path, shape)); err != nil {
		return a, err
	}
	l.Held += bytes
	values, err := datafile.ReadDense[T](f.file)
	if err != nil {
		return a, err
	}
	return prepared(l, f, values)
}

// prepared takes the background from a file's values, and applies its other steps.
func prepared[T framework.Float](l *Ledger, f *File, values []T) (a framework.Array[T], err error) {
	stored := framework.Space{Shape: f.stored.Shape, Color: f.stored.Color}
	if f.Saturation != nil {
		if err := findSaturated(l, f, diagnose.Data[T]{Space: stored, Values: values}); err != nil {
			return a, err
		}
	}
	if f.Background != nil {
		background, err := ReadArray[T](l, f.Background)
		if err == nil {
			background.Data, err = arrays.Spread(background, stored)
		}
		if err != nil {
			return a, &framework.ParamError{Name: "background", Err: err}
		}
		kernel.Sub(values, values, background.Data)
		warnOfBackground(l, f, values)
	}
	a.Shape = f.Info.Shape
	a.Data, err = prepare.Apply(f.Steps, values, stored.Shape, stored.Color)
	if err != nil {
		return a, err
	}
	if f.AutoBackground {
		removeBackground(l, f, a)
	}
	return a, checkRange(a.Data)
}

// dimensions returns what a file says of its axes.
func dimensions(info datafile.Info) []framework.Axis {
	named := map[byte]framework.Axis{
		'T': {Name: "time", Kind: framework.TimeAxis}, 'C': {Name: "channel", Kind: framework.ChannelAxis}, 'S': {Kind: framework.ColorAxis},
		'Z': {Name: "z", Kind: framework.SpaceAxis}, 'Y': {Name: "y", Kind: framework.SpaceAxis}, 'X': {Name: "x", Kind: framework.SpaceAxis},
	}
	axes := make([]framework.Axis, len(info.Shape))
	for i := range axes {
		if len(info.Axes) == len(axes) {
			axes[i] = named[info.Axes[i]]
		}
		if len(info.Spacing) == len(axes) && info.Spacing[i] > 0 {
			axes[i].Step, axes[i].Unit = info.Spacing[i], info.Unit
			if axes[i].Kind == framework.TimeAxis {
				axes[i].Unit = "s"
			}
		}
	}
	if last := len(axes) - 1; info.SampleInterval > 0 && !info.Color {
		axes[last] = framework.Axis{Name: "time", Kind: framework.SampleAxis, Step: info.SampleInterval, Unit: "s"}
		if info.SEGY != nil {
			axes[last].Origin = info.SEGY.Delay
		}
		if last == 1 {
			axes[0] = framework.Axis{Name: "trace", Kind: framework.TraceAxis}
		}
	}
	return axes
}
