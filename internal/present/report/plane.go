package report

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/present/chart"
)

// plane is a slice or a projection of a field, shrunk to be shown. It keeps no
// reference to the field's values.
type plane struct {
	title, note  string
	down, across Axis
	kind         Kind
	signed       bool
	// values has the shape (rows, cols, channels), with 1 or 3 channels.
	values               []float64
	rows, cols, channels int
}

// cut says which entries make a plane: from offset, along two dimensions, and
// projected through a third if its length is not zero.
type cut struct {
	offset                int
	down, across, through dimension
}

// plane shrinks a cut by whole blocks until neither side is above the limit.
func (f Field) plane(c cut, limit int) plane {
	blocks := func(n, size int) int { return (n + size - 1) / size }
	high, wide := blocks(c.down.Len, limit), blocks(c.across.Len, limit)
	p := plane{
		title: f.Name, down: c.down.Axis, across: c.across.Axis, kind: f.Kind, signed: f.Signed,
		rows: blocks(c.down.Len, high), cols: blocks(c.across.Len, wide), channels: 1,
	}
	if f.channels() == 3 && !f.Signed {
		p.channels = 3
	}
	reduce, how := f.reduction(c)
	if high*wide > 1 && c.through.Len == 0 {
		p.note = fmt.Sprintf("%s of each %d × %d block", how, high, wide)
	}
	if f.channels() > p.channels {
		p.note = strings.TrimPrefix(fmt.Sprintf("%s; %s of %d channels", p.note, how, f.channels()), "; ")
	}
	p.values = make([]float64, p.rows*p.cols*p.channels)
	parallel.Each(p.rows, high*c.across.Len*max(c.through.Len, 1), func(row int) {
		cells := make([]summary, p.cols*p.channels)
		for i := row * high; i < min((row+1)*high, c.down.Len); i++ {
			f.gather(cells, c, i, wide, p.channels)
		}
		for i, cell := range cells {
			p.values[row*len(cells)+i] = reduce(cell)
		}
	})
	return p
}

// reduction returns how the entries under a pixel become one value. The peaks
// of a residual are only noise, while its means bring out structure.
func (f Field) reduction(c cut) (reduce func(summary) float64, name string) {
	if f.Signed && f.Kind != Section || f.Kind == Picture && c.through.Len == 0 {
		return summary.mean, "mean"
	}
	return summary.peak, "peak"
}

// gather adds one line of a cut to a row of cells.
func (f Field) gather(cells []summary, c cut, line, wide, channels int) {
	add := func(j, k int) {
		at := c.offset + line*c.down.stride + j*c.across.stride + k*c.through.stride
		for channel := range f.channels() {
			cells[j/wide*channels+min(channel, channels-1)].add(f.Values.At(at+channel), 0)
		}
	}
	// The inner loop follows the memory.
	if c.through.Len > 0 && c.through.stride < c.across.stride {
		for j := range c.across.Len {
			for k := range c.through.Len {
				add(j, k)
			}
		}
		return
	}
	for k := range max(c.through.Len, 1) {
		for j := range c.across.Len {
			add(j, k)
		}
	}
}

// colorScale says how values become colours.
type colorScale struct {
	lo, hi float64
	colors chart.Colormap
}

// scaleOf returns one scale for planes of the same kind.
func scaleOf(planes ...plane) colorScale {
	var all summary
	for _, p := range planes {
		for _, v := range p.values {
			all.add(v, 0)
		}
	}
	first, lo, hi := planes[0], all.lo, all.hi
	switch {
	case first.signed || first.kind == Section || first.kind != Picture && -lo > hi/4:
		limit := bulkLimit(planes)
		return colorScale{-limit, limit, chart.Signed(limit)}
	case first.kind == Picture && lo > -0.2 && hi < 1.2 && hi > 0.6:
		lo, hi = 0, 1 // black and white, as a viewer shows the file
	case hi-lo <= 1e-12*math.Abs(hi):
		lo, hi = min(lo, 0), max(hi, 0)
	}
	if lo == hi {
		hi++
	}
	if first.kind == Picture {
		return greyScale(lo, hi)
	}
	glow := chart.Glow(hi - lo)
	return colorScale{lo, hi, func(v float64) color.RGBA { return glow(v - lo) }}
}

func greyScale(lo, hi float64) colorScale {
	return colorScale{lo, hi, func(v float64) color.RGBA { g := level(v, lo, hi, 255); return color.RGBA{g, g, g, 255} }}
}

// bulkLimit returns a magnitude that few values pass, so that outliers do not bleach the rest.
func bulkLimit(planes []plane) float64 {
	const samples = 20_000
	var sizes []float64
	for _, p := range planes {
		for i := 0; i < len(p.values); i += len(p.values)/samples | 1 {
			if v := math.Abs(p.values[i]); v > 0 && arrays.Finite(v) {
				sizes = append(sizes, v)
			}
		}
	}
	if len(sizes) < 200 { // sparse values may fall between the samples
		var all summary
		for _, p := range planes {
			for _, v := range p.values {
				all.add(math.Abs(v), 0)
			}
		}
		if all.hi == 0 {
			return 1
		}
		return all.hi
	}
	slices.Sort(sizes)
	return sizes[len(sizes)*997/1000]
}

func level(v, lo, hi, top float64) uint8 {
	if !(v > lo) {
		return 0
	}
	return uint8(min((v-lo)/(hi-lo), 1)*top + 0.5)
}

// excludedColor is on none of the scales.
var excludedColor = color.RGBA{150, 200, 170, 255}

func (p plane) image(s colorScale) image.Image {
	frame := image.Rect(0, 0, p.cols, p.rows)
	if p.channels == 3 {
		m := image.NewRGBA(frame)
		for i := range p.rows * p.cols {
			c, v := excludedColor, p.values[3*i:]
			if !math.IsNaN(v[0]) || !math.IsNaN(v[1]) || !math.IsNaN(v[2]) {
				c = color.RGBA{level(v[0], s.lo, s.hi, 255), level(v[1], s.lo, s.hi, 255), level(v[2], s.lo, s.hi, 255), 255}
			}
			m.SetRGBA(i%p.cols, i/p.cols, c)
		}
		return m
	}
	const top = 254 // the next index is for what is excluded
	var palette color.Palette
	for i := range top + 1 {
		palette = append(palette, s.colors(s.lo+(s.hi-s.lo)*float64(i)/top))
	}
	m := image.NewPaletted(frame, append(palette, excludedColor))
	for i, v := range p.values {
		if m.Pix[i] = level(v, s.lo, s.hi, top); math.IsNaN(v) {
			m.Pix[i] = top + 1
		}
	}
	return m
}

// aspect returns height over width: to scale for pixels or a shared unit, within reason.
func (p plane) aspect() float64 {
	if p.down.Unit != p.across.Unit || p.kind != Picture && p.down.Unit == "" {
		return 1
	}
	ratio := math.Abs(p.down.Step*float64(p.down.Len)) / math.Abs(p.across.Step*float64(p.across.Len))
	return min(max(ratio, 0.25), 3)
}

func (p plane) chart(s colorScale, side float64) chart.Chart {
	down := p.down.scale()
	down.From, down.To = down.To, down.From
	return chart.Chart{
		Title: p.title, Note: p.note, X: p.across.scale(), Y: down, Width: side / max(p.aspect(), 1), Height: side * min(p.aspect(), 1),
		Image: p.image(s), Bar: chart.Bar{Axis: chart.Axis{From: s.lo, To: s.hi}, Colors: s.colors},
	}
}
