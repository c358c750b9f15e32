package prepare

import (
	"slices"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
)

// Info describes the prepared array. Metadata follow the steps, or are dropped
// where they no longer apply. If the steps do not fit, it returns in.
func (s Steps) Info(in datafile.Info) datafile.Info {
	p, err := s.plan(in.Space())
	if err != nil || len(p.axes) == 0 {
		return in
	}
	in = s.narrowedInfo(in)
	out := in
	out.Shape, out.Color = p.shape(), p.color
	out.Axes, out.Alpha, out.Labels, out.SEGY = p.describe(in), p.alpha(in), p.labels(in), p.segyHeaders(in)
	out.Complex = out.Space().IsComplex()
	for _, a := range p.axes {
		if a.dropped > 0 {
			out.Warn("bin = %d leaves out the last %d values of axis %d, which do not fill a block", a.bin, a.dropped, a.source)
		}
	}
	return out
}

func (p *plan) alpha(in datafile.Info) []uint16 {
	frame := &plan{axes: p.spatial()}
	if in.Alpha == nil || len(frame.axes) != 2 || frame.axes[0].source+frame.axes[1].source != 1 {
		return nil
	}
	levels := make([]float32, len(in.Alpha))
	for i, a := range in.Alpha {
		levels[i] = float32(a)
	}
	var alpha []uint16
	for _, level := range gather(frame, levels, in.Shape[:2]) {
		alpha = append(alpha, uint16(level+0.5))
	}
	return alpha
}

func (p *plan) labels(in datafile.Info) *array.Labels {
	if in.Labels == nil || len(p.axes) != len(in.Shape) || !p.keepsOrder() {
		return nil
	}
	rows, cols := p.axes[0], axis{bin: 1, size: 1}
	if len(p.axes) > 1 {
		cols = p.axes[1]
	}
	labels := &array.Labels{Columns: cols.firstOfEachBlock(in.Labels.Columns), Text: slices.Clone(in.Labels.Text)}
	for i, column := range labels.Text {
		labels.Text[i].Cells = rows.firstOfEachBlock(column.Cells)
		labels.Text[i].Before = min(max(column.Before-cols.start, 0)/cols.bin, cols.size)
	}
	return labels
}

func (a axis) firstOfEachBlock(names []string) (kept []string) {
	for i := 0; i < a.size && names != nil; i++ {
		kept = append(kept, names[a.start+i*a.bin])
	}
	return kept
}

// describe places a binned entry at the mean of its block.
func (p *plan) describe(in datafile.Info) (axes []array.Axis) {
	if in.Axes == nil {
		return nil
	}
	for _, a := range p.axes {
		described := in.Axes[a.source].Resampled(float64(a.start)+float64(a.bin-1)/2, float64(a.bin))
		described.Labels = a.firstOfEachBlock(in.Axes[a.source].Labels)
		axes = append(axes, described)
	}
	return axes
}

// segyHeaders gives a binned trace the header of the first in its block.
func (p *plan) segyHeaders(in datafile.Info) *array.SEGYHeaders {
	last := len(in.Shape) - 1
	if in.SEGY == nil || len(p.axes) != len(in.Shape) || p.axes[last].source != last {
		return nil
	}
	headers, shape := *in.SEGY, p.shape()[:last]
	if p.keepsOrder() && slices.Equal(shape, in.Shape[:last]) {
		return &headers
	}
	first, strides, stored := 0, make([]int, last), array.Strides(in.Shape[:last])
	for i, a := range p.axes[:last] {
		first, strides[i] = first+a.start*stored[a.source], a.bin*stored[a.source]
	}
	headers.Traces = nil
	for offset := range array.Offsets(shape, strides) {
		trace := int32(first + offset)
		if in.SEGY.Traces != nil {
			trace = in.SEGY.Traces[trace]
		}
		headers.Traces = append(headers.Traces, trace)
	}
	return &headers
}
