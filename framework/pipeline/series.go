package pipeline

import (
	"context"
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/host"
)

// Series runs a pipeline on one input after another. Inputs of the same shape
// share operators, spectra and plans, unless a part was derived from the data.
// Each result is exactly that of Pipeline.Run. One goroutine may use it at a time.
type Series struct {
	base    *spec.Pipeline
	current *spec.Variant
	caches  map[int]any            // of parts, by the bytes of their floats
	checked map[[2]string][]string // the links of the files that Recipe has opened, by path and key
}

// Item is one input of a Series.
type Item struct {
	// Input is the file to read, unless there is a Stack to take a Frame from.
	Input string
	Stack *Stack
	Frame int
	// Output is the file to write; see Recipe.Suffixes for the others. If it is empty, nothing is written.
	Output string
	// Set holds assignments, as in Options, for this input alone.
	Set []string
	// Reserve, if not nil, is told the bytes of memory that the solve will need, and may wait for them.
	Reserve func(bytes float64)
	// Inspect, if not nil, is given a copy of the prepared data before the solve, or of one tile's. Its error ends the
	// run.
	Inspect func(data framework.Array[float64]) error
}

// NewSeries returns a Series that uses the pipeline's plugins. Warnings go to the results only.
//
//go:noinline
func (p *Pipeline) NewSeries() *Series {
	return &Series{base: p.spec, caches: map[int]any{}, checked: map[[2]string][]string{}}
}

// Run solves one item.
func (s *Series) Run(ctx context.Context, item Item, opt RunOptions) (*Result, error) {
	v, err := s.variant(item.Set)
	if err != nil {
		return nil, err
	}
	if item.Stack != nil {
		item.Input = item.Stack.file.Path
	}
	v.SetPaths(item.Input, item.Output)
	for {
		reused := len(s.caches) > 0
		result, err := (&task{spec: v.Pipeline, series: s, item: item}).run(ctx, opt)
		if !errors.As(err, new(*host.Error)) {
			return result, err
		}
		// Operators die with their process, perhaps before this item, so it gets a new one.
		clear(s.caches)
		if !reused || ctx.Err() != nil {
			return nil, err
		}
	}
}

func (s *Series) variant(set []string) (*spec.Variant, error) {
	if s.current != nil && slices.Equal(s.current.Set, set) {
		return s.current, nil
	}
	v, err := spec.NewVariant(s.base, set)
	if err == nil {
		s.current = v
	}
	return v, err
}

// Stack is a file whose axis of time, or else whose first axis, counts frames. The background, crop and other
// steps of [input] apply to each frame. Several Series may use it at once.
type Stack struct{ file *load.Stack }

// OpenStack describes a file as the pipeline reads it under further assignments.
// Frames are read a slab at a time where the format allows. Other files are read whole
// for their first frame, and stay in memory as long as the Stack does.
func (s *Series) OpenStack(path string, set []string) (*Stack, error) {
	v, err := s.variant(set)
	if err != nil {
		return nil, err
	}
	file, err := load.OpenStack(v.Pipeline, path)
	if err != nil {
		return nil, err
	}
	return &Stack{file}, nil
}

// Len returns the number of frames.
func (s *Stack) Len() int { return s.file.Frames }

// Axis returns the one that counts the frames, and the space of the whole file.
func (s *Stack) Axis() (axis int, whole framework.Space) { return s.file.Axis, s.file.Whole }

func cacheOf[T framework.Float](s *Series) *build.Cache[T] {
	cache, ok := s.caches[kernel.Size[T]()].(*build.Cache[T])
	if !ok {
		cache = &build.Cache[T]{}
	}
	s.caches[kernel.Size[T]()], cache.Keys = cache, &s.current.Keys
	return cache
}
