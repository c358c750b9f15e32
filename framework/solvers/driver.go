package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/stop"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ErrNotFinite is returned when an estimate stops being a number.
var ErrNotFinite = errors.New("the estimate is no longer finite: an operator returned NaN or has a wrong adjoint, or the values overflow the precision")

// Solve minimises the problem. Reaching a limit is no error, and neither is a
// cancelled context: the result then holds the current estimate, and its Status says so.
func Solve[T framework.Float](ctx context.Context, p framework.Problem[T], opt Options) (*Result[T], error) {
	return entry[T]().solve(ctx, p, opt)
}

func solveProblem[T framework.Float](ctx context.Context, p framework.Problem[T], opt Options) (*Result[T], error) {
	start := time.Now()
	m, chosen, err := planToResume(p, opt)
	if err != nil {
		return nil, err
	}
	if err := opt.complete(m.Len + len(m.Observed)); err != nil {
		return nil, err
	}
	if err := m.SetStart(opt.Start); err != nil {
		return nil, err
	}
	if err := calibrate(ctx, m, opt); err != nil {
		return nil, err
	}
	m.Seed, m.Noise, m.Contrast = opt.Seed, opt.Noise, opt.Contrast
	if opt.Cache != nil {
		restore(opt.Cache, m)
		defer keepNorms(opt.Cache, m)
	}
	defer m.Borrow()()
	d := newDriver(m, chosen.start(m), opt)
	d.start, d.result.Choice, d.isDirect = start, chosen.Choice, chosen.NoWeights
	d.judge.ConfirmWith(d.method, opt.Certify)
	if _, isFinite := d.method.(model.Finite); opt.StopWhenSettled && !opt.Certify && !isFinite && m.IsFixed() {
		d.settling = stop.NewSettling(m, chosen.settledShare)
	}
	if err := d.run(ctx); err != nil {
		return nil, err
	}
	if m.Denoisers() != nil {
		d.result.Noise, d.result.Contrast = m.Noise, m.Contrast
	}
	return d.result, nil
}

func (d *driver[T]) run(ctx context.Context) (err error) {
	// A cancellation before this point may have cut short what set the weights.
	if c := d.options.Checkpoint; c != nil && ctx.Err() == nil {
		var resumed bool
		d.keeper = newKeeper(*c, d.model, d.result.Solver)
		resumed, err = d.resume()
		if resumed {
			err = d.conclude(ctx)
		}
	}
	for err == nil && d.result.Status == 0 {
		err = d.advance(ctx)
	}
	if err != nil {
		return err
	}
	return d.discardCheckpoint()
}

const (
	// The default limit is the steps that update this many entries, which takes some seconds, within these bounds.
	entryUpdates                     = 1_000_000_000
	fewestIterations, mostIterations = 20_000, 500_000
	// A pilot only sets a scale, so it is solved roughly.
	pilotTolerance, pilotIterations = 1e-2, 5000
)

func (o *Options) complete(entries int) error {
	if !(o.Tolerance >= 0 && o.Tolerance < 1) || o.MaxIterations < 0 || o.TimeLimit < 0 {
		return fmt.Errorf("the tolerance (%v) must be from 0 to below 1, and the limits (%d, %v) cannot be negative", o.Tolerance, o.MaxIterations, o.TimeLimit)
	}
	if o.Tolerance == 0 {
		o.Tolerance = DefaultTolerance
	}
	if o.MaxIterations == 0 {
		o.MaxIterations = min(mostIterations, max(fewestIterations, entryUpdates/entries))
	}
	return nil
}

type driver[T framework.Float] struct {
	model    *model.Model[T]
	method   model.Method[T]
	judge    *stop.Judge[T]
	settling *stop.Settling[T] // nil unless it was asked for
	keeper   *keeper           // nil without a checkpoint
	best     stop.Best[T]
	options  Options
	start    time.Time
	isDirect bool
	result   *Result[T]
}

func newDriver[T framework.Float](m *model.Model[T], method model.Method[T], opt Options) *driver[T] {
	_, isGradual := method.(model.Gradual[T])
	return &driver[T]{model: m, method: method, judge: stop.NewJudge(m, opt.Tolerance, isGradual), options: opt, start: time.Now(), result: &Result[T]{Progress: Progress{Gap: math.Inf(1)}}}
}

func (d *driver[T]) advance(ctx context.Context) error {
	d.method.Step()
	d.result.Iteration++
	return d.conclude(ctx)
}

// conclude checks the last step if a check is due, and sets the status if the solve ends with it.
func (d *driver[T]) conclude(ctx context.Context) error {
	r := d.result
	r.Elapsed = time.Since(d.start)
	switch {
	case ctx.Err() != nil:
		r.Status = Interrupted
	case r.Iteration >= d.options.MaxIterations:
		r.Status = IterationLimit
	case d.options.TimeLimit > 0 && r.Elapsed >= d.options.TimeLimit:
		r.Status = TimeLimit
	}
	if err := d.saveIfDue(); err != nil {
		return err
	}
	if d.settling != nil && r.Status == 0 && r.Iteration >= d.settling.Next && d.settling.Look(r.Iteration, d.estimate()) {
		r.Status = Settled
	}
	due := r.Iteration >= d.judge.Next
	if f, ok := d.method.(model.Finite); ok {
		due = f.Finished()
	}
	d.model.NoteFailures()
	switch {
	case d.model.Err != nil:
	case due && d.judge.NeedsNoEvidence() && r.Status == 0:
		d.judge.Start(r.Iteration, d.method.(model.Gradual[T]).Current())
	case due || r.Status != 0:
		d.check(ctx)
	}
	if d.model.Err == nil && d.options.Progress != nil {
		d.options.Progress(r.Progress)
	}
	return d.model.Err
}

// estimate returns the method's, without its evidence if it can.
func (d *driver[T]) estimate() []T {
	if gradual, ok := d.method.(model.Gradual[T]); ok {
		return gradual.Current()
	}
	x, _ := d.method.Assess()
	return x
}

func (d *driver[T]) check(ctx context.Context) {
	r := d.result
	x, e := d.method.Assess()
	d.model.NoteFailures()
	if d.model.Err == nil && (math.IsNaN(e.Objective) || !arrays.Finite(e.Objective+e.Residual) && !arrays.AllFinite(x)) {
		d.model.Err = ErrNotFinite
	}
	if d.model.Err != nil {
		return
	}
	v := d.judge.Check(r.Iteration, x, e)
	v.Elapsed = time.Since(d.start)
	convexModel := d.model.IsConvex()
	finite, isFinite := d.method.(model.Finite)
	converged := v.Outcome == stop.Converged || isFinite && finite.Finished()
	switch {
	case d.isDirect:
		r.Status = Direct
	case converged && convexModel:
		r.Status = Converged
	case converged:
		r.Status = Stationary
	case v.Outcome == stop.RoundingLimit, convexModel && d.best.ShowsDivergence(r.Iteration, e.Objective):
		r.Status = RoundingLimit
	}
	r.Progress, r.Certified = Progress(v.Progress), v.Certified && convexModel
	r.Objective = d.model.PosedObjective(r.Objective)
	r.History = append(r.History, r.Progress)
	if convexModel && d.best.IsBelow(e) && r.Status != 0 {
		x, r.Objective = d.best.X, d.model.PosedObjective(d.best.Objective)
	} else if convexModel && r.Status == 0 && !model.IsFrugal(d.method) {
		d.best.Offer(x, e)
	}
	if d.options.Checked != nil {
		d.options.Checked(r.Progress, slices.Clone(kernel.Convert[float64](d.model.Unknown(x))))
		if r.Status == 0 && ctx.Err() != nil && d.keeper == nil { // a checkpoint is saved after the next step
			r.Status = Interrupted
		}
	}
	if r.Status != 0 {
		x = d.model.Lasting(x)
		r.X, r.Latent = framework.Array[T]{Shape: d.model.Shape, Data: d.model.Unknown(x)}, d.model.LatentValues(x)
		if method, ok := d.method.(model.Explaining[T]); ok {
			r.Latent, r.Offset = method.Explain(x)
		}
	}
}

// calibrate solves roughly with the stand-ins of any Piloted functions, and tells them the outcome.
func calibrate[T framework.Float](ctx context.Context, m *model.Model[T], opt Options) error {
	pilot, asked := m.Problem, []int{}
	pilot.Regularizers = slices.Clone(pilot.Regularizers)
	for i, r := range pilot.Regularizers {
		if f, ok := r.Penalty.(framework.Piloted[T]); ok && r.Lambda > 0 {
			if standIn := f.Pilot(); standIn != nil {
				pilot.Regularizers[i].Penalty, asked = standIn, append(asked, i)
			}
		}
	}
	if len(asked) == 0 {
		return nil
	}
	rough, err := Solve(ctx, pilot, Options{Tolerance: pilotTolerance, MaxIterations: pilotIterations, Seed: opt.Seed})
	if err != nil {
		return err
	}
	for _, i := range asked {
		r := m.Problem.Regularizers[i]
		argument := m.View(model.NewTerm(r.Name, 1, r.Transform, r.Penalty, 0, len(rough.X.Data)), rough.X.Data)
		r.Penalty.(framework.Piloted[T]).Calibrate(kernel.Clone(argument))
	}
	return m.Err
}
