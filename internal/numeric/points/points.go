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

// finder holds the fit of one frame or channel. Its axes are all the data's, with length 1 on those that count such.
type finder struct {
	Settings
	Sources []Source

	shape, scene framework.Shape
	start        []int
	profile      *profile
	filters      [2]framework.Operator[float64] // with the profile, and with its square
	mesh         Mesh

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

// newFinder takes the data of a point at their middle. It keeps the data and their weights.
func newFinder(data framework.Array[float64], weights, response []float64, scene framework.Shape, start []int, settings Settings) *finder {
	const float32Rounding = 1e-6
	n := len(data.Data)
	f := &finder{Settings: settings, shape: data.Shape, scene: scene, start: start, data: data.Data, given: weights}
	f.residual, f.weights, f.fitWeights, f.slots = make([]float64, n), make([]float64, n), make([]float64, n), make([]int32, n)
	f.profile = newProfile(framework.Array[float64]{Shape: f.shape, Data: response}, middleOf(f.shape))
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
	f.rounding = max(math.Pow(float32Rounding*kernel.MaxAbs(f.data), 2)*slices.Max(weights), kernel.Tiny[float64]()/kernel.Epsilon[float64]())
	return f
}

func middleOf(shape framework.Shape) (middle []int) {
	for _, n := range shape {
		middle = append(middle, n/2)
	}
	return middle
}

// spread returns the scene in which each source lies between pixels by some taps.
func (f *finder) spread(reach int, tapsOf func(fraction float64) []float64) []float64 {
	scene := make([]float64, f.scene.Size())
	var spread func(s Source, axis, at int, flux float64)
	spread = func(s Source, axis, at int, flux float64) {
		if axis == len(f.shape) {
			scene[at] += flux
			return
		}
		nearest, n := math.Round(s.Place[axis]), f.scene[axis]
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
