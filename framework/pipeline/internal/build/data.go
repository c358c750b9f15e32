package build

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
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
	args, err := b.estimateData(s, from, t, y, r)
	if err == nil {
		s.Data, err = t.New(args, y, r.Weights)
	}
	// Where a final mask is zero the prediction is too, whatever the unknown, so
	// data there that the term cannot take are left out.
	if gains := finalGains(s.links, s.DataSpace); gains != nil && (err != nil || math.IsInf(s.Data.Value(magnitudes(gains)), 1)) {
		r.Weights = withoutMasked(s, r.Weights)
		s.Data, err = t.New(args, y, r.Weights)
	}
	if err != nil && !errors.As(err, new(*framework.ParamError)) {
		return from.BlameInput(fmt.Errorf("%s: %w", cmp.Or(from.Input.Path, "the array"), err))
	} else if err != nil {
		return from.Data.Blame(err)
	}
	if t.Estimate == nil { // or else the term's data are not the recording's
		r.Values = s.Data.Observed().Data
	}
	s.Exact, s.recording, s.unbounded = s.Data, r, s.Data
	weights := r.Weights
	if saturated := s.saturated(); saturated != nil {
		weights = unsaturated(r)
		if s.Exact, err = t.New(args, y, weights); err == nil {
			s.Data, err = dataterms.Saturated(s.Data, saturated)
		}
	}
	if own, ok := s.Exact.(framework.Refittable[T]); ok {
		weights = own.Weights()
	}
	s.Weights = withoutMasked(s, weights)
	return from.InputSection.BlameParam("saturation", err)
}

// estimateData returns the data term's arguments, with what it estimates from the data that are taken at face value.
func (b *Builder[T]) estimateData(s *Setup[T], from *spec.Recording, t framework.DataType[T], y framework.Array[T], r framework.Recording[T]) (framework.Args[T], error) {
	if t.Estimate == nil {
		return s.dataArgs, nil
	}
	if s.dataArgs.Has("offset") && from.InputSection.Args.Has("background") {
		return nil, framework.BadParam("offset", "background in [input] is subtracted too, so the offset would be taken out twice; leave one out")
	} else if !s.dataArgs.Has("offset") {
		s.measuredOffsets = func() []float64 { return b.Known.Numbers(from.Key + "data.offset") }
	}
	args := maps.Clone(s.dataArgs)
	args[framework.OperatorKey] = s.Operator
	return args, estimates.Settle(b.Known, from.Key+"data.", args, t.Params, func() (framework.Args[T], error) {
		return t.Estimate(maps.Clone(args), y, withoutMasked(s, unsaturated(r)))
	})
}

// unsaturated returns weights that are also zero where the data are saturated.
func unsaturated[T framework.Float](r framework.Recording[T]) []T {
	return prepare.Exclude(r.Weights, len(r.Saturated), func(i int) bool { return r.Saturated[i] })
}

// saturated returns the indices of those data.
func (s *Setup[T]) saturated() (indices []int) {
	for i, is := range s.recording.Saturated {
		if is {
			indices = append(indices, i)
		}
	}
	return indices
}

// refit returns the data term for other values of the data that are not saturated. The term must be refittable.
func (s *Setup[T]) refit(y framework.Array[T]) (framework.DataTerm[T], error) {
	saturated, own := s.saturated(), s.unbounded.(framework.Refittable[T])
	for _, i := range saturated {
		y.Data[i] = s.unbounded.Observed().Data[i]
	}
	term, err := own.Refit(y, own.Weights())
	if err != nil || saturated == nil {
		return term, err
	}
	return dataterms.Saturated(term, saturated)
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
