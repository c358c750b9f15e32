package verify

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/system/memory"
)

func regularizer[T framework.Float](t framework.RegularizerType[T], opt Options) (Report, error) {
	return function(t.Spec, opt, func(args framework.Args[T], in framework.Space) (framework.Function[T], error) {
		made, err := t.New(args, in)
		return made.Penalty, err
	})
}

// dataTerm tests one on data of 0 and 1, which suit counts and labels too.
func dataTerm[T framework.Float](t framework.DataType[T], opt Options) (Report, error) {
	return function(t.Spec, opt, func(args framework.Args[T], in framework.Space) (framework.Function[T], error) {
		y := framework.NewArray[T](in.Shape...)
		for i := range y.Data {
			y.Data[i] = T(i % 3 % 2)
		}
		return t.New(args, y, nil)
	})
}

func function[T framework.Float](spec framework.Spec, opt Options, create func(framework.Args[T], framework.Space) (framework.Function[T], error)) (Report, error) {
	r, args, err := begin[T](spec, opt)
	if err != nil || r.Skipped != nil {
		return r, err
	}
	shapes := smallShapes
	if opt.Shape != nil {
		shapes = []framework.Shape{opt.Shape}
	}
	if bytes := float64(2*testArrays*shapes[0].Size()) * float64(kernel.Size[T]()); bytes > memory.Limit() {
		r.Skipped = fmt.Errorf("shape %v needs %s of memory; give a smaller --shape", shapes[0], memory.Format(bytes))
		return r, nil
	}
	for _, shape := range shapes {
		shape = opt.space(shape).Shape
		f, err := create(args, spaceOf(shape, opt.Complex))
		if errors.As(err, new(*host.Error)) {
			return r, err
		} else if r.Skipped = err; err != nil {
			continue
		}
		r.In, r.Out = shape, shape
		if denoiser, ok := f.(framework.Denoiser[T]); ok {
			r.Findings = testDenoiser(denoiser, shape)
		}
		if _, ok := f.(framework.Proximal[T]); ok {
			r.Findings = testPenalty(f, shape.Size())
		}
		if _, ok := f.(framework.Smooth[T]); ok {
			r.Findings = append(r.Findings, testGradient(f, shape.Size())...)
		}
		return r, errors.Join(f.(framework.Fallible).Err(), f.(io.Closer).Close())
	}
	return r, nil
}

// The tolerance is wide enough for a prox that is found by iteration.
const tolerance, near = 1e-3, 0.01

// testPenalty uses that p = (v − u)/step, for u = prox(v), must be a subgradient at u: f(z) ≥ f(u) + ⟨p, z − u⟩ for every z.
func testPenalty[T framework.Float](f framework.Function[T], n int) []Finding {
	var worst, bulge float64
	project := func([]T) {}
	if set, ok := f.(framework.Constrained[T]); ok {
		project = set.Project
	}
	u, z, p := make([]T, n), make([]T, n), make([]T, n)
	for k, step := range []float64{0.02, 0.3, 2} {
		v := random.Normal[T](n, uint64(k))
		f.(framework.Proximal[T]).Prox(u, v, step)
		kernel.Combine(p, v, u, 1/step, -1/step)
		atU, atV := f.Value(u), f.Value(v)
		// A wrong strength shows along the line to v, and along u itself.
		for _, direction := range [][]T{v, u, p, random.Normal[T](n, uint64(k+10))} {
			for _, length := range []float64{-1, -near, near, 1} {
				kernel.Combine(z, u, direction, 1, length)
				project(z)
				rise, least := f.Value(z)-atU, kernel.DotDifference(p, z, u)
				rounding := math.Sqrt(kernel.Epsilon[T]()) / near * tolerance * (atU + atV + kernel.Dot(p, p)*step)
				worst = max(worst, (least-rise)/(math.Abs(least)+math.Abs(rise)+rounding/tolerance+kernel.Tiny[T]()))
			}
		}
		project(v)
		kernel.Combine(z, u, v, 0.5, 0.5)
		bulge = max(bulge, (2*f.Value(z)-atU-atV)/(atU+atV+kernel.Tiny[T]()))
	}
	prox := Finding{Test: "prox", OK: worst <= tolerance, Detail: fmt.Sprintf("against the value, the relative error is %.1e", worst)}
	if !prox.OK {
		prox.Detail += "; prox(v, step) must minimise step·value(u) + ½‖u − v‖²"
	}
	return []Finding{prox, {Test: "convexity", OK: bulge <= tolerance, Detail: fmt.Sprintf("midpoints lie at most %.1e above their chords", bulge)}}
}

// testGradient uses that 0 ≤ f(z) − f(v) − ⟨∇f(v), z − v⟩ ≤ ½·curvature·‖z − v‖².
func testGradient[T framework.Float](f framework.Function[T], n int) []Finding {
	smooth, gradient, z := f.(framework.Smooth[T]), make([]T, n), make([]T, n)
	var below, above float64
	for k, size := range []float64{near, 1} {
		v := random.Normal[T](n, uint64(k))
		kernel.Scale(v, v, size)
		smooth.Gradient(gradient, v)
		at := f.Value(v)
		for _, direction := range [][]T{v, gradient, random.Normal[T](n, uint64(k+10))} {
			for _, length := range []float64{-1, -near, near, 1} {
				kernel.Combine(z, v, direction, 1, length)
				rise, slope := f.Value(z)-at, kernel.DotDifference(gradient, z, v)
				scale := math.Abs(rise) + math.Abs(slope) + math.Sqrt(kernel.Epsilon[T]())/near*at + kernel.Tiny[T]()
				below, above = max(below, (slope-rise)/scale), max(above, (rise-slope-smooth.Curvature()*kernel.SquaredDistance(z, v)/2)/scale)
			}
		}
	}
	return []Finding{
		{Test: "gradient", OK: below <= tolerance, Detail: fmt.Sprintf("the value lies at most %.1e below its tangents, relatively", below)},
		{Test: "curvature", OK: above <= tolerance, Detail: fmt.Sprintf("the value lies at most %.1e above what the bound allows, relatively", above)},
	}
}

// testDenoiser gives it a step under noise, and the same in other units.
func testDenoiser[T framework.Float](d framework.Denoiser[T], shape framework.Shape) []Finding {
	const sigma, units, mostChange = 0.1, 1000, 0.1
	n := shape.Size()
	scene, y, x, again := make([]T, n), random.Normal[T](n, 0), make([]T, n), make([]T, n)
	for i := range scene {
		scene[i] = 0.3 + 0.4*T(2*grid.Unravel(i, shape)[0]/shape[0])
	}
	kernel.Combine(y, scene, y, 1, sigma)
	_ = d.Denoise(x, y, sigma) // the caller asks for the first failure
	start := time.Now()
	_ = d.Denoise(again, y, sigma)
	elapsed, same := time.Since(start), slices.Equal(x, again)
	left := math.Sqrt(kernel.SquaredDistance(x, scene) / kernel.SquaredDistance(y, scene))
	kernel.Scale(y, y, units)
	_ = d.Denoise(again, y, units*sigma)
	kernel.Scale(again, again, 1.0/units)
	change := math.Sqrt(kernel.SquaredDistance(x, again)/float64(n)) / sigma
	scaling := "the result follows the data's units"
	if change > mostChange {
		scaling = fmt.Sprintf("in other units the result changes by %.2g sigma, so it suits only some data; scale by sigma inside it", change)
	}
	return []Finding{
		{Test: "denoising", OK: left < 1, Detail: fmt.Sprintf("it leaves %.0f%% of the error in a noisy step", 100*left)},
		{Test: "determinism", OK: same, Detail: map[bool]string{true: "the same input gives the same result", false: "the same input gives another result"}[same]},
		{Test: "units", OK: true, Detail: scaling},
		{Test: "time", OK: true, Detail: fmt.Sprintf("%.3g ms", 1000*elapsed.Seconds())},
	}
}
