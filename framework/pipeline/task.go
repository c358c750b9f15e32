package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/publish"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
)

// task is one use of a pipeline: by itself, for an item of a series, or as a run of a sweep.
type task struct {
	spec    *spec.Pipeline
	watcher *watcher // nil outside a sweep
	series  *Series  // nil outside one
	item    Item
}

func (p *Pipeline) task() *task { return &task{spec: p.spec, watcher: p.watcher} }

// open describes an input, which the caller closes.
func (k *task) open(input *spec.Source) (l *load.Ledger, file *load.File, err error) {
	l = load.NewLedger(k.spec)
	l.Reserve = k.item.Reserve
	switch {
	case k.item.Stack != nil:
		file, err = k.item.Stack.file.Open(l, input, k.item.Frame)
	case input.Path == "":
		return nil, nil, k.spec.InputSection.Node.Errorf("there is no input; give [input] a path, or use --input")
	default:
		file, err = l.Open(input)
	}
	if err != nil && input == k.spec.Input {
		err = k.spec.BlameInput(err)
	} else if err != nil {
		err = &framework.InputError{Err: err}
	}
	return l, file, err
}

func (k *task) run(ctx context.Context, opt RunOptions) (*Result, error) {
	return wholeOrTiled(k,
		func(r anyRunner) (*Result, error) { return r.run(ctx, opt) },
		func(t tiled) (*Result, error) { return t.run(ctx, opt) })
}

// anyRunner is a runner of either precision. An exported type that named an instance of the builder, or a
// function that inlined one, would have every importer compile all solvers again.
type anyRunner interface {
	run(ctx context.Context, opt RunOptions) (*Result, error)
	solveTile(ctx context.Context, tiles int) (divide.Outcome, []float64, error)
	inspectAlone() (struct{}, error)
	check() (*Description, error)
	simulate(sim Simulation) (framework.Shape, error)
}

// runner does a task on one input, in one precision.
type runner[T framework.Float] struct {
	*build.Builder[T]
	*task
	input *load.File
	// tiles is the number of tiles that share the time limit, or 0.
	tiles   int
	darkRim string // the warning of one, if any
}

func asJob[T framework.Float, R any](k *task, job func(anyRunner) (R, error)) build.Job[T, R] {
	return func(b *build.Builder[T], input *load.File) (R, error) {
		if k.series != nil && b.Selection == nil && !b.KeepsIdentities {
			b.Cache = cacheOf[T](k.series)
		}
		return job(&runner[T]{Builder: b, task: k, input: input})
	}
}

func inPrecision[R any](k *task, l *load.Ledger, input *load.File, job func(anyRunner) (R, error)) (R, error) {
	known := l.Known
	result, err := build.InPrecision(k.spec, l, input, asJob[float32](k, job), asJob[float64](k, job))
	if errors.Is(err, solvers.ErrCheckpoint) && l.DroppedIdentity && !l.KeepsIdentities {
		l.KeepsIdentities, l.Known = true, known
		return inPrecision(k, l, input, job)
	}
	return result, err
}

func precisionName[T framework.Float]() string { return fmt.Sprint("float", 8*kernel.Size[T]()) }

func (b *runner[T]) publisher(s *build.Setup[T]) *publish.Publisher[T] {
	files := &publish.Publisher[T]{Builder: b.Builder, Problem: s}
	if b.item.Stack != nil {
		files.Frame = &b.item.Frame
	}
	return files
}
