package load

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/internal/datafile/prepare"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file applies the keys that act on a camera's values as they are read: saturation and background.

// mending is what reading the input found out for those keys.
type mending struct {
	Saturated []int // flat indices in the prepared array
	// Offset is an automatic background that a Poisson term adds, as counts cannot have it subtracted.
	Offset []float64
	// OnlyDeadMissing says that the input has dead traces, and no other missing value.
	OnlyDeadMissing bool
	// Estimates are by --set key.
	Estimates map[string]float64
}

// Estimate notes a setting that was found from the data.
func (m *mending) Estimate(key string, value float64) {
	if m.Estimates == nil {
		m.Estimates = map[string]float64{}
	}
	m.Estimates[key] = value
}

// FullScale returns the largest value that a picture can hold, as it is read, or +Inf for other files.
func (f *File) FullScale() float64 {
	switch {
	case f.stored.Bits < 8:
		return math.Inf(1)
	case f.Options.Raw:
		return math.Exp2(float64(f.stored.Bits)) - 1
	}
	return 1
}

// findSaturated takes a file's values as they are stored. A binned datum is saturated if any part of it is.
func findSaturated[T framework.Float](l *Ledger, f *File, steps prepare.Steps, stored diagnose.Data[T]) error {
	level, given := f.Saturation.(float64)
	if !given {
		level = diagnose.SaturationLevel(stored, f.FullScale())
		if arrays.Finite(level) {
			l.Estimate("input.saturation", level)
		}
	} else if f.FullScale() == 1 && level > 1 { // it is in counts, and the values are fractions of full scale
		level = (level - 0.5) / (math.Exp2(float64(f.stored.Bits)) - 1)
	}
	marks, least := make([]T, len(stored.Values)), T(level)
	for i, v := range stored.Values {
		if v >= least {
			marks[i] = 1
		}
	}
	marks, err := prepare.Apply(steps, marks, stored.Space)
	l.Saturated = nil
	for i, mark := range marks {
		if mark > 0 {
			l.Saturated = append(l.Saturated, i)
		}
	}
	if err == nil && len(l.Saturated) == len(marks) {
		return framework.BadParam("saturation", "every datum is at or above %v; give the level in the file's units, before any background is subtracted", f.Saturation)
	}
	return err
}

// readBackground returns the given background, which fits the whole file, under the portion that has been read.
func readBackground[T framework.Float](l *Ledger, f *File, part portion) ([]T, error) {
	background, err := ReadArray[T](l, f.Background)
	if err != nil {
		return nil, err
	}
	shape, err := arrays.Align(background.Shape, f.stored.Space())
	if err != nil {
		return nil, err
	}
	under := kernel.Alloc[T](part.space.Shape.Size())
	grid.Pull[T](grid.Map{Target: part.Shape, From: shape, Source: func(axis, i int) int { return min(part.Start[axis]+i, shape[axis]-1) }}).Apply(under, background.Data)
	return under, nil
}

// removeBackground estimates a prepared array's offset, and subtracts it unless the data term is to add it.
func removeBackground[T framework.Float](l *Ledger, f *File, a framework.Array[T]) {
	data := diagnose.Data[T]{Space: f.Space(), Values: a.Data}
	background := diagnose.EstimateBackground(data)
	if f.IsInput && len(background.Levels) == 1 {
		l.Estimate("input.background", background.Levels[0])
	}
	if f.HoldsCounts {
		l.Offset = background.Levels
		return
	}
	for i := range a.Data {
		a.Data[i] -= T(background.Levels[i%len(background.Levels)])
	}
	if !f.IsInput {
		diagnose.ClearNoise(data, background.Noise)
	}
}

// warnOfBackground takes a file's values less the background that was given.
func warnOfBackground[T framework.Float](l *Ledger, f *File, values []T) {
	if slices.ContainsFunc(values, func(v T) bool { return v >= 0 }) {
		return
	}
	advice := "check its units"
	if f.FullScale() == 1 {
		advice = "the file is read as fractions of full scale, so add raw = true if the background is in counts"
	}
	l.Warn("every value of %s is negative once its background is subtracted; %s, or use background = \"auto\"", f.Path, advice)
}
