package figure

import "github.com/recon/recon/framework"

// Table returns rows of values, one after another, as a part's further output.
func Table(columns []string, values []float64) framework.Product {
	shape := framework.Shape{len(values) / len(columns), len(columns)}
	return framework.Product{Array: framework.Array[float64]{Shape: shape, Data: values}, Columns: columns}
}
