package pipeline

import (
	"errors"
	"fmt"
	"os"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Arguments returns what a pipeline would give an operator, defaults included, for
// assignments such as "sigma=2" or "kernel=psf.npy". It serves to test an operator by itself.
func Arguments[T framework.Float](spec framework.Spec, assignments ...string) (framework.Args[T], error) {
	args, err := readInPrecision(kernel.Size[T](), spec, assignments)
	var fault *framework.InputError
	if errors.As(err, &fault) && fault.File == os.DevNull {
		fault.File, fault.Line = "", 0
	}
	return args.(framework.Args[T]), err
}

// readInPrecision is not generic, for the reason that storage gives.
//
//go:noinline
func readInPrecision(bytes int, spec framework.Spec, assignments []string) (any, error) {
	if bytes == 4 {
		return readAssignments[float32](spec, assignments)
	}
	return readAssignments[float64](spec, assignments)
}

func readAssignments[T framework.Float](spec framework.Spec, assignments []string) (framework.Args[T], error) {
	doc, err := readDocument(os.DevNull, Options{Set: assignments})
	if err != nil {
		return nil, err
	}
	s, err := checkSection(doc.Root(), fmt.Sprintf("operator %q", spec.Name), spec.Params)
	if err != nil {
		return nil, err
	}
	p := &Pipeline{doc: doc, plugins: &pluginSet{}}
	args, err := newBuilder[T](p, p.newLedger()).readArgs(s)
	delete(args, framework.WarnKey)       // there is no run to hear of warnings
	delete(args, framework.SimulationKey) // the operator is the one that a solve would use
	return args, err
}
