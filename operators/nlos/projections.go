package nlos

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
)

func (h *hidden[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(h.InShape()) {
		return p, errors.New("it needs the operator to act on the unknown")
	}
	x, planes := h.cropped(solved.X.Data), h.depths.count
	switch name {
	case "front":
		p.Array, _ = h.front(x, 0, planes)
	case "depth":
		_, p.Array = h.front(x, 0, planes)
	case "layers":
		p.Picture = figure.Row(h.frontView(x, 0, (planes+1)/2), h.frontView(x, planes/2, planes))
	default:
		top, side := h.profiles(x)
		z := chart.Axis{Label: "depth (m)", From: h.depths.first - h.depths.step/2, To: h.depths.last() + h.depths.step/2}
		p.Picture = figure.Row(h.frontView(x, 0, planes), view("Top", h.mirrored(top), h.xAxis(), z), view("Side", side, z, h.yAxis()))
	}
	return p, err
}

// cropped returns the volume that was asked for.
func (h *hidden[T]) cropped(x []T) (inside []T) {
	whole := h.shape()
	for plane := range h.depths.count {
		for row := range h.rows {
			inside = append(inside, x[(plane*whole[1]+row+h.margin)*whole[2]+h.margin:][:h.cols]...)
		}
	}
	return inside
}

// front takes maxima over the planes from lo up to hi. It sums neighbouring pairs,
// since a surface between two planes is shared by them; its depth is their centroid.
func (h *hidden[T]) front(x []T, lo, hi int) (albedo, depth framework.Array[float64]) {
	albedo, depth = framework.NewArray[float64](h.rows, h.cols), framework.NewArray[float64](h.rows, h.cols)
	kernel.Fill(depth.Data, math.NaN())
	points := h.rows * h.cols
	for i := lo * points; i < hi*points; i++ {
		var behind float64
		if i+points < hi*points {
			behind = float64(x[i+points])
		}
		if pair := float64(x[i]) + behind; pair > albedo.Data[i%points] {
			albedo.Data[i%points], depth.Data[i%points] = pair, h.depths.at(i/points)+h.depths.step*behind/pair
		}
	}
	return albedo, depth
}

// profiles takes maxima down the rows, with the far plane first, and along the columns.
func (h *hidden[T]) profiles(x []T) (top, side framework.Array[float64]) {
	planes := h.depths.count
	top, side = framework.NewArray[float64](planes, h.cols), framework.NewArray[float64](h.rows, planes)
	for i, v := range x {
		plane, row, col := i/h.cols/h.rows, i/h.cols%h.rows, i%h.cols
		above, beside := &top.Data[(planes-1-plane)*h.cols+col], &side.Data[row*planes+plane]
		*above, *beside = max(*above, float64(v)), max(*beside, float64(v))
	}
	return top, side
}

func (h *hidden[T]) frontView(x []T, lo, hi int) figure.Panel {
	albedo, _ := h.front(x, lo, hi)
	return view(fmt.Sprintf("Front, %.3g to %.3g m", h.depths.at(lo), h.depths.at(hi-1)), h.mirrored(albedo), h.xAxis(), h.yAxis())
}

func (h *hidden[T]) mirrored(a framework.Array[float64]) framework.Array[float64] {
	for start := 0; h.mirror && start < len(a.Data); start += h.cols {
		slices.Reverse(a.Data[start:][:h.cols])
	}
	return a
}

func (h *hidden[T]) xAxis() chart.Axis { return h.wallAxis("x (m)", 1) }
func (h *hidden[T]) yAxis() chart.Axis { return h.wallAxis("y (m)", 0) }

func (v volume) wallAxis(label string, axis int) chart.Axis {
	half := (v.sides[axis] + v.pitch(axis)) / 2
	return chart.Axis{Label: label, From: v.centre[axis] - half, To: v.centre[axis] + half}
}

func view(title string, a framework.Array[float64], x, y chart.Axis) figure.Panel {
	return figure.Panel{Title: title, X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
		albedo := func(row, col int) float64 { return a.Data[row*a.Shape[1]+col] }
		peak := kernel.MaxAbs(a.Data)
		p.Cells(a.Shape[0], a.Shape[1], albedo, chart.Glow(peak), 0, peak)
	}}
}
