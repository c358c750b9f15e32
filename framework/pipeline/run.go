package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/publish"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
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
	// Checked, if not nil, is called after each check of the convergence, with the result so far. That is empty where
	// frames or channels are solved in turn. Tiles do not call it.
	Checked func(solvers.Progress, framework.Space, []float64)
	// Searching, if not nil, is called after every step of the search for automatic weights.
	Searching func(solvers.SearchProgress)
	// Tiling, if not nil, is called before each tile of a problem that is solved in tiles, in place of Progress.
	Tiling func(solved, all int)
	// Checkpoint, if not nil, is as in solvers.Options.
	Checkpoint *solvers.Checkpoint
	// DiscardInterrupted makes a cancelled run write nothing.
	DiscardInterrupted bool
	// KeepResidual asks for Result.Residual.
	KeepResidual bool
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
	return p.task().run(ctx, opt)
}

// outputPaths returns those of the result and the further outputs.
func (p *Pipeline) outputPaths() (paths []string) {
	for _, key := range p.spec.OutputKeys() {
		paths = append(paths, p.spec.OutputFile(key))
	}
	return paths
}

// inspect builds the problem, and shows its data to the item's inspector.
func (b *runner[T]) inspect() (*build.Setup[T], error) {
	s, err := b.Build(b.input)
	if err = cmp.Or(b.Verify(), err); err != nil || b.item.Inspect == nil {
		return s, err
	}
	return s, b.item.Inspect(framework.Array[float64]{Shape: s.DataSpace.Shape, Data: kernel.Convert[float64](s.Data.Observed().Data)})
}

func (b *runner[T]) inspectAlone() (struct{}, error) {
	_, err := b.inspect()
	return struct{}{}, err
}

func (b *runner[T]) run(ctx context.Context, opt RunOptions) (*Result, error) {
	s, err := b.inspect()
	if err != nil {
		return nil, err
	}
	truth, err := readTruth(b.Ledger, b.spec, opt.Truth, s.Written(), s.UnknownSpace, func(x []float64) []float64 { return build.Visible(s, x) })
	if err != nil {
		return nil, err
	}
	if err := b.publisher(s).CheckOutputs(); err != nil {
		return nil, err
	}
	if err := errors.Join(b.publisher(s).CheckReports(), b.watcher.checkFiles(b.Ledger), b.checkCheckpoint(opt.Checkpoint)); err != nil {
		return nil, err
	}
	solved, r, err := b.solve(ctx, s, opt)
	if err != nil {
		return nil, err
	}
	x, err := s.Result(solved.X.Data)
	if err != nil {
		return nil, err
	}
	r.values, r.raw = func() []float64 { return kernel.Convert[float64](x) }, wire.Bytes(x)
	if r.Status == solvers.Interrupted && opt.DiscardInterrupted {
		r.Output, r.Warnings = "", b.Warnings
		return r, nil
	}
	if truth != nil {
		r.Quality = truth.compare(r.values())
	}
	if err := b.publish(ctx, s, solved, x, r, opt.KeepResidual); err != nil {
		return nil, err
	}
	return r, nil
}

// solveTile returns how one of several tiles has ended, and what the output holds of it.
func (b *runner[T]) solveTile(ctx context.Context, tiles int) (o divide.Outcome, _ []float64, _ error) {
	s, err := b.Build(b.input)
	if b.tiles = tiles; err != nil {
		return o, nil, err
	}
	solved, r, err := b.solve(ctx, s, RunOptions{})
	if err != nil {
		return o, nil, err
	}
	x, err := s.Result(solved.X.Data)
	if err != nil {
		return o, nil, err
	}
	f, err := b.examine(s, solved, x, r)
	o = divide.OutcomeOf(solved)
	o.Warnings, o.Outliers, o.Residual, o.Correlation = b.Warnings, s.Outliers, record.Number(f.RMS), record.Number(f.Correlation)
	o.ChiSquare = new(record.Number(f.ChiSquare))
	return o, kernel.Convert[float64](b.publisher(s).Stored(x)), err
}

// solve returns the solution, and a result without values.
func (b *runner[T]) solve(ctx context.Context, s *build.Setup[T], opt RunOptions) (*solvers.Result[T], *Result, error) {
	if s.Pieces == nil {
		s.StartNoise()
	}
	b.doubtData(s)
	resumed, minimise := isSaved(opt.Checkpoint), b.solvePieces
	// A checkpoint of all frames and channels at once goes on in that way.
	if s.Pieces == nil || resumed && divide.HoldsWholeSolve(opt.Checkpoint.Path) {
		s.Pieces, minimise = nil, b.solveWhole
	}
	memory.Release(s.Bytes)
	solved, found, err := minimise(ctx, s, opt)
	if err := b.judgeSolve(solved, b.BlameSolver(err)); err != nil {
		return nil, nil, err
	}
	memory.Release(s.Bytes)
	solved.Certified = solved.Certified && !b.AllowsApproximateAdjoints()
	r := resultOf(solved, s.Written(), b.spec, b.Known)
	r.Precision, r.Weights, r.Outliers, r.Resumed = precisionName[T](), found.Weights, s.Outliers, resumed
	b.DoubtSearch(found) // only now that the precision is kept, as another one searches again
	b.doubtSolver(s, r.Solver)
	b.warnOfStatus(r)
	return solved, r, nil
}

func (b *runner[T]) solveWhole(ctx context.Context, s *build.Setup[T], opt RunOptions) (*solvers.Result[T], build.Search, error) {
	found, err := b.Settle(ctx, s, opt.Searching, opt.Checkpoint)
	if err != nil {
		return nil, found, err
	} else if found.Weights != nil {
		memory.Release(s.Bytes)
	}
	options := b.solverOptions(opt)
	if opt.Checked != nil {
		options.Checked = func(p solvers.Progress, estimate []float64) {
			if x, err := s.ResultSoFar(kernel.Convert[T](estimate)); err == nil { // it fails again at the end
				opt.Checked(p, s.Written(), kernel.Convert[float64](x))
			}
		}
	}
	solved, err := b.Solve(ctx, s, options)
	return solved, found, err
}

func (b *runner[T]) solverOptions(opt RunOptions) solvers.Options {
	options := b.SolverOptions()
	if options.Checkpoint, options.Progress = opt.Checkpoint, opt.Progress; options.TimeLimit > 0 {
		options.TimeLimit = max(1, options.TimeLimit/time.Duration(max(1, b.tiles)))
	}
	if opt.Checked != nil {
		options.Checked = func(p solvers.Progress, _ []float64) { opt.Checked(p, framework.Space{}, nil) }
	}
	return options
}

// examine compares a solution with the data, and warns of what that shows.
func (b *runner[T]) examine(s *build.Setup[T], solved *solvers.Result[T], x []T, r *Result) (build.Fit[T], error) {
	f, err := b.Fit(s, solved.X.Data)
	r.ChiSquare = f.ChiSquare
	for _, m := range f.Noises {
		r.Noise = append(r.Noise, m.Describe())
	}
	if err == nil && r.Status != solvers.Interrupted && r.Status != solvers.Direct {
		if b.DoubtConstraints(s, solved.X.Data) {
			r.Certified = false
		}
		err = b.doubtSolution(s, solved, x, f, r)
	}
	return f, err
}

// mayRaisePrecision reports whether a solve that rounding has stopped is done again in float64.
func (b *runner[T]) mayRaisePrecision() bool {
	return kernel.Size[T]() == 4 && b.Solver.Args.Text("precision") == "auto" && b.Tolerance() > 0
}

// publish writes the result first, so that no later failure can lose it, and then examines and describes it.
func (b *runner[T]) publish(ctx context.Context, s *build.Setup[T], solved *solvers.Result[T], x []T, r *Result, keepResidual bool) error {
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
	if err := cmp.Or(files.WriteComponents(described), files.WriteProducts(solved, described)); err != nil {
		return err
	}
	f, err := b.examine(s, solved, x, r)
	if err != nil {
		return err
	}
	if keepResidual {
		r.Residual = &Residual{Space: s.DataSpace, raw: wire.Bytes(s.PlainResidual(f))}
	}
	if b.watcher != nil {
		b.watcher.see(files.ResultField(x), f.Misfit)
	}
	if err := files.WriteStandard(described); err != nil {
		return err
	}
	if err := files.WriteSpread(ctx, solved.X.Data, described); err != nil {
		return err
	}
	described.Noise, described.Certified = r.Noise, r.Certified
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
