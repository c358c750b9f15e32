package solvers

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/lambda"
)

// normLike is a penalty that is not convex, but may have the units of a norm.
type normLike interface{ HasUnitsOfANorm() bool }

// partnerShare of TV's weight brings LN-TV within 0.4 dB of a full search, on the Shepp-Logan phantom under blur and in CT.
const partnerShare = 0.5

// partners returns the places in a search of two regularizers whose transforms give as many values, of which the
// second is norm-like.
func partners[T framework.Float](p framework.Problem[T], searched []int) (convex, other int, ok bool) {
	isNormLike := func(i int) bool {
		f, is := p.Regularizers[i].Penalty.(normLike)
		return is && f.HasUnitsOfANorm()
	}
	other = slices.IndexFunc(searched, isNormLike)
	if len(searched) != 2 || other < 0 || isNormLike(searched[1-other]) {
		return 0, 0, false
	}
	a, b := p.Regularizers[searched[0]].Transform, p.Regularizers[searched[1]].Transform
	return 1 - other, other, a != nil && b != nil && a.OutShape().Size() == b.OutShape().Size()
}

// chooseByPartner searches the convex one of two partners alone, which is many times quicker, and gives the other a
// share of its weight. That is dropped if the two clearly predict the data worse than the convex one. It returns nil
// for any other search.
func chooseByPartner[T framework.Float](
	ctx context.Context,
	p framework.Problem[T],
	whole framework.DataTerm[T],
	search Search,
	opt Options,
) ([]Weight, error) {
	convex, other, ok := partners(p, search.Regularizers)
	if !ok || search.Discrepancy || search.Noise > 0 {
		return nil, nil
	}
	i, j, trial := search.Regularizers[convex], search.Regularizers[other], p
	trial.Regularizers = slices.Clone(p.Regularizers)
	trial.Regularizers[j].Lambda, search.Regularizers, opt.Solver, opt.Checkpoint = 0, []int{i}, "", nil
	found, err := chooseWeights(ctx, trial, whole, search, opt)
	if err != nil || len(found) != 1 {
		return nil, err
	}
	alone, err := crossValidate(ctx, trial, whole, opt)
	trial.Regularizers[j] = lambda.AtWeight(trial.Regularizers[j], partnerShare*found[0].Lambda)
	together, laterErr := crossValidate(ctx, trial, whole, opt)
	if err = cmp.Or(err, laterErr); err != nil && ctx.Err() == nil {
		return nil, err
	}
	own := Weight{
		Regularizer: j,
		Name:        p.Regularizers[j].Name,
		Lambda:      trial.Regularizers[j].Lambda,
		Score:       together,
		Noise:       found[0].Noise,
		Criterion:   found[0].Criterion,
		Reason:      "half the weight of " + found[0].Name + " was tried against none",
	}
	// The search has scored the convex one too, and the two scores differ by about their error.
	if together-alone > 2*math.Abs(alone-found[0].Score) {
		own.Lambda, own.Score, own.doubt = 0, alone, "the data are predicted better by "+found[0].Name+" alone"
	}
	p.Regularizers[i], p.Regularizers[j] = trial.Regularizers[i], lambda.AtWeight(p.Regularizers[j], own.Lambda)
	weights := slices.Repeat(found, 2)
	weights[other] = own
	return weights, nil
}
