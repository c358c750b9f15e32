package publish

import (
	"bytes"
	"image/png"
	"os"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
	"github.com/recon/recon/internal/present/report"
)

// drawings returns the pictures that the parts have just written, unless they would swell the page.
func (b *Publisher[T]) drawings() (drawings []report.Drawing) {
	const mostBytes = 1 << 20
	seen := map[string]bool{}
	for _, s := range b.PartSections() {
		for _, o := range s.Part.Outputs {
			if !o.Picture || seen[o.Name] {
				continue
			}
			seen[o.Name] = true
			if content, err := os.ReadFile(b.OutputFile(o.Name)); err == nil && len(content) <= mostBytes {
				drawings = append(drawings, report.Drawing{Caption: o.Name + ": " + o.Help, PNG: content})
			}
		}
	}
	return append(drawings, b.estimatedKernel()...)
}

// estimatedKernel draws the kernel of an operator that found it in the data.
func (b *Publisher[T]) estimatedKernel() []report.Drawing {
	at := slices.IndexFunc(grid.Ascending(len(b.Operators)), b.IsEstimated)
	if at < 0 || b.Problem.Pieces != nil && b.Problem.Pieces.HaveOwnEstimates() {
		return nil
	}
	maker, ok := b.Built[at].Op.(framework.Producer[T])
	if !ok || !slices.ContainsFunc(b.Operators[at].Part.Outputs, func(o framework.Output) bool { return o.Name == "kernel" }) {
		return nil
	}
	made, err := maker.Produce("kernel", framework.Solution[T]{})
	if h := made.Array; err == nil && len(h.Shape) == 2 {
		rows, cols, peak := h.Shape[0], h.Shape[1], slices.Max(h.Data)
		x, y := chart.Axis{Label: "pixels", From: -float64(cols) / 2, To: float64(cols) / 2}, chart.Axis{Label: "pixels", From: float64(rows) / 2, To: -float64(rows) / 2}
		var content bytes.Buffer
		err = png.Encode(&content, figure.Row(figure.Panel{Title: "Estimated kernel", X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
			p.Cells(rows, cols, func(row, col int) float64 { return h.Data[row*cols+col] }, chart.Glow(peak), 0, peak)
		}}))
		if err == nil {
			return []report.Drawing{{Caption: "The kernel that was estimated from the data", PNG: content.Bytes()}}
		}
	}
	return nil
}
