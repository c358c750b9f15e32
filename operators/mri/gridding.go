package mri

import (
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/nufft"
)

// gridding samples the Fourier transform along a trajectory.
type gridding[T framework.Float] struct {
	picture framework.Shape
	// paths has one trajectory, or one for each frame.
	paths     []path[T]
	plans     []*nufft.Plan[T]
	toeplitzs []*nufft.Toeplitz[T]
}

// path is a trajectory, with the transforms that all workers fork at their first use.
type path[T framework.Float] struct {
	points   []float64
	plan     func() *nufft.Plan[T]
	toeplitz func() *nufft.Toeplitz[T]
}

// newGridding also returns the shape of one frame's samples.
func newGridding[T framework.Float](picture framework.Shape, frames int, opt Options[T]) (_ *gridding[T], samples framework.Shape, err error) {
	if err := arrays.CheckFinite(opt.Trajectory); err != nil {
		return nil, nil, &framework.ParamError{Name: "trajectory", Err: err}
	}
	shape, last, count := opt.Trajectory.Shape, len(opt.Trajectory.Shape)-1, 1
	if samples = shape[:last]; opt.TrajectoryForEachFrame && last > 0 {
		samples, count = samples[1:], shape[0]
	}
	if len(samples) == 0 || shape[last] != len(picture) || count != 1 && count != frames {
		return nil, nil, framework.BadParam("trajectory", "it has shape %v, but needs the samples' axes and then %d coordinates, for %d frames of shape %v", shape, len(picture), frames, picture)
	}
	g := &gridding[T]{picture: picture}
	for points := range slices.Chunk(kernel.Convert[float64](opt.Trajectory.Data), len(opt.Trajectory.Data)/count) {
		p := path[T]{points: points, plan: sync.OnceValue(func() *nufft.Plan[T] { return nufft.New[T](picture, points) })}
		p.toeplitz = sync.OnceValue(func() *nufft.Toeplitz[T] { return nufft.NewToeplitz(p.plan().Fork(), points) })
		g.paths = append(g.paths, p)
	}
	return g.fork().(*gridding[T]), samples, nil
}

func (g *gridding[T]) fork() encoding[T] {
	return &gridding[T]{g.picture, g.paths, make([]*nufft.Plan[T], len(g.paths)), make([]*nufft.Toeplitz[T], len(g.paths))}
}

func (g *gridding[T]) workspace() (shared, each int) {
	shared, each = nufft.Workspace(g.picture, len(g.paths[0].points)/len(g.picture))
	return len(g.paths) * shared, 2 * len(g.paths) * each
}

func (g *gridding[T]) plan(frame int) *nufft.Plan[T] {
	if frame %= len(g.paths); g.plans[frame] == nil {
		g.plans[frame] = g.paths[frame].plan().Fork()
	}
	return g.plans[frame]
}

func (g *gridding[T]) forward(samples []T, z kernel.Planar[T], frame int) {
	g.plan(frame).Forward(samples, z)
}
func (g *gridding[T]) adjoint(z kernel.Planar[T], samples []T, frame int) {
	g.plan(frame).Adjoint(z, samples)
}

func (g *gridding[T]) normal(z kernel.Planar[T], frame int) {
	if frame %= len(g.paths); g.toeplitzs[frame] == nil {
		g.toeplitzs[frame] = g.paths[frame].toeplitz().Fork()
	}
	g.toeplitzs[frame].Apply(z)
}

// compensation returns the inverse density at each sample, for both its parts, by the iteration of Pipe and Menon, "Sampling density
// compensation in MRI". Its kernel is the transform of a triangle over the field of view.
func (g *gridding[T]) compensation(frame int) []T {
	const rounds = 12
	points := g.paths[frame%len(g.paths)].points
	doubled, window := slices.Clone(g.picture), []T{1}
	for axis, n := range g.picture {
		doubled[axis] = 2 * n
		var longer []T
		for _, w := range window {
			for j := range 2 * n {
				longer = append(longer, 2*w*T(1-math.Abs(float64(j-n))/float64(n)))
			}
		}
		window = longer
	}
	scaled := make([]float64, len(points))
	kernel.Scale(scaled, points, 2)
	plan, z := nufft.New[T](doubled, scaled), kernel.ReservePlanar(new(kernel.Planar[T]), len(window))
	weights, density := slices.Repeat([]T{1, 0}, len(points)/len(g.picture)), make([]T, 2*len(points)/len(g.picture))
	for range rounds {
		plan.Adjoint(z, weights)
		z.MulReal(window)
		plan.Forward(density, z)
		for i := 0; i < len(weights); i += 2 {
			weights[i] /= max(density[i], weights[i])
		}
	}
	for i := 0; i < len(weights); i += 2 {
		weights[i+1] = weights[i]
	}
	return weights
}

// density returns about how many samples of a frame lie in the cell of each frequency of a grid, and at least 1, as one does alone.
func (g *gridding[T]) density(basis framework.Basis, on framework.Shape) []T {
	// The cells are counted by the size of each frequency, as a spectrum must be even.
	half := slices.Clone(g.picture)
	for axis := range half {
		half[axis] = half[axis]/2 + 1
	}
	counts, rank := make([]float64, half.Size()), len(half)
	for _, p := range g.paths {
		for point := range slices.Chunk(p.points, rank) {
			cell, share := 0, 1/float64(len(g.paths))
			for axis, k := range point {
				index := min(half[axis]-1, int(math.Round(math.Abs(math.Remainder(k, float64(g.picture[axis]))))))
				cell, share = cell*half[axis]+index, share/float64(min(index+1, 2))
			}
			counts[cell] += share
		}
	}
	for axis := range half {
		counts = smoothed(counts, half, axis)
	}
	spectrum := make([]T, on.Size())
	grid.Pull[T](grid.Map{Target: on, From: half, Source: func(axis, i int) int {
		return min(half[axis]-1, int(math.Round(arrays.Frequency(basis, i, on[axis])/(2*math.Pi)*float64(g.picture[axis]))))
	}}).Apply(spectrum, kernel.Convert[T](counts))
	kernel.Shift(spectrum, spectrum, 1)
	return spectrum
}

// smoothed takes the mean of each value and its two neighbours along an axis, at whose ends the values are mirrored.
func smoothed(values []float64, shape framework.Shape, axis int) []float64 {
	_, n, stride := grid.Around(shape, axis)
	means := make([]float64, len(values))
	for i, v := range values {
		index := i / stride % n
		means[i] = (v + values[i+(min(n-1, max(index-1, 1-index))-index)*stride] + values[i+(min(index+1, n-1)-index)*stride]) / 3
	}
	return means
}
