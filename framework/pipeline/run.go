package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/publish"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/plugin/wire"
	"github.com/recon/recon/internal/system/atomicfile"
	"github.com/recon/recon/internal/system/memory"
)

// RunOptions are the settings of one run.
type RunOptions struct {
	// Truth, if not empty, is a file with the ground truth, for Result.Quality.
	Truth string
	// Progress, if not nil, is called after every step.
	Progress func(solvers.Progress)
	// Searching, if not nil, is called after every step of the search for automatic weights.
	Searching func(solvers.SearchProgress)
	// Tiling, if not nil, is called before each tile of a problem that is solved in tiles, in place of Progress.
	Tiling func(solved, all int)
	// Checkpoint, if not nil, is as in solvers.Options.
	Checkpoint *solvers.Checkpoint
	// DiscardInterrupted makes a cancelled run write nothing.
	DiscardInterrupted bool
}

// Run loads a pipeline file and runs it.
func Run(ctx context.Context, path string) (*Result, error) {
	p, err := Load(path, Options{})
	if err != nil {
		return nil, err
	}
	return p.Run(ctx, RunOptions{})
}

// Run reads the data, solves, and writes the output if there is one. If the
// context is cancelled, it writes the current estimate, with status Interrupted.
// It refuses outputs that another Run, in any process, is working on.
//
// A problem that does not fit in memory is solved in tiles, if it can be. Cancelling that is an error, and the next Run goes on from the finished tiles.
//
//go:noinline
func (p *Pipeline) Run(ctx context.Context, opt RunOptions) (*Result, error) {
	paths := p.outputPaths()
	if opt.Checkpoint != nil {
		paths = append(paths, opt.Checkpoint.Path)
	}
	unlock, err := atomicfile.Lock(paths...)
	if err != nil {
		return nil, &framework.InputError{Err: err}
	}
	defer unlock()
	return wholeOrTiled(p, func() (*Result, error) { return p.runWhole(ctx, opt) }, func(t *tiler) (*Result, error) { return t.run(ctx, opt) })
}

// outputPaths returns those of the result and the further outputs.
func (p *Pipeline) outputPaths() (paths []string) {
	for _, key := range p.spec.OutputKeys() {
		paths = append(paths, p.spec.OutputFile(key))
	}
	return paths
}

func (p *Pipeline) runWhole(ctx context.Context, opt RunOptions) (*Result, error) {
	return inPrecision(p.spec, p.spec.Input,
		func(l *load.Ledger, f *load.File) (*Result, error) { return newRunner[float32](p, l).run(ctx, f, opt) },
		func(l *load.Ledger, f *load.File) (*Result, error) { return newRunner[float64](p, l).run(ctx, f, opt) })
}

func precisionName[T framework.Float]() string { return fmt.Sprint("float", 8*kernel.Size[T]()) }

// runner does one job on a pipeline, in one precision.
type runner[T framework.Float] struct {
	*build.Builder[T]
	watcher *watcher // nil outside a sweep
	frame   *int     // the input's place in a stack, or nil
	inspect func(framework.Array[float64]) error
}

func newRunner[T framework.Float](p *Pipeline, l *load.Ledger) *runner[T] {
	return &runner[T]{Builder: build.New[T](p.spec, l), watcher: p.watcher}
}

func (b *runner[T]) publisher(s *build.Setup[T]) *publish.Publisher[T] {
	return &publish.Publisher[T]{Builder: b.Builder, Problem: s, Frame: b.frame}
}

func (b *runner[T]) run(ctx context.Context, input *load.File, opt RunOptions) (*Result, error) {
	s, err := b.Build(input)
	if err = cmp.Or(b.Verify(), err); err != nil {
		return nil, err
	}
	if b.inspect != nil {
		if err := b.inspect(framework.Array[float64]{Shape: s.DataSpace.Shape, Data: kernel.Convert[float64](s.Data.Observed().Data)}); err != nil {
			return nil, err
		}
	}
	b.doubtData(s, input)
	if shape := s.DataSpace.Shape; len(shape) == 3 && shape[2] == 3 && !s.DataSpace.Color && !s.DataSpace.Axis(2).IsKnown() && b.Input.Color == nil {
		b.Warn("%s has shape %v and is taken as a volume; say color = true in [input] if its last axis is colour, or false if not", b.Input.Path, shape)
	}
	truth, err := b.readTruth(opt.Truth, s)
	if err != nil {
		return nil, err
	}
	if err := b.publisher(s).CheckOutputs(); err != nil {
		return nil, err
	}
	if err := errors.Join(b.publisher(s).CheckReports(), b.watcher.checkFiles(b.Ledger), b.checkCheckpoint(opt.Checkpoint)); err != nil {
		return nil, err
	}
	resumed := isSaved(opt.Checkpoint)
	memory.Release(s.Bytes)
	solved, found, err := b.solve(ctx, s, opt)
	if err := b.judgeSolve(solved, b.BlameSolver(err)); err != nil {
		return nil, err
	}
	memory.Release(s.Bytes)
	solved.Certified = solved.Certified && !b.AllowsApproximateAdjoints()
	if solved.Noise > 0 && !b.Solver.Args.Has("noise") {
		b.Estimate("solver.noise", solved.Noise)
	}
	x := s.Result(solved.X.Data)
	r := &Result{
		Status: solved.Status, Choice: solved.Choice, Progress: solved.Progress, Certified: solved.Certified, History: solved.History,
		Precision: precisionName[T](), Shape: s.Written().Shape, Axes: s.Written().Described(), Output: b.OutputPath(), Weights: found.Weights, Estimates: b.Estimates, Outliers: s.Outliers, Resumed: resumed,
		values: func() []float64 { return kernel.Convert[float64](x) }, raw: wire.Bytes(x),
	}
	b.doubtSearch(found)
	b.doubtSolver(s, r.Solver)
	b.warnOfStatus(r)
	if r.Status == solvers.Interrupted && opt.DiscardInterrupted {
		r.Output, r.Warnings = "", b.Warnings
		return r, nil
	}
	if truth != nil {
		r.Quality = truth.compare(r.values())
	}
	if err := b.publish(s, solved, x, r); err != nil {
		return nil, err
	}
	return r, nil
}

// solve chooses the weights and minimises. A checkpoint of all frames and channels at once goes on in that way.
func (b *runner[T]) solve(ctx context.Context, s *build.Setup[T], opt RunOptions) (*solvers.Result[T], build.Search, error) {
	if s.Parts != nil && !holdsWholeSolve(opt.Checkpoint) {
		return b.solveParts(ctx, s, opt)
	}
	found, err := b.ChooseWeights(ctx, s, opt.Searching, opt.Checkpoint, 1)
	if err != nil {
		return nil, found, err
	}
	if found.Weights != nil {
		memory.Release(s.Bytes)
	}
	options := b.SolverOptions()
	options.Cache, options.Checkpoint, options.Progress = s.SolverCache, opt.Checkpoint, opt.Progress
	solved, err := solvers.Solve(ctx, s.Problem, options)
	return solved, found, err
}

// mayRaisePrecision reports whether a solve that rounding has stopped is done again in float64.
func (b *runner[T]) mayRaisePrecision() bool {
	return kernel.Size[T]() == 4 && b.Solver.Args.Text("precision") == "auto" && b.Tolerance() > 0
}

// publish writes the result first, so that no later failure can lose it, and then examines and describes it.
func (b *runner[T]) publish(s *build.Setup[T], solved *solvers.Result[T], x []T, r *Result) error {
	if err := b.Seen.Verify(); err != nil {
		b.Warn("%v; the result is of its earlier content, so run again for the new one", err)
	}
	files := b.publisher(s)
	described := &publish.Outcome{
		Status: r.Status, Choice: r.Choice, Progress: r.Progress, Certified: r.Certified, History: r.History,
		Precision: r.Precision, Weights: r.Weights, Quality: (*publish.Scores)(r.Quality),
	}
	if err := files.Write(x, described); err != nil {
		return err
	}
	if err := files.WriteProducts(solved, described); err != nil {
		return err
	}
	f, err := s.Fit(solved.X.Data)
	if err != nil {
		return err
	}
	if r.Status != solvers.Interrupted && r.Status != solvers.Direct {
		b.doubtResult(s, x, f, r)
	}
	if b.watcher != nil {
		b.watcher.see(files.ResultField(x), f.Misfit)
	}
	if err := files.WriteStandard(described); err != nil {
		return err
	}
	err = files.WriteReports(x, f, described)
	r.Standard, r.Products, r.Warnings = described.Standard, described.Products, b.Warnings
	return err
}

func (b *runner[T]) checkCheckpoint(c *solvers.Checkpoint) error {
	if c == nil {
		return nil
	}
	err := cmp.Or(b.RefuseOverwrite(c.Path), atomicfile.Check(c.Path), b.publisher(nil).RefuseCollision(c.Path, b.OutputKeys()))
	if err != nil {
		return &framework.InputError{Err: fmt.Errorf("--checkpoint: %w", err)}
	}
	return nil
}

func isSaved(c *solvers.Checkpoint) bool {
	if c == nil {
		return false
	}
	_, err := os.Stat(c.Path)
	return err == nil
}

// judgeSolve asks for float64 where an automatic float32 was not enough, or may
// not be what the checkpoint holds.
func (b *runner[T]) judgeSolve(solved *solvers.Result[T], err error) error {
	stale := errors.Is(err, solvers.ErrCheckpoint)
	if kernel.Size[T]() == 4 && b.Solver.Args.Text("precision") == "auto" && (stale || err == nil && solved.Status == solvers.RoundingLimit && b.Tolerance() > 0) {
		return load.ErrNeedsFloat64
	}
	if stale {
		return &framework.InputError{Err: err}
	}
	return err
}
