package prepare

import (
	"slices"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
)

// Info describes the prepared array. Metadata follow the steps, or are dropped
// where they no longer apply. If the steps do not fit, it returns in.
func (s Steps) Info(in datafile.Info) datafile.Info {
	p, err := s.plan(in.Shape, in.Color)
	if err != nil || len(p.axes) == 0 {
		return in
	}
	in = s.narrowedInfo(in)
	out := in
	out.Shape, out.Color = p.shape(), p.color
	out.Axes, out.Spacing = p.axisNames(in), p.spacing(in)
	out.Alpha, out.Labels, out.SEGY = p.alpha(in), p.labels(in), p.segyHeaders(in)
	out.SampleInterval = 0
	if last := p.axes[len(p.axes)-1]; last.source == len(in.Shape)-1 {
		out.SampleInterval = in.SampleInterval * float64(last.bin)
	}
	for _, a := range p.axes {
		if a.dropped > 0 {
			out.Warn("bin = %d leaves out the last %d values of axis %d, which do not fill a block", a.bin, a.dropped, a.source)
		}
	}
	return out
}

func (p *plan) axisNames(in datafile.Info) string {
	if len(in.Axes) != len(in.Shape) {
		return ""
	}
	var names []byte
	for _, a := range p.axes {
		names = append(names, in.Axes[a.source])
	}
	return string(names)
}

func (p *plan) spacing(in datafile.Info) (spacing []float64) {
	if len(in.Spacing) != len(in.Shape) {
		return nil
	}
	for _, a := range p.axes {
		spacing = append(spacing, in.Spacing[a.source]*float64(a.bin))
	}
	return spacing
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

// segyHeaders gives a binned trace the header of the first in its block, and a binned sample the block's mean time.
func (p *plan) segyHeaders(in datafile.Info) *array.SEGYHeaders {
	if in.SEGY == nil || len(p.axes) != 2 || !p.keepsOrder() {
		return nil
	}
	traces, samples, headers := p.axes[0], p.axes[1], *in.SEGY
	headers.FirstTrace += int64(traces.start) * headers.TraceStride
	headers.TraceStride *= int64(traces.bin)
	headers.Delay += (float64(samples.start) + float64(samples.bin-1)/2) * in.SampleInterval
	return &headers
}
