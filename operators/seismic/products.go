package seismic

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
)

// faintestEcho is the share of the strongest reflector that the table goes down to.
const faintestEcho = 0.05

func componentName(k int) string { return fmt.Sprint("reflectivity", k+1) }

func outputs() []framework.Output {
	all := []framework.Output{
		{Name: "picture", Help: "the data beside the reflectivity", Picture: true},
		{Name: "echoes", Help: "a table of the reflectors that reach 5% of the strongest"},
		{Name: "wavelets", Help: "the wavelets used, a row for each"},
		{Name: "synthetic", Help: "the traces that the result predicts"},
	}
	for k := range mostWavelets {
		all = append(all, framework.Output{Name: componentName(k), Help: fmt.Sprintf("the reflectivity of wavelet %d alone", k+1)})
	}
	return all
}

// Offers tells a pipeline, before it solves, whether there is such an output.
func (o *operator[T]) Offers(name string) error {
	for k := len(o.wavelets); k < mostWavelets; k++ {
		if name == componentName(k) {
			return fmt.Errorf("there is no wavelet %d; list more under wavelet, or leave this output out", k+1)
		}
	}
	return nil
}

func (o *operator[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(o.in) || !solved.Data.Shape.Equal(o.out) {
		return p, fmt.Errorf("%s needs seismic_wavelet to act on the unknown and give the data", name)
	}
	traces := func(values []T) framework.Product {
		return framework.Product{Array: framework.Array[float64]{Shape: o.out, Data: kernel.Convert[float64](values)}}
	}
	switch name {
	case "picture":
		p.Picture = figure.Row(o.panels(solved)...)
		return p, err
	case "echoes":
		return o.echoes(solved.X.Data), nil
	case "wavelets":
		return framework.Product{Array: waveletRows(o.wavelets)}, nil
	case "synthetic":
		y := make([]T, o.out.Size())
		err = o.Forward(y, solved.X.Data)
		return traces(y), err
	}
	for k := range o.wavelets {
		if name == componentName(k) {
			return traces(o.component(solved.X.Data, k)), nil
		}
	}
	return p, cmp.Or(o.Offers(name), fmt.Errorf("there is no output %q", name))
}

// waveletRows pads the wavelets to one length, keeping their centres.
func waveletRows[T framework.Float](wavelets [][]T) framework.Array[float64] {
	length := longest(wavelets)
	rows := framework.NewArray[float64](len(wavelets), length)
	for k, w := range wavelets {
		copy(rows.Data[k*length+length/2-len(w)/2:], kernel.Convert[float64](w))
	}
	return rows
}

// These are places in a row of the table of echoes.
const traceColumn, sampleColumn = 1, 2

// echoes lists the samples that are stronger than both their neighbours in time.
func (o *operator[T]) echoes(x []T) framework.Product {
	samples, least := o.out[len(o.out)-1], faintestEcho*kernel.MaxAbs(x)
	size := func(i int) float64 { return math.Abs(float64(x[i])) }
	var rows []float64
	for i, v := range x {
		at := i % samples
		if v != 0 && size(i) >= least && (at == 0 || size(i-1) < size(i)) && (at == samples-1 || size(i+1) <= size(i)) {
			rows = append(rows, o.echoRow(i/samples, float64(at), float64(v))...)
		}
	}
	return figure.Table(o.echoColumns(), rows)
}

func (o *operator[T]) echoColumns() []string {
	columns := []string{"wavelet", "trace", "sample", "amplitude"}
	if o.time.dt > 0 {
		columns = append(columns, "time_s")
	}
	if o.time.velocities != nil {
		columns = append(columns, "depth_m")
	}
	for _, axis := range o.placedLines() {
		columns = append(columns, strings.TrimSuffix(o.lines[axis].Name+"_"+o.lines[axis].Unit, "_"))
	}
	return columns
}

// echoRow describes a place on a line of the reflectivity.
func (o *operator[T]) echoRow(line int, sample, amplitude float64) []float64 {
	count := countTraces(o.out)
	row := []float64{float64(line/count + 1), float64(line % count), math.Round(sample), amplitude}
	if o.time.dt > 0 {
		row = append(row, o.time.time(sample))
	}
	if o.time.velocities != nil {
		row = append(row, o.time.depth(sample))
	}
	index := grid.Unravel(line%count, o.out[:len(o.out)-1])
	for _, axis := range o.placedLines() {
		row = append(row, o.lines[axis].Origin+float64(index[axis])*o.lines[axis].Step)
	}
	return row
}

// placedLines returns the axes before time that have a name and a step, such as a cube's inlines.
func (o *operator[T]) placedLines() (axes []int) {
	for axis, a := range o.lines {
		if a.Name != "" && a.Name != "trace" && a.Step != 0 {
			axes = append(axes, axis)
		}
	}
	return axes
}

func (o *operator[T]) panels(solved framework.Solution[T]) []figure.Panel {
	panels := []figure.Panel{o.section("Data", solved.Data.Data)}
	for k := range o.wavelets {
		title := "Reflectivity"
		if len(o.wavelets) > 1 {
			title = fmt.Sprint("Reflectivity of wavelet ", k+1)
		}
		panels = append(panels, o.section(title, o.component(solved.X.Data, k)))
	}
	return panels
}

// section shows traces side by side, with time running down.
func (o *operator[T]) section(title string, values []T) figure.Panel {
	samples, traces := o.out[len(o.out)-1], countTraces(o.out)
	return figure.Panel{
		Title: title, X: chart.Axis{Label: "trace", From: -0.5, To: float64(traces) - 0.5}, Y: o.time.axis(samples),
		Draw: func(p *figure.Plot) {
			limit := clipLevel(values)
			p.Cells(samples, traces, func(row, col int) float64 { return float64(values[col*samples+row]) }, chart.Signed(limit), -limit, limit)
		},
	}
}

// clipLevel is the magnitude that 99% of the nonzero values stay under.
func clipLevel[T framework.Float](values []T) float64 {
	const mostLooked = 1 << 18
	sizes := []float64{0}
	for i := 0; i < len(values); i += len(values)/mostLooked | 1 {
		if size := math.Abs(float64(values[i])); size > 0 && arrays.Finite(size) {
			sizes = append(sizes, size)
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)*99/100]
}

// axis labels samples by time, or by depth where that is in proportion, in the unit that suits their range.
func (a timeAxis) axis(samples int) chart.Axis {
	top, bottom := -0.5, float64(samples)-0.5
	scaled := func(label string, at func(float64) float64, factor float64) chart.Axis {
		return chart.Axis{Label: label, From: factor * at(bottom), To: factor * at(top)}
	}
	switch {
	case a.dt == 0:
		return chart.Axis{Label: "sample", From: bottom, To: top}
	case len(a.velocities) == 1 && a.depth(bottom) < 1:
		return scaled("depth (mm)", a.depth, 1e3)
	case len(a.velocities) == 1:
		return scaled("depth (m)", a.depth, 1)
	case a.time(bottom) < 0.01:
		return scaled("time (µs)", a.time, 1e6)
	}
	return scaled("time (s)", a.time, 1)
}
