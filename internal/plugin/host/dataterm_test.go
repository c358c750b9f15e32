//go:build unix

package host_test

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/numeric/kernel"
)

// plainDataTerms has a smooth term, one with only a prox, a constraint, and one with only a gradient.
func plainDataTerms[T framework.Float]() []framework.DataType[T] {
	types := slices.DeleteFunc(dataterms.Types[T](), func(t framework.DataType[T]) bool {
		return !slices.Contains([]string{"l2", "l1", "ball"}, t.Name)
	})
	return append(types, framework.DataType[T]{
		Spec: framework.Spec{Name: "gradient"},
		New: func(_ framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
			squares, err := dataterms.L2(y, weights)
			return struct {
				framework.DataTerm[T]
				framework.Smooth[T]
			}{squares, squares.(framework.Smooth[T])}, err
		},
	})
}

func TestAGoPluginsDataTermsAreAsTheBuiltInOnes(t *testing.T) {
	const problem = "regularizer = [{type = 'tikhonov', lambda = 2}]\nsolver = {tolerance = 1e-8, precision = 'float64'}\n"
	for served, same := range map[string]string{"l2'": "l2'", "l1'": "l1'", "ball', radius = 3": "ball', radius = 3", "gradient'": "l2'"} {
		f := newFolder(t)
		got := f.run(problem + "data = {type = 'builtin/" + served + "}").Array().Data
		want := f.run(problem + "data = {type = '" + same + "}").Array().Data
		if miss := kernel.SquaredDistance(got, want) / kernel.Dot(want, want); !(miss < 1e-6) {
			t.Errorf("%s: the relative squared error is %g", served, miss)
		}
	}
}
