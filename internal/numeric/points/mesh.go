package points

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// Mesh cuts an array into cells, between whose centres a smooth surface is interpolated.
type Mesh struct {
	shape, counts framework.Shape
	// cell has the number of each entry's.
	cell []int32
}

// NewMesh takes the side that the cells should about have on each axis.
func NewMesh(shape framework.Shape, sides []int) Mesh {
	m := Mesh{shape: shape, counts: make(framework.Shape, len(shape)), cell: make([]int32, shape.Size())}
	for axis, n := range shape {
		m.counts[axis] = max(1, int(math.Round(float64(n)/float64(sides[axis]))))
		_, _, inner := grid.Around(shape, axis)
		for i := range m.cell {
			m.cell[i] = m.cell[i]*int32(m.counts[axis]) + int32(i/inner%n*m.counts[axis]/n)
		}
	}
	return m
}

// Medians returns that of each cell's values that have weight, or NaN.
func (m Mesh) Medians(values, weights []float64) []float64 {
	members, medians := make([][]float64, m.counts.Size()), make([]float64, m.counts.Size())
	for i, cell := range m.cell {
		if weights[i] > 0 {
			members[cell] = append(members[cell], values[i])
		}
	}
	for k, own := range members {
		if medians[k] = math.NaN(); own != nil {
			medians[k] = arrays.Median(own)
		}
	}
	return medians
}

// Surface interpolates linearly between the cells' values, and goes on so to the array's ends. A cell without a value
// takes the median of the others.
func (m Mesh) Surface(nodes []float64) []float64 {
	a, usual := framework.Array[float64]{Shape: m.counts, Data: slices.Clone(nodes)}, medianOfKnown(nodes, 0)
	for k, v := range nodes {
		if math.IsNaN(v) {
			a.Data[k] = usual
		}
	}
	// The last axes go first, while the array is small.
	for axis, n := range slices.Backward(m.shape) {
		a = arrays.Interpolated(a, axis, n, func(i int) float64 { return (float64(i)+0.5)*float64(m.counts[axis])/float64(n) - 0.5 })
	}
	return a.Data
}

// Sky returns a smooth surface through the values' medians. The second pass no longer sees a slope within the cells.
func (m Mesh) Sky(values, weights []float64) []float64 {
	sky, rest := make([]float64, len(values)), make([]float64, len(values))
	for range 2 {
		floats.SubTo(rest, values, sky)
		floats.Add(sky, m.Surface(m.Medians(rest, weights)))
	}
	return sky
}

// smoothed returns the median of each cell's value and its neighbours', along each of some axes in turn.
func (m Mesh) smoothed(nodes []float64, axes []int) []float64 {
	for _, axis := range axes {
		_, n, inner := grid.Around(m.counts, axis)
		before := nodes
		nodes = make([]float64, len(before))
		for k := range nodes {
			at := k / inner % n
			first := k + (max(0, min(n-3, at-1))-at)*inner
			near := []float64{before[first], before[first+min(1, n-1)*inner], before[first+min(2, n-1)*inner]}
			nodes[k] = medianOfKnown(near, math.NaN())
		}
	}
	return nodes
}

// medianOfKnown passes over NaN, and returns the last argument if nothing else is left.
func medianOfKnown(values []float64, otherwise float64) float64 {
	if known := slices.DeleteFunc(slices.Clone(values), math.IsNaN); len(known) > 0 {
		return arrays.Median(known)
	}
	return otherwise
}
