package arrays

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
)

func TestLatitudeComesFirstWhereAHeaderNamesIt(t *testing.T) {
	places := framework.Array[float64]{Shape: framework.Shape{1, 2}, Data: []float64{9, 47}}
	for header, want := range map[[2]string][]float64{
		{"longitude", "latitude"}: {47, 9}, {"Lon (deg)", "station_lat"}: {47, 9}, {"lat", "lon"}: {9, 47}, {"along", "flat"}: {9, 47},
	} {
		table := framework.Space{Shape: places.Shape, Dimensions: []framework.Axis{{}, {Labels: header[:]}}}
		if got := LatitudeFirst(places, table).Data; !slices.Equal(got, want) {
			t.Errorf("%v gives %v, want %v", header, got, want)
		}
	}
}
