// Package plugandplay solves with a denoiser in place of a penalty.
package plugandplay

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/system/snapshot"
)

// These were chosen with the denoiser "patches" on three pictures of Set12, over blurs, super-resolution, inpainting and counts.
const (
	usualRounds, quickRounds = 12, 4
	// A fit starts close to its minimum, and its error is denoised with the rest. It takes at most so many steps.
	usualSteps, quickSteps = 200, 12
	// σ falls from the first share of the scene's contrast to the last, to which the noise is added in quadrature.
	firstLevel, lastLevel = 0.8, 0.05
	// coupling is near the 0.23 of Zhang et al.
	coupling = 0.3
	// slopeShare is a scene's usual slope for each pixel, as a share of its contrast.
	slopeShare = 0.2
)

// Convex solves a convex problem roughly, from a start and in at most so many steps.
type Convex[T framework.Float] func(p framework.Problem[T], start []T, steps int) ([]T, error)

// rough is a denoiser that asks for the short schedule. Only its last round is then done with care.
type rough[T framework.Float] interface {
	DenoiseRoughly(dst, v []T, sigma float64) error
}

// method is half-quadratic splitting with a falling noise level σ (Zhang et al., "Plug-and-play image restoration with deep denoiser prior"):
//
//	x = argmin data(A x) + the convex terms + ½·coupling·(noise/σ)²·‖x − z‖²,   z = denoise(x, σ).
type method[T framework.Float] struct {
	Model    *model.Model[T]
	denoiser *model.Term[T]
	data     measurement[T]
	term     framework.DataTerm[T] // the one that is fitted
	convex   Convex[T]
	x, z     []T
	// contrast is the scene's standard deviation.
	contrast             float64
	round, rounds, steps int
}

// Refusal says why plug-and-play cannot take the problem, or is empty.
func Refusal[T framework.Float](m *model.Model[T]) string {
	denoisers := m.Denoisers()
	if _, ok := describe(m.Problem); !ok && denoisers != nil {
		return "a denoiser needs an l2 or a poisson data term"
	}
	switch {
	case denoisers == nil:
		return "no regularizer is a denoiser"
	case len(denoisers) > 1:
		return fmt.Sprintf("%s and %s are both denoisers, and it takes one", denoisers[0].Name, denoisers[1].Name)
	case denoisers[0].Op != nil:
		return denoisers[0].Name + " is a denoiser, which takes no transform"
	}
	for _, t := range m.Terms {
		if t != denoisers[0] && (!model.Is[framework.Proximal[T]](t) || model.Is[framework.Reweighted[T]](t)) {
			return t.Name + " is not convex, or has no proximal map"
		}
	}
	return ""
}

// New starts the method, and sets the model's Noise if the caller has not.
func New[T framework.Float](m *model.Model[T], convex Convex[T]) model.Method[T] {
	p := &method[T]{Model: m, denoiser: m.Denoisers()[0], convex: convex, x: m.Vector()[:m.Shape.Size()], z: m.FirstGuess()[:m.Shape.Size()]}
	p.data, _ = describe(m.Problem)
	p.term, p.rounds, p.steps = m.Problem.Data, usualRounds, usualSteps
	if model.Is[rough[T]](p.denoiser) {
		p.rounds, p.steps = quickRounds, quickSteps
	}
	if p.data.noise = noise.Behind(m.Problem.Operator, p.data.y, p.data.weights, p.data.background != nil); p.data.noise.Stripes != nil {
		p.removeStripes()
	}
	p.contrast = cmp.Or(m.Contrast, deviation(p.z))
	if m.Noise == 0 {
		p.measureNoise()
	}
	return p
}

// removeStripes takes the lines' offsets out of the data, as a denoiser would keep them for edges.
func (p *method[T]) removeStripes() {
	data, ok := p.term.(framework.Refittable[T])
	if !ok {
		return
	}
	y := noise.WithoutStripes(p.data.noise, p.data.y, p.data.weights)
	if p.data.background != nil {
		kernel.Clamp(y.Data, y.Data, 0, math.Inf(1))
	}
	if term, err := data.Refit(y, data.Weights()); err == nil {
		p.term, p.data.y = term, y
	}
}

// measureNoise takes the data for a picture, and checks that estimate through the operator. The check needs independent
// noise, and what looks correlated in k-space is the scene.
func (p *method[T]) measureNoise() {
	data, correlated := p.Model.Terms[0], false
	p.Model.Noise, correlated = p.data.noiseLevel(p.transmission())
	if data.Op != nil && p.data.background == nil && (!correlated || data.Traits.Domain == framework.KSpaceDomain) {
		p.boundNoise()
	}
}

func (p *method[T]) transmission() float64 {
	data := p.Model.Terms[0]
	if data.Op == nil {
		return math.NaN()
	}
	probe := random.Normal[T](data.Size, 0)
	p.Model.Adjoint(data, p.x, probe)
	return kernel.Dot(p.x, p.x) / kernel.Dot(probe, probe) / p.Model.NormSquared(data)
}

func deviation[T framework.Float](x []T) float64 {
	centred := kernel.Alloc[T](len(x))
	kernel.Shift(centred, x, -kernel.Sum(x)/float64(len(x)))
	return model.PositiveOr(model.Length(centred)/math.Sqrt(float64(len(x))), kernel.Tiny[T]())
}

// onlyDenoises reports whether one call of the denoiser solves the problem.
func (p *method[T]) onlyDenoises() bool {
	return p.Model.Problem.Operator == nil && p.data.weights == nil && !p.data.saturated &&
		!slices.ContainsFunc(p.Model.Terms[1:], func(t *model.Term[T]) bool { return t != p.denoiser && !t.BoundsUnknown() })
}

func (p *method[T]) Finished() bool { return p.round > p.rounds }

func (p *method[T]) Step() {
	switch {
	case p.onlyDenoises():
		p.round = p.rounds
		p.denoiseData()
	case p.round == 0:
		p.begin()
	default:
		sigma := p.level()
		p.fit(p.x, framework.Regularizer[T]{Lambda: coupling * math.Pow(p.noise()/sigma, 2), Penalty: distance[T]{p.z}})
		p.denoise(p.z, p.x, sigma)
	}
	p.round++
}

// begin fits the data with a quadratic penalty on the slopes, which fills gaps and undoes most of a blur.
func (p *method[T]) begin() {
	var axes []int
	for axis, n := range p.Model.Shape {
		if n > mostColours || len(p.Model.Shape) == 1 {
			axes = append(axes, axis)
		}
	}
	smooth := framework.Regularizer[T]{Lambda: math.Pow(p.noise()/(slopeShare*p.contrast), 2), Penalty: distance[T]{}}
	if axes != nil {
		smooth.Transform = diff.New[T](p.Model.Shape, axes)
	}
	p.fit(p.x, smooth)
	p.contrast = cmp.Or(p.Model.Contrast, deviation(p.x))
	p.Model.Contrast = p.contrast
	p.denoise(p.z, p.x, p.level())
}

// mostColours is the longest axis along which the scene is not taken to be smooth.
const mostColours = 4

// gain turns a change in x into one in the whitened data.
func (p *method[T]) gain() float64 {
	return math.Sqrt(p.Model.NormSquared(p.Model.Terms[0]) * p.data.curvature())
}

// leastNoise, as a share of the contrast, stands for the errors of any model.
const leastNoise = 0.003

func (p *method[T]) noise() float64 { return max(p.Model.Noise, leastNoise*p.contrast*p.gain()) }

// level returns this round's σ, which falls geometrically.
func (p *method[T]) level() float64 {
	last := math.Hypot(lastLevel*p.contrast, p.noise()/p.gain())
	first := max(last, firstLevel*p.contrast)
	return first * math.Pow(last/first, float64(p.round)/float64(p.rounds))
}

// fit solves with another term in the denoiser's place.
func (p *method[T]) fit(dst []T, standIn framework.Regularizer[T]) {
	problem := p.Model.Problem
	problem.Data, problem.Regularizers = p.term, slices.Clone(problem.Regularizers)
	problem.Regularizers[p.denoiser.Source] = standIn
	if p.Model.Err == nil {
		x, err := p.convex(problem, p.z, p.steps)
		copy(dst, x)
		p.Model.Err = err
	}
}

func (p *method[T]) denoise(dst, v []T, sigma float64) {
	if p.Model.Err != nil {
		return
	}
	denoise := p.denoiser.Fn.(framework.Denoiser[T]).Denoise
	if quick, ok := p.denoiser.Fn.(rough[T]); ok && p.round < p.rounds {
		denoise = quick.DenoiseRoughly
	}
	if err := denoise(dst, v, p.denoiser.Weight*sigma); err != nil {
		p.Model.Err = fmt.Errorf("%s failed: %w", p.denoiser.Name, err)
	}
}

// denoiseData takes counts through Anscombe's transform, and back by Mäkitalo and Foi's unbiased inverse.
func (p *method[T]) denoiseData() {
	if p.data.background == nil {
		p.denoise(p.z, p.data.y.Data, p.Model.Noise)
		return
	}
	photon, root := p.Model.Noise*p.Model.Noise, math.Sqrt(1.5)
	for i, y := range p.data.y.Data {
		p.x[i] = T(2 * math.Sqrt(float64(y)/photon+3.0/8))
	}
	p.denoise(p.z, p.x, 1)
	for i, v := range p.z {
		d := max(root, float64(v))
		counts := d*d/4 + root/(4*d) - 11/(8*d*d) + 5*root/(8*d*d*d) - 1.0/8
		p.z[i] = T(photon*max(0, counts)) - p.data.background[i%len(p.data.background)]
	}
}

func (p *method[T]) Assess() ([]T, model.Evidence) {
	x := p.Model.Vector()
	copy(x, p.z)
	lo, hi := p.Model.Problem.Bounds()
	if p.data.background != nil {
		lo = max(lo, 0) // light is never negative, and the data term may be infinite otherwise
	}
	kernel.Clamp(x, x, lo, max(lo, hi))
	p.Model.Project(x)
	return x, p.Model.Unsettled(x)
}

func (p *method[T]) Keep(s *snapshot.Snapshot) {
	model.KeepArrays(s, "denoised", p.z)
	model.KeepNumbers(s, "contrast", &p.contrast)
	model.KeepCounts(s, "round", &p.round)
}
