package publish

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/prepare"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/present/report"
)

// newField describes an array by its space. Of a complex one it is the magnitude that is shown.
func newField(name string, space framework.Space) report.Field {
	if space.IsComplex() {
		name, space = name+", magnitude", space.Real()
	}
	f, shape := report.Field{Name: name}, space.Shape
	if space.Color {
		f.Kind, f.Channels, shape = report.Picture, shape[len(shape)-1], shape[:len(shape)-1]
	}
	for i, n := range shape {
		known, name := space.Axis(i), fmt.Sprint("axis ", i)
		if len(shape) <= 3 {
			name = [][]string{{"sample"}, {"row", "column"}, {"plane", "row", "column"}}[len(shape)-1][i]
		}
		axis := report.Axis{Name: cmp.Or(known.Name, name), Len: n}
		if known.Step != 0 {
			axis.Start, axis.Step, axis.Unit = known.Origin, known.Step, known.Unit
		}
		f.Axes = append(f.Axes, axis)
	}
	if space.Axis(len(space.Shape)-1).Kind == framework.SampleAxis {
		f.Kind = report.Section
	}
	return f
}

// leastPictureSide is the side from which a plain array with two axes is shown as a picture.
const leastPictureSide = 32

// DataField returns the axes of the data, without values.
func (b *Publisher[T]) DataField() report.Field {
	f, info := newField("Data", b.Problem.DataSpace), b.Problem.InputInfo
	if !b.Problem.DataSpace.Shape.Equal(info.Shape) || info.Complex {
		return f
	}
	if info.Labels != nil {
		f.Labels = info.Labels.Columns
	}
	plainPicture := len(f.Axes) == 2 && slices.Min(info.Shape) >= leastPictureSide && info.Labels == nil && !info.Sparse
	if f.Kind != report.Section && (info.Bits > 0 || array.Letters(info.Axes) != "" || plainPicture) {
		f.Kind = report.Picture
	}
	return f
}

// ResultField shows the result as the data are shown, where it covers the same ground.
func (b *Publisher[T]) ResultField(x []T) report.Field {
	data, f := b.DataField(), newField("Result", b.Problem.Written())
	shown, _ := arrays.AsReal(x, b.Problem.Written())
	f.Values = array.Wrap(shown)
	if b.Problem.IsScan() || b.Problem.Written().IsComplex() {
		f.Kind = report.Picture
		return f
	}
	extra := len(f.Axes) - len(data.Axes) // leading axes, such as one for each wavelet
	if extra < 0 {
		return f
	}
	sameGround := func(a, finer report.Axis) bool {
		return a.Len == finer.Len && a.Unit == finer.Unit || b.Problem.IsPicture() && finer.Len%a.Len == 0 && a.Name == finer.Name
	}
	if !slices.EqualFunc(data.Axes, f.Axes[extra:], sameGround) {
		if !b.Problem.Derived && slices.ContainsFunc(b.Regularizers, func(r *spec.Regularizer) bool { return r.Part.PiecewiseSmooth }) {
			f.Kind = report.Picture
		}
		return f
	}
	for i, axis := range data.Axes {
		f.Axes[extra+i].Name = axis.Name
	}
	f.Labels = data.Labels
	if extra == 0 {
		f.Kind = data.Kind
	}
	return f
}

// phaseFields returns the phase of a complex result, or nothing.
func (b *Publisher[T]) phaseFields(x []T) []report.Field {
	if !b.Problem.Written().IsComplex() {
		return nil
	}
	f := newField("Result, phase in radians", b.Problem.Written().Real())
	f.Values, f.Signed = array.Wrap(arrays.MapComplex(x, arrays.Phase)), true
	return []report.Field{f}
}

// showFit fills in the data, the prediction and the residual, with NaN where data are excluded.
func (b *Publisher[T]) showFit(f build.Fit[T], shown *report.Run) {
	y := slices.Clone(b.Problem.Exact.Observed().Data)
	for i, w := range b.Problem.Weights {
		if w == 0 {
			y[i], f.Residual[i] = T(math.NaN()), T(math.NaN())
		}
	}
	data := b.DataField()
	shown.Data, shown.Predicted, shown.Residual = data, data, data
	shown.Residual.Name, shown.Residual.Signed = f.ResidualName, true
	if b.Problem.DataSpace.IsComplex() {
		size := math.Hypot
		if b.Problem.Domain() == framework.KSpaceDomain { // a spectrum spans decades
			size, shown.Data.Name = func(re, im float64) float64 { return math.Log10(math.Hypot(re, im)) }, "Data, log10 of the magnitude"
		}
		y, f.Predicted, f.Residual = arrays.MapComplex(y, size), arrays.MapComplex(f.Predicted, size), arrays.Moduli(f.Residual)
		shown.Residual.Name, shown.Residual.Signed = f.ResidualName+", magnitude", false
	}
	y, f.Predicted = prepare.Encode(b.Problem.Tones, y), prepare.Encode(b.Problem.Tones, f.Predicted)
	shown.Data.Values, shown.Predicted.Values, shown.Residual.Values = array.Wrap(y), array.Wrap(f.Predicted), array.Wrap(f.Residual)
}
