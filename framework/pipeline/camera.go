package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/internal/datafile/prepare"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file applies the keys that mend a camera's defects: saturation, background = "auto" and reject_outliers.

// mending is what reading the input found out for those keys.
type mending struct {
	saturated []int // flat indices in the prepared array
	// offset is an automatic background that a Poisson term adds, as counts cannot have it subtracted.
	offset []float64
	// estimates are by --set key.
	estimates map[string]float64
}

func (m *mending) estimate(key string, value float64) {
	if m.estimates == nil {
		m.estimates = map[string]float64{}
	}
	m.estimates[key] = value
}

// fullScale returns the largest value that a picture can hold, as it is read, or +Inf for other files.
func (f *openFile) fullScale() float64 {
	switch {
	case f.stored.Bits < 8:
		return math.Inf(1)
	case f.options.Raw:
		return math.Exp2(float64(f.stored.Bits)) - 1
	}
	return 1
}

// findSaturated takes a file's values as they are stored. A binned datum is saturated if any part of it is.
func findSaturated[T framework.Float](l *ledger, f *openFile, stored diagnose.Data[T]) error {
	level, given := f.saturation.(float64)
	if !given {
		level = diagnose.SaturationLevel(stored, f.fullScale())
		if arrays.Finite(level) {
			l.estimate("input.saturation", level)
		}
	} else if f.fullScale() == 1 && level > 1 { // it is in counts, and the values are fractions of full scale
		level = (level - 0.5) / (math.Exp2(float64(f.stored.Bits)) - 1)
	}
	marks, least := make([]T, len(stored.Values)), T(level)
	for i, v := range stored.Values {
		if v >= least {
			marks[i] = 1
		}
	}
	marks, err := prepare.Apply(f.steps, marks, stored.Shape, stored.Color)
	l.saturated = nil
	for i, mark := range marks {
		if mark > 0 {
			l.saturated = append(l.saturated, i)
		}
	}
	if err == nil && len(l.saturated) == len(marks) {
		return framework.BadParam("saturation", "every datum is at or above %v; give the level in the file's units, before any background is subtracted", f.saturation)
	}
	return err
}

// removeBackground estimates a prepared array's offset, and subtracts it unless the data term is to add it.
func removeBackground[T framework.Float](l *ledger, f *openFile, a framework.Array[T]) {
	data := diagnose.Data[T]{Space: f.space(), Values: a.Data}
	background := diagnose.EstimateBackground(data)
	if f.isInput && len(background.Levels) == 1 {
		l.estimate("input.background", background.Levels[0])
	}
	if f.holdsCounts {
		l.offset = background.Levels
		return
	}
	for i := range a.Data {
		a.Data[i] -= T(background.Levels[i%len(background.Levels)])
	}
	if !f.isInput {
		diagnose.ClearNoise(data, background.Noise)
	}
}

// warnOfBackground takes a file's values less the background that was given.
func warnOfBackground[T framework.Float](l *ledger, f *openFile, values []T) {
	if slices.ContainsFunc(values, func(v T) bool { return v >= 0 }) {
		return
	}
	advice := "check its units"
	if f.fullScale() == 1 {
		advice = "the file is read as fractions of full scale, so add raw = true if the background is in counts"
	}
	l.warn("every value of %s is negative once its background is subtracted; %s, or use background = \"auto\"", f.path, advice)
}

// addOffset gives the input's automatic background to the arguments of a Poisson term.
func (b *builder[T]) addOffset(args framework.Args[T]) error {
	if b.offset == nil {
		return nil
	}
	if args.Has("background") {
		return b.inputSection.blameParam("background", errors.New(`"auto" sets the poisson term's background, which [data] gives too; leave one out`))
	}
	levels := kernel.Convert[T](b.offset)
	kernel.Clamp(levels, levels, 0, math.Inf(1))
	args["background"] = framework.Array[T]{Shape: framework.Shape{len(levels)}, Data: levels}
	return nil
}

// rejectOutliers returns weights that are also zero at the outliers.
func (b *builder[T]) rejectOutliers(s *setup[T], y framework.Array[T], weights []T) []T {
	found := diagnose.Outliers(diagnose.Data[T]{Space: s.data, Values: y.Data, Weights: weights, Counts: b.input.holdsCounts}, s.blur)
	s.outliers = len(found)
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
func (b *builder[T]) saturate(s *setup[T], build func(weights []T) (framework.DataTerm[T], error)) (err error) {
	s.exact = s.Data
	if len(b.saturated) == 0 {
		return nil
	}
	s.weights = excludeIndices(s.weights, s.Data.Observed(), b.saturated)
	s.exact, err = build(s.weights)
	if err == nil {
		s.Data, err = dataterms.Saturated(s.Data, b.saturated)
	}
	if err != nil {
		return b.inputSection.blameParam("saturation", err)
	}
	return nil
}

// checkMending refuses the keys that act on the recording where an operator replaces it by other data.
func (b *builder[T]) checkMending(last link[T]) error {
	for _, key := range []string{"saturation", "reject_outliers"} {
		if value := b.inputSection.args[key]; value != nil && value != false {
			return b.inputSection.blameParam(key, fmt.Errorf("operator %q derives its data from the input, so single values cannot be marked; mend the file first", last.kind))
		}
	}
	return nil
}
