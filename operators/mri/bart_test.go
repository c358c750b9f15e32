package mri

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
)

func TestBARTsCoordinatesGoLast(t *testing.T) {
	path := framework.NewArray[float64](3, 4)
	for i := range path.Data {
		path.Data[i] = float64(i)
	}
	named := framework.Space{Shape: path.Shape, Dimensions: []framework.Axis{{Name: "read"}, {Name: "phase"}}}
	if got := coordinatesLast(path, named); !got.Shape.Equal([]int{4, 3}) || !slices.Equal(got.Data[:6], []float64{0, 4, 8, 1, 5, 9}) {
		t.Errorf("got %v", got)
	}
	if got := coordinatesLast(path, framework.Space{Shape: path.Shape}); !got.Shape.Equal(path.Shape) {
		t.Errorf("axes without names became %v", got.Shape)
	}
}
