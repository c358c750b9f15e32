package solvers

import (
	"context"
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// track solves for one data term along a path of weights. Where the method
// allows, each solve starts from the state that the last one left, and a quadratic problem from the last x.
type track[T framework.Float] struct {
	data   framework.DataTerm[T]
	model  *model.Model[T]
	method model.Method[T]
}

// fit is a track's solution, which lasts until its next solve, and A times that.
type fit[T framework.Float] struct{ x, prediction []T }

var errCancelled = errors.New("cancelled")

// aim prepares the track for the problem's weights.
func (t *track[T]) aim(p framework.Problem[T], opt Options) error {
	reshaped := slices.ContainsFunc(p.Regularizers, func(r framework.Regularizer[T]) bool {
		_, ok := r.Penalty.(framework.WeightDependent[T])
		return ok
	})
	if warm, ok := t.method.(model.Retunable); ok && !reshaped {
		own, divisor := t.model.Problem.Regularizers, t.model.Divisor()
		for i, term := range t.model.Terms {
			if source := t.model.Owner(i); source >= 0 && p.Regularizers[source].Lambda/divisor != own[source].Lambda {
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
	p.Data, p.Regularizers = t.data, slices.Clone(p.Regularizers)
	m, chosen, err := plan(p, opt.Solver)
	if err == nil && t.method != nil && model.NeedQuadratic(m) == "" {
		last, _ := t.method.Assess()
		err = m.SetStart(kernel.Convert[float64](t.model.Unknown(last)))
	}
	if err == nil {
		m.Seed = opt.Seed
		t.model, t.method = m, chosen.start(m)
	}
	return err
}

// solveTogether takes the same number of steps on every track, until all have
// settled and for at least leastSteps, so that their errors are alike and cancel in differences. The first reports its progress.
func solveTogether[T framework.Float](ctx context.Context, p framework.Problem[T], tracks []*track[T], opt Options, leastSteps int) (fits []fit[T], err error) {
	if err := calibrate(ctx, model.NewModel(p, new(model.Shared[T])), opt); err != nil {
		return nil, err
	}
	var drivers []*driver[T]
	for _, t := range tracks {
		if err := t.aim(p, opt); err != nil {
			return nil, err
		}
		d := newDriver(t.model, t.method, Options{Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations})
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
		return nil, errCancelled
	}
	for _, t := range tracks {
		x, _ := t.method.Assess()
		f := fit[T]{x: t.model.Unknown(x), prediction: kernel.Alloc[T](len(t.model.Observed))}
		t.model.Forward(model.NewTerm(model.DataName, 1, p.Operator, p.Data, 0, len(f.x)), f.prediction, f.x)
		fits, err = append(fits, f), errors.Join(err, t.model.Err)
	}
	return fits, err
}
