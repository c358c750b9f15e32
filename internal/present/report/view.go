package report

import (
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/internal/present/chart"
)

// Sizes of frames, in CSS pixels, and the most pixels on a side of their pictures.
const (
	planeSide   = 300
	planePixels = 600
	traceWidth  = 1240
	traceHeight = 160
)

// view is how a field is shown: as curves, or else as rows of planes.
type view struct {
	name   string
	curves []chart.Series
	along  dimension
	// planes holds a single plane, or a volume's three slices and then its three projections.
	planes []plane
}

func (f Field) view(pixels int) view { return f.viewAt(pixels, f.focus()) }

// viewAt slices a volume at the indices that focus gives.
func (f Field) viewAt(pixels int, focus func(dimension) int) view {
	v, dims := view{name: f.Name}, f.dimensions()
	if v.curves, v.along = f.curves(); v.curves != nil {
		return v
	}
	switch {
	case len(dims) == 1: // too many channels for curves
		v.planes = []plane{f.plane(cut{down: dimension{Axis: Axis{Len: 1, Step: 1}}, across: dims[0]}, pixels)}
	case len(dims) == 2:
		v.planes = []plane{f.plane(f.facing(dims[0], dims[1]), pixels)}
	default:
		v.planes = f.volume(dims, pixels, focus)
	}
	return v
}

// facing returns the cut along two dimensions, with a section's time running down.
func (f Field) facing(first, second dimension) cut {
	if f.Kind == Section && second.stride == 1 {
		first, second = second, first
	}
	return cut{down: first, across: second}
}

// focus returns the index at which to slice each dimension: the middle, or for
// generic values, which are often sparse, that of the largest.
func (f Field) focus() func(dimension) int {
	if f.Kind != Generic || f.Signed || len(f.Axes) < 3 {
		return func(d dimension) int { return d.Len / 2 }
	}
	var sizes summary
	for i := range f.Values.Len() {
		sizes.add(math.Abs(f.Values.At(i)), i)
	}
	return func(d dimension) int { return sizes.topAt / d.stride % d.Len }
}

// volume returns slices and projections of the last three dimensions, at one index of any others.
func (f Field) volume(dims []dimension, pixels int, focus func(dimension) int) []plane {
	offset, places := 0, []string(nil)
	for ; len(dims) > 3; dims = dims[1:] {
		offset, places = offset+focus(dims[0])*dims[0].stride, append(places, dims[0].place(focus(dims[0])))
	}
	planes := make([]plane, 6)
	for i, through := range dims {
		others := slices.Delete(slices.Clone(dims), i, i+1)
		c := f.facing(others[0], others[1])
		c.offset = offset + focus(through)*through.stride
		planes[i] = f.plane(c, pixels)
		planes[i].title += ": " + strings.Join(append(slices.Clip(places), through.place(focus(through))), ", ")
		c.offset, c.through = offset, through
		planes[3+i] = f.plane(c, pixels)
		_, how := f.reduction(c)
		planes[3+i].title += ": " + strings.Join(append(slices.Clip(places), how+" along "+through.Name), ", ")
	}
	return planes
}

func (v view) flat() bool { return len(v.planes) == 1 }

// rows returns the view's charts.
func (v view) rows() (rows [][]chart.Chart) {
	if v.curves != nil {
		return [][]chart.Chart{{traceChart(v.name, v.along, v.curves...)}}
	}
	for planes := range slices.Chunk(v.planes, 3) {
		rows = append(rows, planeCharts(scaleOf(planes...), planes...))
	}
	return rows
}

func planeCharts(s colorScale, planes ...plane) (charts []chart.Chart) {
	for _, p := range planes {
		charts = append(charts, p.chart(s, planeSide))
	}
	return charts
}

// commonScales returns the same scale for two planes if that leaves both legible.
func commonScales(a, b plane) (colorScale, colorScale) {
	first, second := scaleOf(a), scaleOf(b)
	if a.kind != b.kind || a.kind == Section {
		return first, second
	}
	both := scaleOf(a, b)
	if both.hi-both.lo > 3*min(first.hi-first.lo, second.hi-second.lo) {
		return first, second
	}
	return both, both
}

// arrayRows returns the charts of the data, the result and the residual.
func (r *Run) arrayRows() [][]chart.Chart {
	data, result, residual := r.Data.view(planePixels), r.Result.view(planePixels), r.Residual.view(planePixels)
	if len(r.Further) > 0 {
		rows := result.rows()
		for _, f := range r.Further {
			if v := f.view(planePixels); v.flat() {
				rows[0] = append(rows[0], v.rows()[0]...)
			} else {
				rows = append(rows, v.rows()...)
			}
		}
		return slices.Concat(rows, data.rows()[:1], residual.rows()[:1])
	}
	switch {
	case data.flat() && result.flat():
		before, after := commonScales(data.planes[0], result.planes[0])
		return [][]chart.Chart{slices.Concat(planeCharts(before, data.planes...), planeCharts(after, result.planes...), residual.rows()[0])}
	case len(data.curves) == 1:
		return slices.Concat([][]chart.Chart{{r.fitChart("Data", 0, data.along)}}, result.rows(), residual.rows())
	case data.flat():
		return slices.Concat(result.rows(), [][]chart.Chart{slices.Concat(data.rows()[0], residual.rows()[0])})
	}
	return slices.Concat(result.rows(), data.rows(), residual.rows())
}

// fitChart draws the prediction over one trace of the data.
func (r *Run) fitChart(title string, offset int, along dimension) chart.Chart {
	return traceChart(title, along,
		chart.Series{Name: "measured", Color: grey, Width: 1.2, Points: r.Data.trace(offset, along)},
		chart.Series{Name: "predicted", Color: orange, Width: 1.2, Points: r.Predicted.trace(offset, along)})
}

// traceRows returns the middle trace of a section, where a picture hides the waveform.
func (r *Run) traceRows() [][]chart.Chart {
	dims := r.Data.dimensions()
	if r.Data.Kind != Section || len(dims) != 2 || dims[0].Len <= mostTraces {
		return nil
	}
	middle := dims[0].Len / 2
	title, offset := ": "+dims[0].place(middle), middle*dims[0].stride
	rows := [][]chart.Chart{{r.fitChart(r.Data.Name+title, offset, dims[1])}}
	if slices.Equal(r.Result.Axes, r.Data.Axes) {
		rows = append(rows, []chart.Chart{traceChart(r.Result.Name+title, dims[1], chart.Series{Color: blue, Width: 1.2, Points: r.Result.trace(offset, dims[1])})})
	}
	return rows
}
