package nlos

import (
	"errors"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/arrays"
	"github.com/recon/recon/internal/figure"
)

func (c *confocal[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(c.InShape()) {
		return p, errors.New("it needs nlos_confocal to act on the unknown")
	}
	front, depth := framework.NewArray[float64](c.rows, c.cols), framework.NewArray[float64](c.rows, c.cols)
	top, side := framework.NewArray[float64](c.depths.count, c.cols), framework.NewArray[float64](c.rows, c.depths.count)
	for i := range depth.Data {
		depth.Data[i] = math.NaN()
	}
	for i, albedo := range solved.X.Data {
		v, plane, point := float64(albedo), i/len(front.Data), i%len(front.Data)
		if v > front.Data[point] {
			front.Data[point], depth.Data[point] = v, c.depths.at(plane)
		}
		above, beside := &top.Data[(c.depths.count-1-plane)*c.cols+point%c.cols], &side.Data[point/c.cols*c.depths.count+plane]
		*above, *beside = max(*above, v), max(*beside, v)
	}
	switch name {
	case "front":
		p.Array = front
	case "depth":
		p.Array = depth
	default:
		x, y := scanAxis("x (m)", c.sides[1], c.cols), scanAxis("y (m)", c.sides[0], c.rows)
		z := figure.Axis{Label: "depth (m)", From: c.depths.first - c.depths.step/2, To: c.depths.last() + c.depths.step/2}
		p.Picture, err = figure.Row(view("Front", front, x, y), view("Top", top, x, z), view("Side", side, z, y))
	}
	return p, err
}

func scanAxis(label string, side float64, points int) figure.Axis {
	half := side / 2 * float64(points) / float64(points-1)
	return figure.Axis{Label: label, From: -half, To: half}
}

// view shows the square root of the albedo, which keeps faint parts in sight.
func view(title string, a framework.Array[float64], x, y figure.Axis) figure.Panel {
	return figure.Panel{Title: title, X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
		root := func(row, col int) float64 { return math.Sqrt(a.Data[row*a.Shape[1]+col]) }
		p.Cells(a.Shape[0], a.Shape[1], root, figure.Glow(math.Sqrt(arrays.MaxAbs(a.Data))))
	}}
}
