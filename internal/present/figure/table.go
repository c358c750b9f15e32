package figure

import (
	"math"
	"strconv"

	"github.com/recon/recon/framework"
)

// Table returns rows of values, one after another, as a part's further output.
// It rounds them in place to seven digits, for people to read.
func Table(columns []string, values []float64) framework.Product {
	for i, v := range values {
		if v != math.Trunc(v) {
			values[i], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 7, 64), 64)
		}
	}
	shape := framework.Shape{len(values) / len(columns), len(columns)}
	return framework.Product{Array: framework.Array[float64]{Shape: shape, Data: values}, Columns: columns}
}
