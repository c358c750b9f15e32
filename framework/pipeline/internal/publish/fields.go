package publish

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/present/report"
)

// plainField describes an array about which only its shape is known.
func plainField(name string, space framework.Space) report.Field {
	f, shape := report.Field{Name: name}, space.Shape
	if space.Color {
		f.Kind, f.Channels, shape = report.Picture, shape[len(shape)-1], shape[:len(shape)-1]
	}
	for i, n := range shape {
		axis := report.Axis{Name: fmt.Sprint("axis ", i), Len: n}
		if len(shape) <= 3 {
			axis.Name = [][]string{{"sample"}, {"row", "column"}, {"plane", "row", "column"}}[len(shape)-1][i]
		}
		f.Axes = append(f.Axes, axis)
	}
	return f
}

// instrument returns the first operator's arguments that hold a parameter. Axes
// follow from such well-known parameters, so a plugin that has them gets axes too.
func (b *Publisher[T]) instrument(param string) framework.Args[float64] {
	for _, op := range b.Operators {
		if op.Args.Has(param) {
			return op.Args
		}
	}
	return nil
}

// DataField returns the axes of the data, without values.
func (b *Publisher[T]) DataField() report.Field {
	f, info := plainField("Data", b.Problem.DataSpace), b.Problem.InputInfo
	if b.Problem.DataSpace.Shape.Equal(info.Shape) {
		applyFileAxes(&f, info)
	}
	last := &f.Axes[len(f.Axes)-1]
	if dt := cmp.Or(b.instrument("dt").Number("dt"), b.Problem.DataSpace.SampleInterval); dt > 0 && !b.Problem.DataSpace.Color {
		*last = report.Axis{Name: "time", Len: last.Len, Start: b.instrument("start_time").Number("start_time"), Step: dt, Unit: "s"}
		if info.SEGY != nil {
			last.Start += info.SEGY.Delay
		}
		f.Kind = report.Section
		if len(f.Axes) == 2 {
			f.Axes[0].Name = "trace"
		}
	}
	if args := b.instrument("bin_width"); args.Number("bin_width") > 0 {
		at := len(f.Axes) - 1 // a scan's histograms are last, and columns of them first
		if len(f.Axes) == 2 {
			at = 0
		}
		f.Axes[at] = report.Axis{Name: "time in the gate", Len: f.Axes[at].Len, Step: args.Number("bin_width") * float64(max(1, args.Int("rebin"))), Unit: "s"}
		b.applyScanAxes(f.Axes[:at])
	}
	return f
}

func applyFileAxes(f *report.Field, info array.Info) {
	if info.Bits > 0 || info.Axes != "" || len(f.Axes) == 2 && slices.Min(info.Shape) >= 32 && info.Labels == nil && !info.Sparse {
		f.Kind = report.Picture
	}
	if info.Labels != nil {
		f.Labels = info.Labels.Columns
	}
	names := map[byte]string{'T': "time", 'Z': "z", 'Y': "y", 'X': "x", 'C': "channel"}
	for i := range f.Axes {
		axis, unit := &f.Axes[i], info.Unit
		if len(info.Axes) == len(info.Shape) {
			axis.Name = cmp.Or(names[info.Axes[i]], axis.Name)
			if info.Axes[i] == 'T' {
				unit = "s"
			}
		}
		if len(info.Spacing) == len(info.Shape) && info.Spacing[i] > 0 {
			axis.Step, axis.Unit = info.Spacing[i], unit
		}
	}
}

// applyScanAxes places the rows and columns of a scanned wall about its centre.
func (b *Publisher[T]) applyScanAxes(axes []report.Axis) {
	sides := b.instrument("depth_step").Numbers("width")
	for i := 0; len(axes) == 2 && len(sides) > 0 && i < 2; i++ {
		side, n := sides[min(i, len(sides)-1)], axes[i].Len
		axes[i] = report.Axis{Name: []string{"y", "x"}[i], Len: n, Start: -side / 2, Step: side / float64(max(1, n-1)), Unit: "m"}
	}
}

// ResultField gives the result the data's axes where it covers the same ground.
func (b *Publisher[T]) ResultField(x []T) report.Field {
	data, f := b.DataField(), plainField("Result", b.Problem.Written())
	f.Values = array.Wrap(x)
	if args := b.instrument("depth_step"); args != nil && len(f.Axes) == 3 {
		f.Axes[0] = report.Axis{Name: "depth", Len: f.Axes[0].Len, Start: args.Number("min_depth"), Step: args.Number("depth_step"), Unit: "m"}
		b.applyScanAxes(f.Axes[1:])
		return f
	}
	extra := len(f.Axes) - len(data.Axes) // leading axes, such as one for each wavelet
	if extra < 0 {
		return f
	}
	axes := slices.Clone(data.Axes)
	for i := range axes {
		a, n := &axes[i], f.Axes[extra+i].Len
		if a.Len != n && (b.instrument("factor") == nil || n%a.Len != 0) {
			return b.unrelated(f)
		}
		step := a.Step * float64(a.Len) / float64(n)
		a.Len, a.Start, a.Step = n, a.Start+(step-a.Step)/2, step
	}
	copy(f.Axes[extra:], axes)
	f.Labels = data.Labels
	if extra == 0 || data.Kind == report.Section {
		f.Kind = data.Kind
	}
	return f
}

// unrelated shows a result that is not on the data's grid as a picture if it is meant to be piecewise smooth.
func (b *Publisher[T]) unrelated(f report.Field) report.Field {
	if slices.ContainsFunc(b.Regularizers, func(r *spec.Regularizer) bool { return r.Kind == "tv" }) {
		f.Kind = report.Picture
	}
	return f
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
	shown.Data.Values, shown.Predicted.Values, shown.Residual.Values = array.Wrap(y), array.Wrap(f.Predicted), array.Wrap(f.Residual)
	shown.Residual.Name, shown.Residual.Signed = f.ResidualName, true
}
