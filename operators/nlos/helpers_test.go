package nlos

import (
	"errors"
	"maps"
	"testing"

	"github.com/recon/recon/framework"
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

// wantBlame fails unless measuring a recording of the shape blames the parameter.
func wantBlame(t *testing.T, kind framework.OperatorType[float64], name string, shape framework.Shape, given ...settings) {
	t.Helper()
	_, _, err := kind.Measure(withDefaults(kind, given...), framework.NewArray[float64](shape...))
	if fault := new(framework.ParamError); !errors.As(err, &fault) || fault.Name != name {
		t.Errorf("%v: got %v, want an error about %s", given[len(given)-1], err, name)
	}
}
