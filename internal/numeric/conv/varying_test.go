package conv

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// spreadByHand adds each point's kernel to a frame that starts at some index of the scene.
func spreadByHand(x framework.Array[float64], start []int, out framework.Shape, kernelAt func(row, col int) framework.Array[float64]) []float64 {
	y := make([]float64, out.Size())
	for i, v := range x.Data {
		row, col := i/x.Shape[1]-start[0], i%x.Shape[1]-start[1]
		h := kernelAt(row, col)
		for k, tap := range h.Data {
			if r, c := row+k/h.Shape[1]-h.Shape[0]/2, col+k%h.Shape[1]-h.Shape[1]/2; r >= 0 && r < out[0] && c >= 0 && c < out[1] {
				y[r*out[1]+c] += v * tap
			}
		}
	}
	return y
}

func TestANarrowMarginIsTheOpenBoundaryOnAScenePaddedWithZeros(t *testing.T) {
	for _, c := range []struct{ rows, cols, tall, wide, margin int }{{9, 12, 7, 8, 2}, {5, 4, 21, 3, 1}, {8, 7, 6, 9, 0}} {
		h := optest.Random[float64](1, c.tall, c.wide)
		top, bottom := Margins(c.tall, c.margin)
		left, right := Margins(c.wide, c.margin)
		x := optest.Random[float64](2, c.rows+top+bottom, c.cols+left+right)
		op := NewCut(x.Shape, []framework.Array[float64]{h}, c.margin)
		optest.Contract(t, op)
		want := spreadByHand(x, []int{top, left}, framework.Shape{c.rows, c.cols}, func(int, int) framework.Array[float64] { return h })
		optest.Close(t, fmt.Sprint(c), optest.Apply(op, x.Data), want, 1e-12)
		if start, _ := op.Window(); start[0] != top || start[1] != left {
			t.Errorf("%v: the frame starts at %v", c, start)
		}
	}
}

// mixedField has kernels that are mixtures of so many random ones.
func mixedField(nodes framework.Shape, rank int) Field[float64] {
	f := Field[float64]{Nodes: nodes, Tolerance: 1e-6}
	for k := range nodes.Size() {
		h := framework.NewArray[float64](3, 4)
		for r, share := range optest.Random[float64](uint64(100+k), rank).Data {
			floats.AddScaled(h.Data, share, optest.Random[float64](uint64(r), 3, 4).Data)
		}
		f.Kernels = append(f.Kernels, h)
	}
	return f
}

func TestEachPointSpreadsByTheBlendOfItsNodes(t *testing.T) {
	for _, c := range []struct {
		in, nodes   framework.Shape
		rank, terms int
		boundary    Boundary
	}{{[]int{9, 12}, []int{3, 4}, 2, 2, Zero}, {[]int{10, 11}, []int{2, 2}, 9, 4, Open}, {[]int{7, 8}, []int{1, 5}, 3, 3, Open}} {
		f, x := mixedField(c.nodes, c.rank), optest.Random[float64](1, c.in...)
		op := optest.Must(NewVarying(f, func(h framework.Array[float64]) (framework.Operator[float64], error) {
			return New(c.in, Factor(h), c.boundary, Quickest), nil
		}))
		optest.Contract(t, op)
		start, out := framework.Window(op)
		want := spreadByHand(x, start, out, func(row, col int) framework.Array[float64] {
			h := framework.NewArray[float64](3, 4)
			for k, node := range f.Kernels {
				share := 1.0
				for axis, at := range []int{row, col} {
					place := float64(max(0, min(out[axis]-1, at))*(c.nodes[axis]-1)) / float64(out[axis]-1)
					share *= max(0, 1-math.Abs(place-float64(grid.Unravel(k, c.nodes)[axis])))
				}
				floats.AddScaled(h.Data, share, node.Data)
			}
			return h
		})
		optest.Close(t, fmt.Sprint(c), optest.Apply(op, x.Data), want, 1e-9)
		if terms := len(op.(*Varying[float64]).terms); terms != c.terms {
			t.Errorf("%v takes %d convolutions", c, terms)
		}
	}
}

func TestNoKernelErrsByMoreThanTheTolerance(t *testing.T) {
	f := mixedField(framework.Shape{4, 4}, 12)
	floats.Scale(0.01, f.Kernels[5].Data)
	f.Tolerance = 0.5
	basis, coefficients := f.components()
	for k, h := range f.Kernels {
		made := make([]float64, len(h.Data))
		for r, component := range basis {
			floats.AddScaled(made, coefficients[r][k], component.Data)
		}
		if off := floats.Distance(made, h.Data, 2) / floats.Norm(h.Data, 2); off > f.Tolerance || len(basis) >= 12 {
			t.Errorf("with %d components, kernel %d is off by %.2f", len(basis), k, off)
		}
	}
}
