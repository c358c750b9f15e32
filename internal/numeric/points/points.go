// Package points finds point sources on a smooth sky, and fits their fluxes and places, as Stetson's "DAOPHOT: a
// computer program for crowded-field stellar photometry" does.
package points

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Settings are those of a search.
type Settings struct {
	// Threshold is the least flux of a source, in its standard errors.
	Threshold float64
	// SkyCell is the side of the cells in which the sky is found. 0 stands for the usual one.
	SkyCell int
}

// Source is a point, whose place is counted in the data's indices.
type Source struct {
	Place, PlaceError []float64
	Flux, FluxError   float64
	// Misfit is about 1 if the profile fits it as well as it does others of its brightness.
	Misfit float64
	// Width is about its own over the profile's.
	Width float64
}

// Blur takes a scene to data on the same grid.
type Blur struct {
	Scene framework.Shape
	// Start is the scene's index under the first datum.
	Start   []int
	Forward func(data, scene []float64)
}

// Finder holds the fit so far.
type Finder struct {
	Settings
	Sources []Source

	blur    Blur
	shape   framework.Shape
	start   []int
	profile *profile
	filters [2]framework.Operator[float64] // with the profile, and with its square
	mesh    Mesh

	data, given          []float64 // with their relative weights
	light, sky, residual []float64 // which add up to the data
	weights              []float64 // the inverses of the measured variances
	fitWeights           []float64
	// floor is the variance of a dark datum of unit weight, which is at least that of the rounding.
	floor, rounding float64
	// photonVariance is what a unit of light usually adds to that.
	photonVariance float64
	// excess is how many times the matched filter varies more than independent noise would make it, for each datum.
	excess []float64

	stamps [][]float64
	slots  []int32
}

// A cell of the sky spans this many widths of the profile, and at least this many pixels.
const cellInWidths, leastCell = 8, 32

// New takes weights, which are 0 for data that are left out. It keeps both arrays.
func New(data framework.Array[float64], weights []float64, blur Blur, settings Settings) *Finder {
	const float32Rounding = 1e-6
	n := len(data.Data)
	f := &Finder{Settings: settings, blur: blur, shape: data.Shape, start: blur.Start, data: data.Data, given: weights}
	f.light, f.residual, f.weights, f.slots = make([]float64, n), make([]float64, n), make([]float64, n), make([]int32, n)
	f.fitWeights = make([]float64, n)
	middle, scene := make([]int, len(f.shape)), make([]float64, blur.Scene.Size())
	for axis, length := range f.shape {
		middle[axis] = length / 2
	}
	scene[grid.Ravel(blur.Start, blur.Scene)+grid.Ravel(middle, blur.Scene)] = 1
	blur.Forward(f.residual, scene)
	f.profile = newProfile(framework.Array[float64]{Shape: f.shape, Data: f.residual}, middle)
	for range len(f.profile.free) + 2 {
		f.stamps = append(f.stamps, make([]float64, len(f.profile.Data)))
	}
	h, squares := f.profile.matched(), f.profile.matched()
	floats.Mul(squares.Data, h.Data)
	for k, taps := range []framework.Array[float64]{h, squares} {
		f.filters[k] = conv.NewConvolution(f.shape, []framework.Array[float64]{taps}, conv.Zero, conv.Quickest)
	}
	sides := arrays.Ones(len(f.shape))
	for _, axis := range f.profile.free {
		sides[axis] = cmp.Or(f.SkyCell, max(leastCell, int(cellInWidths*f.profile.width[axis])))
	}
	f.mesh = NewMesh(f.shape, sides)
	f.sky = f.mesh.Sky(f.data, weights)
	f.rounding = max(math.Pow(float32Rounding*kernel.MaxAbs(f.data), 2)*slices.Max(weights), kernel.Tiny[float32]())
	return f
}

// sweepsInRound brings a new blend near enough to its fit to be judged.
const sweepsInRound = 4

// Round adds the sources that stand out from the residual, and fits all again. It returns by how many they have grown.
func (f *Finder) Round() (growth int) {
	before := len(f.Sources)
	f.render()
	f.reweigh()
	f.detect()
	f.weighFit()
	for sweep := range sweepsInRound {
		f.render()
		f.fitSky()
		f.sweep(sweep > 0)
	}
	return len(f.Sources) - before
}

// Polish fits the sources and the sky without adding any.
func (f *Finder) Polish() {
	f.render()
	f.reweigh()
	f.significance()
	f.weighFit()
	for range sweepsInRound {
		f.fitSky()
		f.sweep(false)
		f.render()
	}
}

// Prediction returns the sources' light on the sky.
func (f *Finder) Prediction() []float64 {
	f.render()
	return floats.AddTo(make([]float64, len(f.sky)), f.sky, f.light)
}

// State returns what a search needs to go on, beside its sources.
func (f *Finder) State() (sky *[]float64, floor *float64) { return &f.sky, &f.floor }

// render sets the light and the residual.
func (f *Finder) render() {
	f.blur.Forward(f.light, f.scene(lobes, func(fraction float64) []float64 { taps := Taps(fraction); return taps[:] }))
	kernel.Sub(f.residual, f.data, f.sky)
	kernel.Sub(f.residual, f.residual, f.light)
}

// Scene shares each source's flux between the pixels around it, which keeps its place as their centroid.
func (f *Finder) Scene() []float64 {
	return f.scene(1, func(fraction float64) []float64 {
		return []float64{max(0, -fraction), 1 - math.Abs(fraction), max(0, fraction)}
	})
}

func (f *Finder) scene(reach int, tapsOf func(fraction float64) []float64) []float64 {
	scene := make([]float64, f.blur.Scene.Size())
	var spread func(s Source, axis, at int, flux float64)
	spread = func(s Source, axis, at int, flux float64) {
		if axis == len(f.shape) {
			scene[at] += flux
			return
		}
		nearest, n := math.Round(s.Place[axis]), f.blur.Scene[axis]
		if s.Place[axis] == nearest {
			spread(s, axis+1, at*n+grid.Nearest(int(nearest)+f.start[axis], n), flux)
			return
		}
		for k, tap := range tapsOf(s.Place[axis] - nearest) {
			spread(s, axis+1, at*n+grid.Nearest(int(nearest)+f.start[axis]+k-reach, n), flux*tap)
		}
	}
	for _, s := range f.Sources {
		spread(s, 0, 0, s.Flux)
	}
	return scene
}
