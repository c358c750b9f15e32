package report

import (
	"image/color"
	"math"

	"github.com/recon/recon/internal/present/chart"
)

const (
	mostTraces   = 6   // an array with no more rows or columns is drawn as curves
	traceBuckets = 800 // a longer trace shows the extremes of this many stretches
)

// palette is Okabe and Ito's, which the colour-blind can tell apart.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}

var (
	blue, orange = palette[0], palette[1]
	grey         = color.RGBA{150, 157, 168, 255}
)

// trace returns the values along a dimension, thinned so that no spike is lost.
func (f Field) trace(offset int, along dimension) (points []chart.Point) {
	size := (along.Len + traceBuckets - 1) / traceBuckets
	for start := 0; start < along.Len; start += size {
		var s summary
		for i := start; i < min(start+size, along.Len); i++ {
			s.add(f.Values.At(offset+i*along.stride), i)
		}
		low, top := chart.Point{X: along.at(float64(s.lowAt)), Y: s.lo}, chart.Point{X: along.at(float64(s.topAt)), Y: s.hi}
		switch {
		case s.n == 0:
			points = append(points, chart.Point{X: along.at(float64(start)), Y: math.NaN()})
		case s.lowAt == s.topAt:
			points = append(points, low)
		case s.lowAt < s.topAt:
			points = append(points, low, top)
		default:
			points = append(points, top, low)
		}
	}
	return points
}

// curves returns a field as a few curves along its longest dimension, if it is that narrow.
func (f Field) curves() (series []chart.Series, along dimension) {
	dims := f.dimensions()
	if f.channels() > 1 {
		dims = append(dims, dimension{Axis{Name: "channel", Len: f.Channels}, 1})
	}
	if len(dims) == 1 {
		return []chart.Series{{Color: blue, Width: 1.2, Points: f.trace(0, dims[0])}}, dims[0]
	}
	along, few := dims[0], dims[1]
	if few.Len > along.Len {
		along, few = few, along
	}
	if len(dims) > 2 || few.Len > mostTraces || along.Len <= 2*few.Len {
		return nil, along
	}
	for i := range few.Len {
		name := few.place(i)
		if few.stride == 1 && len(f.Labels) == few.Len {
			name = shortened(f.Labels[i], 16)
		}
		series = append(series, chart.Series{Name: name, Color: palette[i], Width: 1.2, Points: f.trace(i*few.stride, along)})
	}
	return series, along
}

func shortened(text string, most int) string {
	if letters := []rune(text); len(letters) > most {
		return string(letters[:most-1]) + "…"
	}
	return text
}

func traceChart(title string, along dimension, series ...chart.Series) chart.Chart {
	c := chart.Chart{Title: title, Width: traceWidth, Height: traceHeight, Series: series}.Fitted()
	c.X = along.scale()
	return c
}
