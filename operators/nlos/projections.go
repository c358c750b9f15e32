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

func (c *confocal[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(c.InShape()) {
		return p, errors.New("it needs nlos_confocal to act on the unknown")
	}
	x, planes := c.cropped(solved.X.Data), c.depths.count
	switch name {
	case "front":
		p.Array, _ = c.front(x, 0, planes)
	case "depth":
		_, p.Array = c.front(x, 0, planes)
	case "layers":
		p.Picture = figure.Row(c.frontView(x, 0, (planes+1)/2), c.frontView(x, planes/2, planes))
	default:
		top, side := c.profiles(x)
		z := chart.Axis{Label: "depth (m)", From: c.depths.first - c.depths.step/2, To: c.depths.last() + c.depths.step/2}
		p.Picture = figure.Row(c.frontView(x, 0, planes), view("Top", c.mirrored(top), c.xAxis(), z), view("Side", side, z, c.yAxis()))
	}
	return p, err
}

// cropped returns the volume that was asked for.
func (c *confocal[T]) cropped(x []T) (inside []T) {
	whole := c.volume()
	for plane := range c.depths.count {
		for row := range c.rows {
			inside = append(inside, x[(plane*whole[1]+row+c.margin)*whole[2]+c.margin:][:c.cols]...)
		}
	}
	return inside
}

// front takes maxima over the planes from lo up to hi. It sums neighbouring pairs,
// since a surface between two planes is shared by them; its depth is their centroid.
func (c *confocal[T]) front(x []T, lo, hi int) (albedo, depth framework.Array[float64]) {
	albedo, depth = framework.NewArray[float64](c.rows, c.cols), framework.NewArray[float64](c.rows, c.cols)
	kernel.Fill(depth.Data, math.NaN())
	points := c.rows * c.cols
	for i := lo * points; i < hi*points; i++ {
		var behind float64
		if i+points < hi*points {
			behind = float64(x[i+points])
		}
		if pair := float64(x[i]) + behind; pair > albedo.Data[i%points] {
			albedo.Data[i%points], depth.Data[i%points] = pair, c.depths.at(i/points)+c.depths.step*behind/pair
		}
	}
	return albedo, depth
}

// profiles takes maxima down the rows, with the far plane first, and along the columns.
func (c *confocal[T]) profiles(x []T) (top, side framework.Array[float64]) {
	planes := c.depths.count
	top, side = framework.NewArray[float64](planes, c.cols), framework.NewArray[float64](c.rows, planes)
	for i, v := range x {
		plane, row, col := i/c.cols/c.rows, i/c.cols%c.rows, i%c.cols
		above, beside := &top.Data[(planes-1-plane)*c.cols+col], &side.Data[row*planes+plane]
		*above, *beside = max(*above, float64(v)), max(*beside, float64(v))
	}
	return top, side
}

func (c *confocal[T]) frontView(x []T, lo, hi int) figure.Panel {
	albedo, _ := c.front(x, lo, hi)
	return view(fmt.Sprintf("Front, %.3g to %.3g m", c.depths.at(lo), c.depths.at(hi-1)), c.mirrored(albedo), c.xAxis(), c.yAxis())
}

func (c *confocal[T]) mirrored(a framework.Array[float64]) framework.Array[float64] {
	for start := 0; c.mirror && start < len(a.Data); start += c.cols {
		slices.Reverse(a.Data[start:][:c.cols])
	}
	return a
}

func (c *confocal[T]) xAxis() chart.Axis { return scanAxis("x (m)", c.sides[1], c.cols) }
func (c *confocal[T]) yAxis() chart.Axis { return scanAxis("y (m)", c.sides[0], c.rows) }

func scanAxis(label string, side float64, points int) chart.Axis {
	half := side / 2 * float64(points) / float64(points-1)
	return chart.Axis{Label: label, From: -half, To: half}
}

func view(title string, a framework.Array[float64], x, y chart.Axis) figure.Panel {
	return figure.Panel{Title: title, X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
		albedo := func(row, col int) float64 { return a.Data[row*a.Shape[1]+col] }
		peak := kernel.MaxAbs(a.Data)
		p.Cells(a.Shape[0], a.Shape[1], albedo, chart.Glow(peak), 0, peak)
	}}
}
