package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/system/atomicfile"
)

// RunOptions are the settings of one run.
type RunOptions struct {
	// Truth, if not empty, is a file with the ground truth, for Result.Quality.
	Truth string
	// Progress, if not nil, is called after every step.
	Progress func(solvers.Progress)
	// Searching, if not nil, is called after every step of the search for automatic weights.
	Searching func(solvers.SearchProgress)
	// Checkpoint, if not nil, is as in solvers.Options.
	Checkpoint *solvers.Checkpoint
	// DiscardInterrupted makes a cancelled run write nothing.
	DiscardInterrupted bool
}

// Result is the outcome of a run.
type Result struct {
	Status solvers.Status
	solvers.Choice
	solvers.Progress
	// Certified says that Gap is a duality gap, not an estimate.
	Certified bool
	History   []solvers.Progress
	Precision string
	// Weights are the lambdas that were chosen automatically.
	Weights []solvers.Weight
	// Estimates are other settings that were estimated from the data, by their keys for Options.Set.
	Estimates map[string]float64
	// Outliers is the number of data that reject_outliers left out.
	Outliers int
	// Shape is that of the result: the part of the unknown that lies under the data.
	Shape    framework.Shape
	Output   string   // the file written, if any
	Products []string // the further files written
	Quality  *Quality // nil without a ground truth
	Warnings []string

	values func() []float64
}

// Array returns a copy of the result.
func (r *Result) Array() framework.Array[float64] {
	return framework.Array[float64]{Shape: r.Shape, Data: r.values()}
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
//
//go:noinline
func (p *Pipeline) Run(ctx context.Context, opt RunOptions) (*Result, error) {
	return inPrecision(p, p.input,
		func(l *ledger, f *openFile) (*Result, error) { return newBuilder[float32](p, l).run(ctx, f, opt) },
		func(l *ledger, f *openFile) (*Result, error) { return newBuilder[float64](p, l).run(ctx, f, opt) })
}

// Tolerance returns the relative tolerance on the objective.
func (p *Pipeline) Tolerance() float64 { return p.solver.args.Number("tolerance") }

func (p *Pipeline) solverOptions() solvers.Options {
	args := p.solver.args
	opt := solvers.Options{
		Solver:        args.Text("type"),
		Tolerance:     max(p.Tolerance(), math.SmallestNonzeroFloat64),
		Certify:       args.Bool("certify"),
		MaxIterations: args.Int("max_iterations"),
		Seed:          uint64(args.Int("seed")),
	}
	if args.Has("time_limit") {
		opt.TimeLimit = max(1, time.Duration(args.Number("time_limit")*float64(time.Second)))
	}
	return opt
}

// blameSolver places a failure in [solver] if it came from the choice of one.
func (b *builder[T]) blameSolver(err error) error {
	if errors.Is(err, solvers.ErrUnsuited) {
		return b.solver.node.Child("type").Errorf("%w", err)
	}
	return err
}

func precisionName[T framework.Float]() string { return fmt.Sprint("float", 8*kernel.Size[T]()) }

func (b *builder[T]) run(ctx context.Context, input *openFile, opt RunOptions) (*Result, error) {
	s, err := b.build(input)
	if err != nil {
		return nil, err
	}
	if shape := s.data.Shape; len(shape) == 3 && shape[2] == 3 && !s.data.Color && b.input.color == nil {
		b.warn("%s has shape %v and is taken as a volume; say color = true in [input] if its last axis is colour, or false if not", b.input.path, shape)
	}
	truth, err := b.readTruth(opt.Truth, s)
	if err != nil {
		return nil, err
	}
	if err := b.checkOutputs(s); err != nil {
		return nil, err
	}
	if err := errors.Join(b.checkReports(), b.checkCheckpoint(opt.Checkpoint)); err != nil {
		return nil, err
	}
	found, err := b.chooseWeights(ctx, s, opt)
	if err != nil {
		return nil, b.blameSolver(err)
	}
	options := b.solverOptions()
	options.Cache, options.Checkpoint = s.cache, opt.Checkpoint
	options.Progress = opt.Progress
	solved, err := solvers.Solve(ctx, s.Problem, options)
	if err := b.judgeSolve(solved, b.blameSolver(err)); err != nil {
		return nil, err
	}
	x := visible(s, solved.X.Data)
	r := &Result{
		Status: solved.Status, Choice: solved.Choice, Progress: solved.Progress, Certified: solved.Certified, History: solved.History,
		Precision: precisionName[T](), Shape: s.written().Shape, Output: b.OutputPath(), Weights: found.weights, Estimates: b.estimates, Outliers: s.outliers,
		values: func() []float64 { return kernel.Convert[float64](x) },
	}
	b.doubtSearch(found)
	b.doubtSolver(s, r.Solver)
	b.warnOfStatus(r)
	if r.Status == solvers.Interrupted && opt.DiscardInterrupted {
		r.Output, r.Warnings = "", b.warnings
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

// publish writes the result first, so that no later failure can lose it, and then examines and describes it.
func (b *builder[T]) publish(s *setup[T], solved *solvers.Result[T], x []T, r *Result) error {
	if err := b.write(s, x, r); err != nil {
		return err
	}
	if err := b.writeProducts(s, solved, r); err != nil {
		return err
	}
	f, err := s.fit(solved.X.Data)
	if err != nil {
		return err
	}
	if r.Status != solvers.Interrupted {
		b.doubtResult(s, x, f, r)
	}
	err = b.writeReports(s, x, f, r)
	r.Warnings = b.warnings
	return err
}

func (b *builder[T]) checkCheckpoint(c *solvers.Checkpoint) error {
	if c == nil {
		return nil
	}
	err := errors.Join(b.refuseOverwrite(c.Path), atomicfile.Check(c.Path))
	if err == nil && filepath.Clean(c.Path) == filepath.Clean(b.OutputPath()) {
		err = fmt.Errorf("%s is both the checkpoint and the output", c.Path)
	}
	if err != nil {
		return &framework.InputError{Err: fmt.Errorf("--checkpoint: %w", err)}
	}
	return nil
}

// judgeSolve asks for float64 where an automatic float32 was not enough, or may
// not be what the checkpoint holds.
func (b *builder[T]) judgeSolve(solved *solvers.Result[T], err error) error {
	stale := errors.Is(err, solvers.ErrCheckpoint)
	if kernel.Size[T]() == 4 && b.solver.args.Text("precision") == "auto" && (stale || err == nil && solved.Status == solvers.RoundingLimit && b.Tolerance() > 0) {
		return errNeedsFloat64
	}
	if stale {
		return &framework.InputError{Err: err}
	}
	return err
}

func (b *builder[T]) warnOfStatus(r *Result) {
	advice := map[solvers.Status]string{
		solvers.IterationLimit: "raise max_iterations or the tolerance, or regularize more",
		solvers.TimeLimit:      "raise time_limit or the tolerance",
		solvers.Interrupted:    "the result is the estimate so far",
		solvers.RoundingLimit:  r.Precision + " cannot resolve this tolerance on these data; raise it or the precision, or subtract any large offset",
	}[r.Status]
	if advice == "" {
		return
	}
	distance := "how far the objective is from its minimum is not yet known"
	if math.IsInf(r.Objective, 1) {
		distance = "the objective is infinite, as it is for counts where the model predicts none"
	} else if !math.IsInf(r.Gap, 1) {
		distance = fmt.Sprintf("the objective may be %.2g above its minimum, relatively", r.Gap)
	}
	b.warn("not converged (%v) after %d iterations: %s; %s", r.Status, r.Iteration, distance, advice)
}
