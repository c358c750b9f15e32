package build

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// addDataTerm reads the data, runs the stages that need the operator, and gives the problem the term that fits them.
func (b *Builder[T]) addDataTerm(s *Setup[T], f *feed[T]) (err error) {
	rejection := f.keyStage(prepare.Outliers[T](f.Data.Part.Counts, s.Blur, &s.Outliers))
	for _, stage := range slices.Concat(f.saturationStage(), f.stages, rejection) {
		if err := stage.CheckDomain(s.Domain()); err != nil {
			return err
		}
	}
	own, err := f.dataArgs()
	if s.dataArgs, err = b.withPipelineKeys(f.Data, own, err); err != nil {
		return err
	}
	r, err := f.prepared()
	if err != nil {
		return err
	}
	if r.Space = s.DataSpace; s.dataArgs.Has("weights") {
		given, err := arrays.Spread(s.dataArgs.Array("weights"), s.DataSpace)
		if err != nil {
			return f.Data.BlameParam("weights", err)
		}
		r.Weights = product(r.Weights, given)
	}
	if err := b.addOffset(s, f); err != nil {
		return err
	}
	if f.file != nil && f.file.IgnoresGaps() {
		r.Weights = prepare.Exclude(r.Weights, len(r.Values), func(i int) bool { return !arrays.Finite(float64(r.Values[i])) })
	}
	for _, stage := range rejection {
		r.Weights = withoutMasked(s, r.Weights)
		if r, err = stage.Run(r, b.Known); err != nil {
			return err
		}
	}
	if b.Selection != nil && b.Selection.Margin != nil {
		r.Weights = divide.WithoutMargins(*b.Selection, slices.Clone(r.Weights))
	}
	return b.fit(s, f.Recording, r)
}

// addOffset gives an automatic background to the term of counts, from which it cannot be subtracted.
func (b *Builder[T]) addOffset(s *Setup[T], f *feed[T]) error {
	levels := b.Known.Numbers(f.Key + "input.background")
	if levels == nil || !f.Data.Part.Counts {
		return nil
	} else if s.dataArgs.Has("background") {
		return f.InputSection.BlameParam("background", errors.New(`"auto" sets the poisson term's background, which [data] gives too; leave one out`))
	}
	offset := framework.Array[T]{Shape: framework.Shape{1}, Data: kernel.Convert[T](levels)}
	if axis := prepare.ChannelAxis(s.DataSpace); len(levels) > 1 && axis >= 0 {
		offset.Shape = arrays.Ones(len(s.DataSpace.Shape))
		offset.Shape[axis] = len(levels)
	}
	kernel.Clamp(offset.Data, offset.Data, 0, math.Inf(1))
	s.dataArgs["background"] = offset
	return nil
}

// fit makes the data term from the setup's arguments. Saturated data become lower bounds, which the weight search and
// the residual leave out.
func (b *Builder[T]) fit(s *Setup[T], from *spec.Recording, r framework.Recording[T]) error {
	t, err := b.dataType(from.Data)
	if err != nil {
		return err
	}
	y := framework.Array[T]{Shape: s.DataSpace.Shape, Data: r.Values}
	s.Data, err = t.New(s.dataArgs, y, r.Weights)
	// Where a final mask is zero the prediction is too, whatever the unknown, so
	// data there that the term cannot take are left out.
	if gains := finalGains(s.links, s.DataSpace); gains != nil && (err != nil || math.IsInf(s.Data.Value(magnitudes(gains)), 1)) {
		r.Weights = withoutMasked(s, r.Weights)
		s.Data, err = t.New(s.dataArgs, y, r.Weights)
	}
	if err != nil && !errors.As(err, new(*framework.ParamError)) {
		return from.BlameInput(fmt.Errorf("%s: %w", cmp.Or(from.Input.Path, "the array"), err))
	} else if err != nil {
		return from.Data.Blame(err)
	}
	r.Values = s.Data.Observed().Data
	s.Exact, s.Weights, s.recording = s.Data, withoutMasked(s, r.Weights), r
	var saturated []int
	for i, is := range r.Saturated {
		if is {
			saturated = append(saturated, i)
		}
	}
	if saturated == nil {
		return nil
	}
	unsaturated := prepare.Exclude(r.Weights, len(r.Values), func(i int) bool { return r.Saturated[i] })
	s.Weights = withoutMasked(s, unsaturated)
	if s.Exact, err = t.New(s.dataArgs, y, unsaturated); err == nil {
		s.Data, err = dataterms.Saturated(s.Data, saturated)
	}
	return from.InputSection.BlameParam("saturation", err)
}

// withoutMasked returns weights that are also zero where a final mask is.
func withoutMasked[T framework.Float](s *Setup[T], weights []T) []T {
	gains := finalGains(s.links, s.DataSpace)
	return prepare.Exclude(weights, len(gains), func(i int) bool { return gains[i] == 0 })
}

func magnitudes[T framework.Float](v []T) []T {
	sizes := make([]T, len(v))
	for i, value := range v {
		sizes[i] = max(value, -value)
	}
	return sizes
}
