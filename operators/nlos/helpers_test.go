package nlos

import (
	"maps"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

type settings = map[string]any

// withDefaults returns the arguments that a pipeline would give; later settings win.
func withDefaults[T framework.Float](kind framework.OperatorType[T], given ...settings) framework.Args[T] {
	args := framework.Args[T]{}
	for _, p := range kind.Params {
		args[p.Name] = p.Default
	}
	for _, s := range given {
		maps.Copy(args, s)
	}
	return args
}

// wantBlame fails unless measuring a recording of the shape gives an error that starts with the name.
func wantBlame(t *testing.T, kind framework.OperatorType[float64], name string, shape framework.Shape, given ...settings) {
	t.Helper()
	_, _, err := kind.Measure(withDefaults(kind, given...), framework.NewArray[float64](shape...))
	if err == nil || !strings.HasPrefix(err.Error(), name) {
		t.Errorf("%v: got %v, want an error about %s", given[len(given)-1], err, name)
	}
}

// checkOperator is the shared contract, and that later uses allocate nothing.
func checkOperator[T framework.Float](t *testing.T, op framework.Operator[T]) {
	t.Helper()
	optest.Contract(t, op)
	x, y := make([]T, op.InShape().Size()), make([]T, op.OutShape().Size())
	if n := testing.AllocsPerRun(2, func() { _, _ = op.Forward(y, x), op.Adjoint(x, y) }); n > 0 {
		t.Errorf("shape %v: %v allocations", op.InShape(), n)
	}
}
