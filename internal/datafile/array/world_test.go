package array

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
)

func TestAWorldFollowsItsAxes(t *testing.T) {
	y := Axis{Name: "y", Kind: framework.SpaceAxis, Origin: 7, Step: -2, Unit: "mm"}
	x := Axis{Name: "x", Kind: framework.SpaceAxis, Origin: 1, Step: 5, Unit: "mm"}
	w := NewWorld([]Axis{y, x}, Affine{First: Point{1, 7, 9}, Columns: []Point{{1.6, -1.2, 0}, {3, 4, 0}}}, "mm")
	// Rows from 3 in steps of 2, after the columns and a frame's axis. The columns are stated in another unit.
	x.Origin, x.Step, x.Unit = 1000, 5000, "µm"
	m, ok := w.Affine([]Axis{Named("time"), x, y.Resampled(3, 2)})
	for i, want := range []Point{{}, {3, 4, 0}, {3.2, -2.4, 0}, {5.8, 3.4, 9}} {
		if got := append(m.Columns, m.First)[i]; !ok || !floats.EqualApprox(got[:], want[:], 1e-12) {
			t.Errorf("column %d is %v, want %v", i, got, want)
		}
	}
	if _, ok := w.Affine([]Axis{x}); ok {
		t.Error("an array that lacks one of the world's axes is placed in it")
	}
	if axes := []Axis{y, x}; w.IsAligned(axes) || !AlignedWorld(axes).IsAligned(axes) {
		t.Error("only the world of the axes themselves is aligned")
	}
}
