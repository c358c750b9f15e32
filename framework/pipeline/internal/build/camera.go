package build

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file brings a camera's offset, outliers and saturated values into the data term.

// addOffset gives the input's automatic background to the arguments of a Poisson term.
func (b *Builder[T]) addOffset(args framework.Args[T]) error {
	if b.Offset == nil {
		return nil
	}
	if args.Has("background") {
		return b.InputSection.BlameParam("background", errors.New(`"auto" sets the poisson term's background, which [data] gives too; leave one out`))
	}
	levels := kernel.Convert[T](b.Offset)
	kernel.Clamp(levels, levels, 0, math.Inf(1))
	args["background"] = framework.Array[T]{Shape: framework.Shape{len(levels)}, Data: levels}
	return nil
}

// rejectOutliers returns weights that are also zero at the outliers.
func (b *Builder[T]) rejectOutliers(s *Setup[T], y framework.Array[T], weights []T) []T {
	found := diagnose.Outliers(diagnose.Data[T]{Space: s.DataSpace, Values: y.Data, Weights: weights, Counts: b.Input.HoldsCounts}, s.Blur)
	s.Outliers = len(found)
	return excludeIndices(weights, y, found)
}

func excludeIndices[T framework.Float](weights []T, y framework.Array[T], sorted []int) []T {
	if len(sorted) == 0 {
		return weights
	}
	return exclude(weights, y, func(i int, _ float64) bool {
		_, found := slices.BinarySearch(sorted, i)
		return found
	})
}

// saturate turns the saturated data into lower bounds. The weight search and the residual leave them out.
func (b *Builder[T]) saturate(s *Setup[T], build func(weights []T) (framework.DataTerm[T], error)) (err error) {
	s.Exact = s.Data
	if len(b.Saturated) == 0 {
		return nil
	}
	s.Weights = excludeIndices(s.Weights, s.Data.Observed(), b.Saturated)
	s.Exact, err = build(s.Weights)
	if err == nil {
		s.Data, err = dataterms.Saturated(s.Data, b.Saturated)
	}
	if err != nil {
		return b.InputSection.BlameParam("saturation", err)
	}
	return nil
}

// checkMending refuses the keys that act on the recording where an operator replaces it by other data.
func (b *Builder[T]) checkMending(last link[T]) error {
	for _, key := range []string{"saturation", "reject_outliers", "exclude_clipped"} {
		if value := b.InputSection.Args[key]; value != nil && value != false {
			return b.InputSection.BlameParam(key, fmt.Errorf("operator %q derives its data from the input, so single values cannot be marked; mend the file first", last.Kind))
		}
	}
	return nil
}
