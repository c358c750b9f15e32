package load

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/bead"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file subtracts a background from a file's values as they are read.

// FullScale returns the largest value that a picture can hold, as it is read, or +Inf for other files.
func (f *File) FullScale() float64 {
	switch {
	case f.stored.Bits < 8:
		return math.Inf(1)
	case f.Options.Raw:
		return f.Counts()
	}
	return 1
}

// readBackground returns the given background, which fits the whole file, under the portion that has been read.
func readBackground[T framework.Float](l *Ledger, f *File, part portion) ([]T, error) {
	stored, along := *f, *f.Background
	stored.Source, along.AlongData = &spec.Source{Options: f.Options}, true
	background, err := ReadArray[T](l, &along, &stored)
	if err != nil {
		return nil, err
	}
	if !f.IsInput && along.Path == "" && f.fractionOf() > 0 && looksCounted(along.Inline.Data) {
		l.Warn("%s is read as fractions of full scale, and its background is taken for counts; say raw = true in its table if it is", f.Path)
	}
	shape, err := arrays.Align(background.Shape, f.stored.Space())
	if err != nil {
		return nil, err
	}
	under := kernel.Alloc[T](part.space.Shape.Size())
	grid.Pull[T](grid.Map{Target: part.Shape, From: shape, Source: func(axis, i int) int { return min(part.Start[axis]+i, shape[axis]-1) }}).Apply(under, background.Data)
	return under, nil
}

// removeBackground subtracts the offset of each channel of a parameter, such as a kernel, and clears the noise that is left.
func removeBackground[T framework.Float](f *File, a framework.Array[T]) {
	if !arrays.AllFinite(a.Data) { // which its part reports
		return
	}
	space := f.Space()
	sections := []grid.Section{{Whole: a.Shape, Index: slices.Repeat([]int{grid.Free}, len(a.Shape))}}
	if axis := prepare.ChannelAxis(space); axis >= 0 || space.IsComplex() {
		sections, axis = nil, (axis+len(a.Shape))%len(a.Shape)
		for index := range a.Shape[axis] {
			sections = append(sections, arrays.SectionAt(a.Shape, axis, index))
		}
	}
	for _, section := range sections {
		own := bead.Picture{Shape: section.Shape(), Data: kernel.Convert[float64](grid.Take(section, nil, a.Data))}
		background := diagnose.EstimateBackground(diagnose.Data[float64]{Space: arrays.SectionSpace(space, section), Values: own.Data})
		// A halo that is fainter than the noise raises the level of the darkest blocks.
		level := background.Levels[0]
		if darkest, standardError := bead.Offset(own); darkest < level-2*standardError && slices.Min(own.Data) > darkest-bead.Lobe*background.Noise {
			level = darkest
		}
		kernel.Shift(own.Data, own.Data, -level)
		bead.ClearNoise(own, background.Noise)
		grid.Put(section, a.Data, kernel.Convert[T](own.Data))
	}
}

// Counts returns the largest whole number that a picture's file can hold.
func (f *File) Counts() float64 { return math.Exp2(float64(f.stored.Bits)) - 1 }

// ReadPeaks takes what ReadFile has returned. It returns, for each of those values, the largest in the file that went
// into it, with no background subtracted.
func ReadPeaks[T framework.Float](l *Ledger, f *File, values []T) ([]T, error) {
	if f.Background == nil && f.Steps.Bin == nil {
		return values, nil
	}
	bare, source := *f, *f.Source
	bare.Source, source.Background, source.Steps.Peaks = &source, nil, true
	peaks, err := ReadFile[T](l, &bare)
	return peaks.Data, err
}

// warnOfBackground takes a file's values less the background that was given.
func warnOfBackground[T framework.Float](l *Ledger, f *File, values []T) {
	if slices.ContainsFunc(values, func(v T) bool { return v >= 0 }) {
		return
	}
	l.Warn("every value of %s is negative once its background is subtracted; check its units, or use background = \"auto\"", f.Path)
}
