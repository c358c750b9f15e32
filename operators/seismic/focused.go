package seismic

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
)

// shownDecibels is the range of the focused pictures.
const shownDecibels = 36

func (f *focusing[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(f.InShape()) || !solved.Data.Shape.Equal(f.OutShape()) {
		return p, errors.New("it needs focusing to act on the unknown and give the data")
	}
	switch name {
	case "echoes":
		return f.reflectors(solved.X.Data)
	case "image":
		return framework.Product{Array: f.byDepth(kernel.Convert[float64](solved.X.Data))}, nil
	}
	p.Array, err = f.delayAndSum(solved.Data.Data)
	if name == "picture" && err == nil {
		result := f.byDepth(kernel.Convert[float64](solved.X.Data))
		p = framework.Product{Picture: figure.Row(f.views(solved.Data.Data, p.Array, result)...)}
	}
	return p, err
}

// views shows a raster by its largest values, seen along the rows and along the columns.
func (f *focusing[T]) views(y []T, summed, result framework.Array[float64]) []figure.Panel {
	if len(f.pitches) == 1 {
		return []figure.Panel{f.section.section("Data", f.pulseEchoes(y)), f.view("Delay and sum (dB)", summed, 0), f.view("Result (dB)", result, 0)}
	}
	return []figure.Panel{f.view("Delay and sum (dB)", summed, 0), f.view("Result (dB)", result, 0), f.view("Result (dB)", result, 1)}
}

// pulseEchoes returns the traces that one element both sent and received.
func (f *focusing[T]) pulseEchoes(y []T) []T {
	if f.pairs == nil {
		return y
	}
	samples, scan := f.InShape()[1], make([]T, f.InShape().Size())
	for trace, p := range f.pairs {
		if p.from == p.to {
			copy(scan[p.from*samples:], y[trace*samples:][:samples])
		}
	}
	return scan
}

// delayAndSum returns the envelope of Aᵀy.
func (f *focusing[T]) delayAndSum(y []T) (framework.Array[float64], error) {
	sums := make([]T, f.InShape().Size())
	err := f.Adjoint(sums, y)
	return f.byDepth(kernel.Convert[float64](traces.Envelope(framework.Array[T]{Shape: f.InShape(), Data: sums}))), err
}

// byDepth resamples magnitudes to as many evenly spaced depths. Each takes the largest of the samples that reach into it.
func (f *focusing[T]) byDepth(values []float64) framework.Array[float64] {
	time, samples := f.section.time, f.InShape()[len(f.pitches)]
	image, top := framework.NewArray[float64](f.InShape()...), time.depth(0)
	step := (time.depth(float64(max(1, samples-1))) - top) / float64(max(1, samples-1))
	row := func(sample float64) int {
		return max(0, min(samples-1, int(math.Round((time.depth(sample)-top)/step))))
	}
	for k := range samples {
		for at := row(float64(k) - 0.49); at <= row(float64(k)+0.49); at++ {
			for start := 0; start < len(values); start += samples {
				image.Data[start+at] = max(image.Data[start+at], math.Abs(values[start+k]))
			}
		}
	}
	return image
}

// view draws depth against one axis of the scan.
func (f *focusing[T]) view(title string, whole framework.Array[float64], axis int) figure.Panel {
	const drawnRows = 400 // a picture has fewer pixels than a trace has samples, and must not lose a thin reflector
	time, samples := f.section.time, whole.Shape[len(f.pitches)]
	_, positions, stride := grid.Around(whole.Shape, axis)
	image := framework.NewArray[float64](positions, samples)
	for i, v := range whole.Data {
		at := i/stride%positions*samples + i%samples
		image.Data[at] = max(image.Data[at], v)
	}
	unit, factor, group := "m", 1.0, samples/drawnRows+1
	if time.depth(float64(samples)) < 1 {
		unit, factor = "mm", 1e3
	}
	pitch := factor * f.pitches[axis]
	x := chart.Axis{Label: cmp.Or(f.section.lines[axis].Name, "position") + " (" + unit + ")", From: -pitch / 2, To: pitch * (float64(positions) - 0.5)}
	y := chart.Axis{Label: "depth (" + unit + ")", From: factor * time.depth(float64(samples)-0.5), To: factor * time.depth(-0.5)}
	return figure.Panel{Title: title, X: x, Y: y, Draw: func(p *figure.Plot) {
		peak, glow := max(kernel.MaxAbs(image.Data), math.SmallestNonzeroFloat64), chart.Glow(shownDecibels)
		decibels := func(row, col int) float64 {
			trace := image.Data[col*samples:][:samples]
			return max(0, shownDecibels+20*math.Log10(slices.Max(trace[row*group:min(samples, (row+1)*group)])/peak))
		}
		p.Cells((samples+group-1)/group, positions, decibels, glow, 0, shownDecibels)
	}}
}
