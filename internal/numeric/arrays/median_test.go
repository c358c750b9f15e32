package arrays_test

import (
	"testing"

	"github.com/recon/recon/internal/numeric/arrays"
)

func TestMedianLeavesItsValues(t *testing.T) {
	values := []float64{7, 1, 4, 2}
	if odd, even := arrays.Median(values[:3]), arrays.Median(values); odd != 4 || even != 4 || values[0] != 7 {
		t.Errorf("the medians are %v and %v, and the values %v", odd, even, values)
	}
}
