package pipeline

import (
	"errors"
	"os"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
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

// readInPrecision is not generic, for the reason that anyRunner gives.
//
//go:noinline
func readInPrecision(bytes int, spec framework.Spec, assignments []string) (any, error) {
	if bytes == 4 {
		return readAssignments[float32](spec, assignments)
	}
	return readAssignments[float64](spec, assignments)
}

func readAssignments[T framework.Float](declared framework.Spec, assignments []string) (framework.Args[T], error) {
	p, err := spec.OperatorAlone(declared, assignments)
	if err != nil {
		return nil, err
	}
	return load.ReadArgs[T](load.NewLedger(p), p.Operators[0], load.Data{})
}
