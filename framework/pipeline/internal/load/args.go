package load

import (
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ReadArgs returns a section's arguments with their arrays read.
func ReadArgs[T framework.Float](l *Ledger, s *spec.Section) (args framework.Args[T], err error) {
	args = framework.Args[T]{}
	for _, name := range slices.Sorted(maps.Keys(s.Args)) {
		switch value := s.Args[name].(type) {
		case *spec.Source:
			var space framework.Space
			args[name], space, err = readValue[T](l, value, l.Selection)
			if a, ok := args[name].(framework.Array[T]); ok && (space.Dimensions != nil || space.Color) {
				args.SetArray(name, a, space)
			}
		case []*spec.Source:
			args[name], err = readSources[T](l, value)
		default:
			args[name] = value
		}
		if err != nil {
			return nil, s.Node.Child(name).Errorf("%s: %s: %w", s.Title, name, err)
		}
	}
	return args, nil
}

// ReadArray is readValue for a source that is always a dense array.
func ReadArray[T framework.Float](l *Ledger, s *spec.Source) (framework.Array[T], error) {
	value, _, err := readValue[T](l, s, nil)
	a, _ := value.(framework.Array[T])
	return a, err
}

// readValue returns a source as framework.Args holds it, and the space of one that is a file.
// If there is a selection of the data, an array that lies along those is cut to it.
func readValue[T framework.Float](l *Ledger, s *spec.Source, data *divide.Selection) (_ any, space framework.Space, _ error) {
	if s.Rows != nil {
		return s.Rows, space, nil
	}
	if s.Path == "" {
		a := framework.Array[T]{Shape: s.Inline.Shape, Data: kernel.Convert[T](s.Inline.Data)}
		if data != nil {
			a = divide.CutArgs(*data, nil, framework.Args[T]{"": a}).Array("")
		}
		return a, space, checkRange(a.Data)
	}
	f, err := l.Open(s)
	if err != nil {
		return nil, space, err
	}
	defer f.Close()
	if !s.KeepSparse || !f.stored.Sparse || !s.Plain() {
		if data != nil {
			if own, ok := data.Of(f.Space()); ok {
				f = f.selected(own)
			}
		}
		a, err := ReadFile[T](l, f)
		return a, f.Space(), err
	}
	bytes := 20*float64(f.stored.NonZeros) + 8*float64(f.stored.Shape[0])
	if err := l.Afford(bytes, "the sparse matrix "+s.Path); err != nil {
		return nil, space, err
	}
	l.Held += bytes
	m, err := datafile.ReadSparse(f.file)
	if err != nil {
		return nil, space, err
	}
	values := kernel.Convert[T](m.Value)
	return &framework.Sparse[T]{Rows: m.Rows, Cols: m.Cols, RowStart: m.RowStart, Col: m.Col, Value: values}, space, checkRange(values)
}

func readSources[T framework.Float](l *Ledger, from []*spec.Source) ([]framework.Source[T], error) {
	entries := make([]framework.Source[T], len(from))
	for i, s := range from {
		entries[i].Word = s.Word
		if s.Word != "" {
			continue
		}
		value, _, err := readValue[T](l, s, nil)
		if err != nil {
			return nil, err
		}
		entries[i].Array, _ = value.(framework.Array[T])
		entries[i].Sparse, _ = value.(*framework.Sparse[T])
	}
	return entries, nil
}
