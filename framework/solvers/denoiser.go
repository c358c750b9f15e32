package solvers

import (
	"context"
	"runtime"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/plugandplay"
	"github.com/recon/recon/internal/numeric/kernel"
)

// A fit between two denoisings starts close to its minimum, and its error is denoised with the rest.
const fitTolerance = 1e-2

func newPlugAndPlay[T framework.Float](m *model.Model[T]) model.Method[T] {
	cache := new(Cache)
	return plugandplay.New(m, func(p framework.Problem[T], start []T, steps int) ([]T, error) {
		runtime.GC() // so that this fit takes the last one's memory, and not new pages
		r, err := Solve(context.Background(), p, Options{Tolerance: fitTolerance, MaxIterations: steps, Start: kernel.Convert[float64](start), Cache: cache})
		if err != nil {
			return nil, err
		}
		return r.X.Data, nil
	})
}
