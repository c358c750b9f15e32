package pipeline

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/prepare"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/memory"
)

// ledger keeps what one run has read, and its warnings.
type ledger struct {
	paths    []string
	held     float64 // bytes of arrays read
	limit    float64
	warnings []string
	hear     func(string)
	mending
}

func (p *Pipeline) newLedger() *ledger {
	l := &ledger{paths: []string{p.doc.Path()}, limit: memory.Limit(), hear: p.options.Warn}
	for _, plugin := range p.plugins.all {
		l.warnings = append(l.warnings, plugin.Warnings...) // which were heard at its start
	}
	return l
}

func (l *ledger) warn(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if slices.Contains(l.warnings, message) {
		return
	}
	l.warnings = append(l.warnings, message)
	if l.hear != nil {
		l.hear(message)
	}
}

// afford refuses what would not fit in memory beside the arrays already read.
func (l *ledger) afford(bytes float64, what string) error {
	if need := l.held + bytes; need > l.limit {
		return fmt.Errorf("%s is too large: it needs about %s of memory, and there is %s; crop or bin the data, or use a larger machine",
			what, memory.Format(need), memory.Format(l.limit))
	}
	return nil
}

// refuseOverwrite refuses an output that is one of the files read.
func (l *ledger) refuseOverwrite(output string) error {
	target, err := os.Stat(output)
	for _, path := range l.paths {
		if read, readErr := os.Stat(path); err == nil && readErr == nil && os.SameFile(target, read) {
			return fmt.Errorf("the output %s is the same file as the input %s, and would overwrite it; choose another name", output, path)
		}
	}
	return nil
}

// openFile is a source's file, described but not yet read.
type openFile struct {
	*source
	file *datafile.File
	// stored describes the file, and info the array once it is prepared.
	stored, info datafile.Info
}

func (l *ledger) open(s *source) (*openFile, error) {
	file, err := datafile.Open(s.path, s.options)
	if err != nil {
		return nil, err
	}
	f := &openFile{source: s, file: file, stored: file.Info}
	if len(f.stored.Shape) == 0 {
		f.stored.Shape = []int{1}
	}
	if s.color != nil {
		f.stored.Color = *s.color && len(f.stored.Shape) > 1
	}
	if err := l.describe(f); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

// describe works out what a file's array will be once it is prepared, and enters the file in the ledger.
func (l *ledger) describe(f *openFile) error {
	path := f.path
	err := framework.Shape(f.stored.Shape).Validate()
	if err == nil && f.match != nil {
		f.source, err = l.matched(f.source, f.stored.Shape[len(f.stored.Shape)-1])
	}
	if err == nil {
		_, _, err = f.steps.Shape(f.stored.Shape, f.stored.Color)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	f.info, l.paths = f.steps.Info(f.stored), append(l.paths, path)
	for _, warning := range f.info.Warnings {
		l.warn("%s", warning)
	}
	return nil
}

func (f *openFile) close() { _ = f.file.Close() }

func (f *openFile) space() framework.Space {
	return framework.Space{Shape: f.info.Shape, Color: f.info.Color, SampleInterval: f.info.SampleInterval}
}

// errNeedsFloat64 reports values whose squares float32 cannot hold.
var errNeedsFloat64 = errors.New(`the values are too large or too small to be solved in float32; use precision = "float64"`)

func checkRange[T framework.Float](values []T) error {
	if mean := kernel.SumAbs(values) / float64(len(values)); kernel.Size[T]() == 4 && (mean > 1e12 && arrays.AllFinite(values) || mean > 0 && mean < 1e-12) {
		return errNeedsFloat64
	}
	return nil
}

// readFile returns an open file's array, prepared.
func readFile[T framework.Float](l *ledger, f *openFile) (a framework.Array[T], err error) {
	shape := framework.Shape(f.stored.Shape)
	bytes := float64(shape.Size()) * float64(kernel.Size[T]())
	if err := l.afford(bytes, fmt.Sprintf("%s, of shape %v,", f.path, shape)); err != nil {
		return a, err
	}
	l.held += bytes
	values, err := datafile.ReadDense[T](f.file)
	if err != nil {
		return a, err
	}
	return prepared(l, f, values)
}

// prepared takes the background from a file's values, and applies its other steps.
func prepared[T framework.Float](l *ledger, f *openFile, values []T) (a framework.Array[T], err error) {
	stored := framework.Space{Shape: f.stored.Shape, Color: f.stored.Color}
	if f.saturation != nil {
		if err := findSaturated(l, f, diagnose.Data[T]{Space: stored, Values: values}); err != nil {
			return a, err
		}
	}
	if f.background != nil {
		background, err := readArray[T](l, f.background)
		if err == nil {
			background.Data, err = arrays.Spread(background, stored)
		}
		if err != nil {
			return a, &framework.ParamError{Name: "background", Err: err}
		}
		kernel.Sub(values, values, background.Data)
		warnOfBackground(l, f, values)
	}
	a.Shape = f.info.Shape
	a.Data, err = prepare.Apply(f.steps, values, stored.Shape, stored.Color)
	if err != nil {
		return a, err
	}
	if f.autoBackground {
		removeBackground(l, f, a)
	}
	return a, checkRange(a.Data)
}

// readArray is readValue for a source that is always a dense array.
func readArray[T framework.Float](l *ledger, s *source) (framework.Array[T], error) {
	value, err := readValue[T](l, s)
	a, _ := value.(framework.Array[T])
	return a, err
}

// readValue returns a source as framework.Args holds it.
func readValue[T framework.Float](l *ledger, s *source) (any, error) {
	if s.rows != nil {
		return s.rows, nil
	}
	if s.path == "" {
		a := framework.Array[T]{Shape: s.inline.Shape, Data: kernel.Convert[T](s.inline.Data)}
		return a, checkRange(a.Data)
	}
	f, err := l.open(s)
	if err != nil {
		return nil, err
	}
	defer f.close()
	if !s.keepSparse || !f.stored.Sparse || !s.plain() {
		return readFile[T](l, f)
	}
	bytes := 20*float64(f.stored.NonZeros) + 8*float64(f.stored.Shape[0])
	if err := l.afford(bytes, "the sparse matrix "+s.path); err != nil {
		return nil, err
	}
	l.held += bytes
	m, err := datafile.ReadSparse(f.file)
	if err != nil {
		return nil, err
	}
	values := kernel.Convert[T](m.Value)
	return &framework.Sparse[T]{Rows: m.Rows, Cols: m.Cols, RowStart: m.RowStart, Col: m.Col, Value: values}, checkRange(values)
}

func readSources[T framework.Float](l *ledger, from []*source) ([]framework.Source[T], error) {
	entries := make([]framework.Source[T], len(from))
	for i, s := range from {
		entries[i].Word = s.word
		if s.word != "" {
			continue
		}
		value, err := readValue[T](l, s)
		if err != nil {
			return nil, err
		}
		entries[i].Array, _ = value.(framework.Array[T])
		entries[i].Sparse, _ = value.(*framework.Sparse[T])
	}
	return entries, nil
}

// readArgs returns a section's arguments with their arrays read.
func (b *builder[T]) readArgs(s *section) (args framework.Args[T], err error) {
	args = framework.Args[T]{framework.WarnKey: b.partWarner(s)}
	if b.measured != nil {
		args[framework.DataKey] = b.measured
	} else {
		args[framework.SimulationKey] = true
	}
	for _, name := range slices.Sorted(maps.Keys(s.args)) {
		switch value := s.args[name].(type) {
		case *source:
			args[name], err = readValue[T](b.ledger, value)
		case []*source:
			args[name], err = readSources[T](b.ledger, value)
		default:
			args[name] = value
		}
		if err != nil {
			return nil, s.node.Child(name).Errorf("%s: %s: %w", s.title, name, err)
		}
	}
	return args, nil
}

// partWarner returns the function with which a part warns.
func (b *builder[T]) partWarner(s *section) func(string) {
	return func(message string) { b.warn("%s: %s", s.title, message) }
}
