package load

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Data are the measurement to which a section's arrays belong. The zero value has none.
type Data struct {
	*File
	// OnGrid says that the section acts on the data's own grid, and not on the unknown's.
	OnGrid bool
}

// value is a source as framework.Args holds it.
type value struct {
	content any
	space   framework.Space // of a file
	// isFraction says that a picture was read as fractions of full scale.
	isFraction bool
}

// ReadArgs returns a section's arguments with their arrays read.
func ReadArgs[T framework.Float](l *Ledger, s *spec.Section, data Data) (framework.Args[T], error) {
	args := framework.Args[T]{}
	var levels []framework.Array[T]
	for _, name := range slices.Sorted(maps.Keys(s.Args)) {
		var err error
		switch given := s.Args[name].(type) {
		case *spec.Source:
			if given.Scalar != nil {
				args[name], err = readScalar(l, given, data.File)
				break
			}
			var v value
			v, err = readValue[T](l, given, data, l.Selection)
			a, isArray := v.content.(framework.Array[T])
			if args[name] = v.content; isArray && (v.space.Dimensions != nil || v.space.Color) {
				args.SetArray(name, a, v.space)
			}
			if given.InDataUnits && !v.isFraction {
				levels = append(levels, a)
			}
		case []*spec.Source:
			args[name], err = readSources[T](l, given)
		default:
			args[name] = given
		}
		if err != nil {
			return nil, s.Node.Child(name).Errorf("%s: %s: %w", s.Title, name, err)
		}
	}
	toFractions(data.File, levels...)
	return args, nil
}

// readScalar reads in float64, whatever the solve's precision.
func readScalar(l *Ledger, s *spec.Source, input *File) (any, error) {
	own := *s
	switch {
	case s.Path != "":
	case input == nil || input.Path == "":
		return nil, errors.New("there is no measured input to read it from; add a path")
	default:
		own.Path, own.Options.Format, own.Options.FollowLinks = input.Path, input.Options.Format, input.Options.FollowLinks
	}
	a, err := ReadArray[float64](l, &own, nil)
	if err != nil {
		return nil, err
	}
	value, err := s.Scalar.Value(a.Data)
	if err != nil {
		return nil, fmt.Errorf("%s in %s: %w", own.Options.Key, own.Path, err)
	}
	return value, nil
}

// ReadArray reads a source that is always a dense array. If it is in the units of some data, it gets their scale.
func ReadArray[T framework.Float](l *Ledger, s *spec.Source, data *File) (framework.Array[T], error) {
	v, err := readValue[T](l, s, Data{File: data}, nil)
	a, _ := v.content.(framework.Array[T])
	if s.InDataUnits && !v.isFraction {
		toFractions(data, a)
	}
	return a, err
}

// readValue cuts an array that lies along the data to the selection of those, if there is one.
func readValue[T framework.Float](l *Ledger, s *spec.Source, data Data, selection *divide.Selection) (value, error) {
	if s.Rows != nil {
		return value{content: s.Rows}, nil
	}
	if s.Path == "" {
		a := framework.Array[T]{Shape: s.Inline.Shape, Data: kernel.Clone(kernel.Convert[T](s.Inline.Data))}
		a, _ = cut(selection, a, framework.Space{Shape: a.Shape})
		return value{content: a}, checkRange(a.Data)
	}
	f, err := l.openInUnitsOf(s, data.File)
	if err != nil {
		return value{}, err
	}
	defer f.Close()
	if s.KeepSparse && f.stored.Sparse && s.Plain() {
		m, err := readSparse[T](l, f)
		return value{content: m}, err
	}
	a, space, err := readAlong[T](l, f, data, selection)
	if data.File != nil && !haveDirections(f.Info, data.stored) {
		space = runningAs(space, data.whole())
	}
	return value{a, space, f.fractionOf() > 0}, err
}

// readAlong reads only the selection, unless the array must be turned to lie along the data.
func readAlong[T framework.Float](l *Ledger, f *File, data Data, selection *divide.Selection) (a framework.Array[T], space framework.Space, err error) {
	var turn arranged
	mustTurn, isAligned := false, f.AlongData && data.File != nil && !f.Info.Complex
	if isAligned && data.OnGrid {
		f.follow(l, data.File)
	}
	if isAligned && !f.SaysOrder {
		turn, mustTurn = arrangement(f.Info, data.whole())
	}
	if space = f.tableSpace(); mustTurn {
		if a, err = ReadFile[T](l, f); err != nil {
			return a, space, err
		}
		a, space = rearrange(turn, a, space)
	}
	if isAligned {
		warnOfPlace(l, f.Path, space, f.Info.World, data.whole())
	}
	if mustTurn {
		a, space = cut(selection, a, space)
		return a, space, nil
	}
	if selection != nil {
		if piece, ok := selection.Of(f.Space()); ok {
			f = f.selected(piece)
			space = f.tableSpace()
		}
	}
	a, err = ReadFile[T](l, f)
	return a, space, err
}

// tableSpace is the file's, in which a table's only column names the axis, in a way that matches none of the data's.
func (f *File) tableSpace() framework.Space {
	space := f.Space()
	if labels := f.Info.Labels; len(space.Shape) == 1 && labels != nil && len(labels.Columns) == 1 && !space.Axis(0).IsKnown() && !f.AlongData {
		space.Dimensions = []framework.Axis{{Name: "column " + labels.Columns[0]}}
	}
	return space
}

func cut[T framework.Float](selection *divide.Selection, a framework.Array[T], space framework.Space) (framework.Array[T], framework.Space) {
	if selection == nil {
		return a, space
	}
	args := framework.Args[T]{}
	args.SetArray("", a, space)
	args = divide.CutArgs(*selection, nil, args)
	return args.Array(""), args.Space("")
}

func readSparse[T framework.Float](l *Ledger, f *File) (*framework.Sparse[T], error) {
	bytes := 20*float64(f.stored.NonZeros) + 8*float64(f.stored.Shape[0])
	if err := l.Afford(bytes, "the sparse matrix "+f.Path); err != nil {
		return nil, err
	}
	l.Held += bytes
	m, err := datafile.ReadSparse(f.file)
	if err != nil {
		return nil, err
	}
	values := kernel.Convert[T](m.Value)
	return &framework.Sparse[T]{Rows: m.Rows, Cols: m.Cols, RowStart: m.RowStart, Col: m.Col, Value: values}, checkRange(values)
}

func readSources[T framework.Float](l *Ledger, from []*spec.Source) ([]framework.Source[T], error) {
	entries := make([]framework.Source[T], len(from))
	for i, s := range from {
		entries[i].Word = s.Word
		if s.Word != "" {
			continue
		}
		v, err := readValue[T](l, s, Data{}, nil)
		if err != nil {
			return nil, err
		}
		entries[i].Array, _ = v.content.(framework.Array[T])
		entries[i].Sparse, _ = v.content.(*framework.Sparse[T])
		if rank := len(v.space.Shape); rank == 2 {
			entries[i].Columns = v.space.Axis(1).Labels
		}
	}
	return entries, nil
}
