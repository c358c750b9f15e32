package optest

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// Function tests a function of n entries against the definitions of what it offers.
func Function(t testing.TB, f framework.Function[float64], n int) {
	t.Helper()
	v := random.Normal[float64](n, 11)
	if p, ok := f.(framework.Proximal[float64]); ok {
		for _, step := range []float64{0.01, 0.7, 300} {
			checkProx(t, f, p, v, step)
		}
	}
	smooth, ok := f.(framework.Smooth[float64])
	if !ok {
		return
	}
	gradient, slopes := make([]float64, n), make([]float64, n)
	smooth.Gradient(gradient, v)
	for i := range v {
		up, down := slices.Clone(v), slices.Clone(v)
		up[i], down[i] = v[i]+1e-6, v[i]-1e-6
		slopes[i] = (f.Value(up) - f.Value(down)) / 2e-6
	}
	Close(t, "gradient", gradient, slopes, 1e-6)
	if c, ok := f.(framework.Conjugable[float64]); ok {
		Close(t, "Fenchel's equality", []float64{f.Value(v) + c.Conjugate(gradient)}, []float64{kernel.Dot(gradient, v)}, 1e-10)
	}
}

// checkProx tests that no nearby feasible point does better than the prox.
func checkProx(t testing.TB, f framework.Function[float64], p framework.Proximal[float64], v []float64, step float64) {
	t.Helper()
	u := slices.Clone(v)
	p.Prox(u, u, step)
	cost := func(u []float64) float64 { return step*f.Value(u) + kernel.SquaredDistance(u, v)/2 }
	least := cost(u)
	for trial := range 2*len(v) + 50 {
		near := slices.Clone(u)
		if trial < 2*len(v) {
			near[trial/2] += 1e-4 * float64(trial%2*2-1)
		} else {
			kernel.Combine(near, u, random.Normal[float64](len(v), uint64(trial)), 1, 1e-4)
		}
		if c, ok := f.(framework.Constrained[float64]); ok {
			c.Project(near)
		}
		if !(cost(near) >= least*(1-1e-13)) {
			t.Fatalf("step %v: the prox costs %v, but a neighbour costs %v", step, least, cost(near))
		}
	}
}
