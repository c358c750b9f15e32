package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/system/snapshot"
)

// method is an iteration. Everything else about a solve is the driver's job.
type method[T framework.Float] interface {
	// step does one iteration, and once under way allocates nothing.
	step()
	// assess returns the current estimate, which meets the constraints on x itself,
	// and the evidence on it. It does not change the course of the iteration.
	assess() ([]T, evidence)
	// keep saves or restores the state between steps.
	keep(*snapshot.Snapshot)
}

// finite is a method that knows its own end, and is not checked before it.
type finite interface{ finished() bool }

// gradual is a method that never ends in its first few steps, so a large solve does not pay for checks there.
type gradual[T framework.Float] interface{ current() []T }

// ErrNotFinite is returned when an estimate stops being a number.
var ErrNotFinite = errors.New("the estimate is no longer finite: an operator returned NaN or has a wrong adjoint, or the values overflow the precision")

// Solve minimises the problem. Reaching a limit is no error, and neither is a
// cancelled context: the result then holds the current estimate, and its Status says so.
func Solve[T framework.Float](ctx context.Context, p framework.Problem[T], opt Options) (*Result[T], error) {
	start := time.Now()
	m, chosen, err := planToResume(p, opt)
	if err != nil {
		return nil, err
	}
	if err := opt.complete(m.n + len(m.observed)); err != nil {
		return nil, err
	}
	if err := calibrate(ctx, m, opt); err != nil {
		return nil, err
	}
	if m.seed = opt.Seed; opt.Cache != nil {
		restore(opt.Cache, m)
		defer keepNorms(opt.Cache, m)
	}
	d := newDriver(m, chosen.start(m), opt)
	d.start, d.result.Choice = start, chosen.Choice
	d.judge.confirmWith(d.method, opt.Certify)
	if err := d.run(ctx); err != nil {
		return nil, err
	}
	return d.result, nil
}

func (d *driver[T]) run(ctx context.Context) (err error) {
	// A cancellation before this point may have cut short what set the weights.
	if c := d.options.Checkpoint; c != nil && ctx.Err() == nil {
		var resumed bool
		d.keeper = newKeeper(*c, d.model, d.result.Solver)
		if resumed, err = d.resume(); resumed {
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

func (o *Options) complete(entries int) error {
	if !(o.Tolerance >= 0 && o.Tolerance < 1) || o.MaxIterations < 0 || o.TimeLimit < 0 {
		return fmt.Errorf("the tolerance (%v) must be from 0 to below 1, and the limits (%d, %v) cannot be negative", o.Tolerance, o.MaxIterations, o.TimeLimit)
	}
	if o.Tolerance == 0 {
		o.Tolerance = DefaultTolerance
	}
	if o.MaxIterations == 0 {
		o.MaxIterations = min(500_000, max(20_000, 1_000_000_000/entries))
	}
	return nil
}

type driver[T framework.Float] struct {
	model   *model[T]
	method  method[T]
	judge   *judge[T]
	keeper  *keeper // nil without a checkpoint
	best    best[T]
	options Options
	start   time.Time
	result  *Result[T]
}

func newDriver[T framework.Float](m *model[T], method method[T], opt Options) *driver[T] {
	_, isGradual := method.(gradual[T])
	return &driver[T]{model: m, method: method, judge: newJudge(m, opt.Tolerance, isGradual), options: opt, start: time.Now(), result: &Result[T]{Progress: Progress{Gap: math.Inf(1)}}}
}

func (d *driver[T]) advance(ctx context.Context) error {
	d.method.step()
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
	due := r.Iteration >= d.judge.next
	if f, ok := d.method.(finite); ok {
		due = f.finished()
	}
	switch {
	case d.model.err != nil:
	case due && d.judge.needsNoEvidence() && r.Status == 0:
		d.judge.start(r.Iteration, d.method.(gradual[T]).current())
	case due || r.Status != 0:
		d.check()
	}
	if d.model.err == nil && d.options.Progress != nil {
		d.options.Progress(r.Progress)
	}
	return d.model.err
}

func (d *driver[T]) check() {
	r := d.result
	x, e := d.method.assess()
	if d.model.err == nil && (math.IsNaN(e.objective) || !arrays.Finite(e.objective+e.residual) && !arrays.AllFinite(x)) {
		d.model.err = ErrNotFinite
	}
	if d.model.err != nil {
		return
	}
	v := d.judge.check(r.Iteration, x, e)
	v.Elapsed = time.Since(d.start)
	if f, ok := d.method.(finite); ok && f.finished() {
		v.status = Converged
	}
	convex := len(d.model.nonconvex()) == 0
	if v.status == Converged && !convex {
		v.status = Stationary
	}
	if v.status == 0 && convex && d.best.showsDivergence(r.Iteration, e.objective) {
		v.status = RoundingLimit
	}
	if v.status != 0 {
		r.Status = v.status
	}
	r.Progress, r.Certified = v.Progress, v.certified && convex
	r.Objective += d.model.constant
	r.History = append(r.History, r.Progress)
	if convex && d.best.isBelow(e) && r.Status != 0 {
		x, r.Objective = d.best.x, d.best.objective+d.model.constant
	} else if convex && r.Status == 0 {
		d.best.offer(x, e)
	}
	if r.Status != 0 {
		r.X, r.Latent = framework.Array[T]{Shape: d.model.shape, Data: d.model.unknown(x)}, d.model.latentValues(x)
	}
}
