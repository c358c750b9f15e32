package solvers

import (
	"context"
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/lambda"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// aim prepares a track for the problem's weights. Where the method allows, each solve starts from
// the state that the last one left, and a quadratic problem from the last x.
func aim[T framework.Float](t *lambda.Track[T], p framework.Problem[T], opt Options) error {
	reshaped := slices.ContainsFunc(p.Regularizers, func(r framework.Regularizer[T]) bool {
		_, ok := r.Penalty.(framework.WeightDependent[T])
		return ok
	})
	if warm, ok := t.Method.(model.Retunable); ok && !reshaped {
		own, divisor := t.Model.Problem.Regularizers, t.Model.Divisor()
		for i, term := range t.Model.Terms {
			if source := t.Model.Owner(i); source >= 0 && p.Regularizers[source].Lambda/divisor != own[source].Lambda {
				ratio := p.Regularizers[source].Lambda / divisor / own[source].Lambda
				term.Weight *= ratio
				warm.Retune(i, ratio)
			}
		}
		for i, r := range p.Regularizers {
			own[i].Lambda = r.Lambda / divisor
		}
		return nil
	}
	p.Data, p.Regularizers = t.Data, slices.Clone(p.Regularizers)
	m, chosen, err := plan(p, Options{Solver: opt.Solver})
	if err == nil && t.Method != nil && model.NeedQuadratic(m) == "" {
		last, _ := t.Method.Assess()
		err = m.SetStart(kernel.Convert[float64](t.Model.Unknown(last)))
	}
	if err == nil {
		m.Seed, m.Noise, m.Contrast = opt.Seed, opt.Noise, opt.Contrast
		t.Model, t.Method = m, chosen.start(m)
	}
	return err
}

func trackSolver[T framework.Float](ctx context.Context, opt Options) lambda.Solver[T] {
	return func(p framework.Problem[T], tracks []*lambda.Track[T], limits lambda.Limits) ([]lambda.Fit[T], error) {
		opt.Tolerance, opt.MaxIterations, opt.Progress = limits.Tolerance, limits.MostSteps, nil
		if limits.Step != nil {
			opt.Progress = func(p Progress) { limits.Step(p.Iteration) }
		}
		return solveTogether(ctx, p, tracks, opt, limits.LeastSteps)
	}
}

// solveTogether takes the same number of steps on every track, until all have
// settled and for at least leastSteps, so that their errors are alike and cancel in differences. The first reports its progress.
func solveTogether[T framework.Float](ctx context.Context, p framework.Problem[T], tracks []*lambda.Track[T], opt Options, leastSteps int) (fits []lambda.Fit[T], err error) {
	if err := calibrate(ctx, model.NewModel(p, new(model.Shared[T])), opt); err != nil {
		return nil, err
	}
	var drivers []*driver[T]
	for _, t := range tracks {
		if err := aim(t, p, opt); err != nil {
			return nil, err
		}
		d := newDriver(t.Model, t.Method, Options{Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations})
		d.judge.DropMargin()
		drivers = append(drivers, d)
	}
	drivers[0].options.Progress = opt.Progress
	unsettled := func(d *driver[T]) bool { return d.result.Status == 0 }
	for step := 0; step < leastSteps && ctx.Err() == nil || slices.ContainsFunc(drivers, unsettled); step++ {
		for _, d := range drivers {
			if _, ends := d.method.(model.Finite); d.result.Status != 0 && !ends {
				d.method.Step()
			} else if d.result.Status == 0 {
				err = errors.Join(err, d.advance(ctx))
			}
		}
		if err != nil {
			return nil, err
		}
	}
	if ctx.Err() != nil {
		return nil, lambda.ErrCancelled
	}
	for _, t := range tracks {
		x, _ := t.Method.Assess()
		f := lambda.Fit[T]{X: t.Model.Unknown(x), Prediction: kernel.Alloc[T](len(t.Model.Observed))}
		t.Model.Forward(model.NewTerm(model.DataName, 1, p.Operator, p.Data, 0, len(f.X)), f.Prediction, f.X)
		fits, err = append(fits, f), errors.Join(err, t.Model.Err)
	}
	return fits, err
}
