package seismic

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/slopes"
)

func layerDifferenceType[T framework.Float]() framework.OperatorType[T] {
	width := &framework.Range{Max: 1000}
	spec := framework.Spec{Name: "layer_difference", Help: "differences from trace to trace along the layers' local slopes, as a penalty's transform", Formula: "∇ₗ {v}", Params: []framework.Param{
		{Name: "guide", Kind: framework.Values, AlongData: true, Help: "the section or cube whose slopes are followed; by default the data"},
		{Name: "traces", Kind: framework.Number, Range: width, Default: slopes.DefaultWindow.Traces, Help: "the standard deviation across traces of the window in which a slope is fitted"},
		{Name: "samples", Kind: framework.Number, Range: width, Default: slopes.DefaultWindow.Samples, Help: "and that along time"},
	}}
	return framework.OperatorType[T]{Spec: spec, New: func(args framework.Args[T], in framework.Space) (_ framework.Operator[T], err error) {
		guide := args.Array("guide")
		if !args.Has("guide") {
			guide, err = args.Data()
		}
		if err != nil {
			return nil, framework.BadParam("guide", "%w; name a file to take the slopes from", err)
		}
		rank := len(guide.Shape)
		if rank < 2 || rank > len(in.Shape) || !guide.Shape.Equal(in.Shape[len(in.Shape)-rank:]) {
			return nil, framework.BadParam("guide", "the slopes need a section or cube of the unknown's shape, %v, and not one of shape %v", in.Shape, guide.Shape)
		}
		d := &layerDifference[T]{in: in.Shape}
		for axis := range rank - 1 {
			d.fields = append(d.fields, slopes.Estimate(guide, axis, slopes.Window{Traces: args.Number("traces"), Samples: args.Number("samples")}))
		}
		return d, nil
	}}
}

// layerDifference applies a plane-wave destruction filter along each axis of traces, times the trust in its slope.
type layerDifference[T framework.Float] struct {
	in     framework.Shape
	fields []*slopes.Field
}

func (d *layerDifference[T]) InShape() framework.Shape { return d.in }
func (d *layerDifference[T]) OutShape() framework.Shape {
	return slices.Concat(framework.Shape{len(d.fields)}, d.in)
}
func (d *layerDifference[T]) Sign() framework.Sign { return framework.HasNegativeEntry }

// NormBound is √(‖K‖₁‖K‖∞), and no row's magnitudes sum to more than 2.
func (d *layerDifference[T]) NormBound() float64 {
	columns := make([]float32, len(d.fields[0].Slope))
	for _, f := range d.fields {
		for start := 0; start < len(columns); start += f.Samples() {
			for t, stride := 0, f.Next(start); t < f.Samples() && stride > 0; t++ {
				i := start + t
				h := slopes.NewFilter(f.Slope[i])
				for k := 0; k < len(h.Taps) && h.Fits(t, f.Samples()); k++ {
					columns[i+stride+h.Ahead+k-1] += f.Trust[i] * h.Taps[k]
					columns[i-h.Behind-k+1] += f.Trust[i] * h.Taps[k]
				}
			}
		}
	}
	const rounding = 1.001
	return rounding * math.Sqrt(2*float64(slices.Max(columns)))
}

// eachTrace runs in parallel, with the indices at which a trace starts in the input and in the fields.
func (d *layerDifference[T]) eachTrace(do func(start, inField int)) {
	n, size := d.fields[0].Samples(), len(d.fields[0].Slope)
	parallel.Each(d.in.Size()/n, 16*n, func(trace int) { do(trace*n, trace*n%size) })
}

func (d *layerDifference[T]) Forward(dst, x []T) error {
	d.eachTrace(func(start, inField int) {
		for axis, f := range d.fields {
			n, stride := f.Samples(), f.Next(inField)
			out, own, next, trust := dst[axis*len(x)+start:][:n], x[start:][:n], x[start+stride:][:n], f.Trust[inField:][:n]
			for t, slope := range f.Slope[inField:][:n] {
				out[t] = 0
				if h := slopes.NewFilter(slope); h.Fits(t, n) {
					a, b := own[t-h.Behind-1:][:3], next[t+h.Ahead-1:][:3]
					out[t] = T(trust[t]) * (T(h.Taps[0])*(b[0]-a[2]) + T(h.Taps[1])*(b[1]-a[1]) + T(h.Taps[2])*(b[2]-a[0]))
				}
			}
		}
	})
	return nil
}

// Adjoint gives each trace its share of its own differences, and of those of the trace before it.
func (d *layerDifference[T]) Adjoint(dst, y []T) error {
	d.eachTrace(func(start, inField int) {
		out := dst[start:][:d.fields[0].Samples()]
		clear(out)
		for axis, f := range d.fields {
			differences, stride := y[axis*len(dst):], f.Next(0)
			spread(out, differences[start:], f, inField, false)
			if before := inField - stride; stride > 0 && before >= 0 {
				spread(out, differences[start-stride:], f, before, true)
			}
		}
	})
	return nil
}

// spread adds the differences of one pair of traces to its first or its second.
func spread[T framework.Float](out, differences []T, f *slopes.Field, inField int, second bool) {
	for t, slope := range f.Slope[inField:][:len(out)] {
		h, v := slopes.NewFilter(slope), T(f.Trust[inField+t])*differences[t]
		switch {
		case !h.Fits(t, len(out)):
		case second:
			b := out[t+h.Ahead-1:][:3]
			b[0], b[1], b[2] = b[0]+T(h.Taps[0])*v, b[1]+T(h.Taps[1])*v, b[2]+T(h.Taps[2])*v
		default:
			a := out[t-h.Behind-1:][:3]
			a[0], a[1], a[2] = a[0]-T(h.Taps[2])*v, a[1]-T(h.Taps[1])*v, a[2]-T(h.Taps[0])*v
		}
	}
}
